/** The samples that a cut or a report may yet need. */
import { LIMITS } from '../../model/limits.js';
import { type Changes, Snapshot } from '../../read/capture/changes.js';
import { setLevels } from '../../read/capture/raw-samples.js';
import { BlockQueue } from '../../read/input/block-queue.js';
import { changesIn, rawSamplesIn, type Segment, segmentOf } from './segments.js';

/** Some steps of a capture, and the levels before the first of them. Each batch is valid until the next. */
export interface Samples {
  start: Snapshot;
  read(): Iterable<Changes>;
}

export class SampleStore implements Samples {
  readonly start: Snapshot;
  /** The time of the last step, in ticks. */
  endTime = -Infinity;
  private readonly segments = new BlockQueue<Pick<Segment, 'endTime' | 'shape'>>(LIMITS.cutMemoryBytes);

  constructor(signals: number) {
    this.start = new Snapshot(signals);
  }

  get bytes(): number {
    return this.segments.bytes;
  }

  get isAboutToSpill(): boolean {
    return this.segments.isAboutToSpill;
  }

  add({ endTime, shape, parts }: Segment): void {
    if (shape.is === 'changes' || this.segments.hasRoomFor(parts)) this.segments.add({ endTime, shape }, parts);
    // Samples that seldom change would fill the disk far sooner than their changes.
    else for (const changes of changesIn(shape, parts[0] as Uint8Array<ArrayBuffer>)) this.add(segmentOf(changes)!);
    this.endTime = endTime;
  }

  /**
   * Drops the oldest segments, but for the last `kept`, for as long as `isNeedless` holds of their last time.
   * `onDrop` is shown each as it goes, with that time.
   */
  dropWhile(
    isNeedless: (ticks: number) => boolean,
    onDrop?: (samples: Samples, endTime: number) => void,
    kept = 1,
  ): void {
    const { segments, start } = this;
    while (segments.length > kept && isNeedless(segments.oldest!.endTime))
      segments.shift(({ shape, endTime }, bytes) => {
        onDrop?.({ start, read: () => changesIn(shape, bytes) }, endTime);
        if (shape.is === 'raw') setLevels(start, rawSamplesIn(shape, bytes), endTime + 1);
        else for (const changes of changesIn(shape, bytes)) start.advance(changes, changes.steps);
      });
  }

  *read(): Generator<Changes> {
    for (const [{ shape }, bytes] of this.segments.read()) yield* changesIn(shape, bytes);
  }

  hasStepAt(isWanted: (ticks: number) => boolean): boolean {
    for (const { times, steps } of this.read()) if (times.subarray(0, steps).some(isWanted)) return true;
    return false;
  }

  close(): void {
    this.segments.close();
  }
}
