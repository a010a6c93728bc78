/** Keeps a capture's samples for as long as its cutter may need them. */
import { InputError } from '../../model/errors.js';
import { formatBytes, LIMITS } from '../../model/limits.js';
import { isWithin, type Span } from '../../model/places.js';
import { nanosecondsAt } from '../../protocol/core/time-base.js';
import type { Capture } from '../../read/capture/capture.js';
import type { Changes } from '../../read/capture/changes.js';
import type { RawSamples } from '../../read/capture/raw-samples.js';
import { wireOf } from '../excerpt/link-lines.js';
import { keepReading, linesToKeep, logicSignals } from '../excerpt/other-lines.js';
import { SampleStore } from '../excerpt/sample-store.js';
import { segmentOf } from '../excerpt/segments.js';
import { type Draft, type Needs, ownAxisOf, type Recording, recordingOf } from './cutter.js';
import type { Trigger } from './trigger.js';
import { VcdWriter } from './vcd-writer.js';

export class SampleKeeper {
  /** Both come with the first samples. */
  recording: Recording | undefined;
  private store: SampleStore | undefined;
  isLinked = false;
  /** The latest needs that the cutter has sent. From another thread they come late, and then a little more is kept. */
  needs: Needs | undefined;

  private capture!: Capture;

  /** `keep`: the names of other signals to keep. */
  constructor(
    private readonly request: Span | Trigger,
    private readonly keep: string[] = [],
  ) {}

  /** The time of the last sample, in ticks. */
  get endTime(): number {
    return this.store?.endTime ?? -Infinity;
  }

  get isAboutToSpill(): boolean {
    return this.store?.isAboutToSpill === true;
  }

  readonly take = (capture: Capture, batch: Changes | RawSamples): void => {
    const segment = segmentOf(batch);
    if (!segment) return;
    this.recording ??= this.begin(capture, segment.startTime);
    const store = (this.store ??= new SampleStore(capture.signals.length));
    store.dropWhile((ticks) => this.isNeedless(ticks, store.bytes));
    if (this.isSpanKnown && store.bytes > LIMITS.cutScratchBytes)
      throw new InputError(
        `the span holds more than the limit of ${formatBytes(LIMITS.cutScratchBytes)} of samples; cut less`,
      );
    store.add(segment);
  };

  writerOf({ span, layout }: Draft): VcdWriter {
    const store = this.store!;
    if (!store.hasStepAt((ticks) => isWithin({ time: nanosecondsAt(ticks, layout.axis) }, span)))
      throw new InputError('the capture has no samples in that span; "stats" shows its times');
    return new VcdWriter(store, layout);
  }

  /** The names of the capture's signals that have no wire in the cut. */
  leftOutOf({ layout }: Draft): string[] {
    const { capture } = this;
    const kept = new Set(layout.wires.map(({ signal }) => capture.signals[signal].partOf ?? signal));
    return logicSignals(capture).flatMap((signal) => (kept.has(signal) ? [] : capture.signals[signal].names[0].path));
  }

  close(): void {
    this.store?.close();
  }

  private begin(capture: Capture, startTime: number): Recording {
    const lines = linesToKeep(capture, this.keep);
    this.capture = capture;
    keepReading(capture, lines);
    return { ...recordingOf(capture, startTime), keptWires: lines.map((line) => wireOf(capture, line)) };
  }

  private get isSpanKnown(): boolean {
    return !('on' in this.request) || this.needs?.isFinal === true;
  }

  /** `bytes` is the size of all the samples that are held. */
  private isNeedless(ticks: number, bytes: number): boolean {
    const { needs, request } = this;
    if (needs)
      return nanosecondsAt(ticks, needs.axis) < needs.from || (!needs.isFinal && bytes > LIMITS.cutScratchBytes);
    // Until the link is found the lead is unknown, and so as much is kept as detection itself may hold.
    if (this.isLinked || bytes <= LIMITS.cutUnlinkedBytes) return false;
    return 'on' in request || nanosecondsAt(ticks, ownAxisOf(this.recording!)) < request.from;
  }
}
