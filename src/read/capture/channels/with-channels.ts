/** Adds channels that are stored apart to the changes that a reader gives, in order of time. */
import type { Finding } from '../../../model/findings.js';
import { type Capture, type Reader, type Signal, watchAll } from '../capture.js';
import { Changes } from '../changes.js';
import { type Edges, mergeChannels } from './channel-merger.js';

/** Steps that are given at once, where the reader's own signals rest for long. */
const BATCH_STEPS = 1 << 14;

export class WithChannels implements Reader {
  readonly capture: Capture;
  private readonly merged = new Changes();
  private readonly batches: Iterator<Changes, void>;
  /** The channels' latest batch, if they have not ended, and its next step. */
  private batch: Changes | void = new Changes();
  private step = 0;

  /** `signals`: the reader's own, and then one for each channel. */
  constructor(
    private readonly reader: Reader & { capture: Capture },
    signals: Signal[],
    channels: Iterator<Edges, undefined>[],
  ) {
    const watched = watchAll(signals);
    const own = reader.capture.signals.length;
    this.capture = { ...reader.capture, signals, watched };
    reader.capture.watched = watched.subarray(0, own);
    this.batches = mergeChannels(watched.subarray(own), channels);
  }

  get findings(): Finding[] {
    return this.reader.findings;
  }

  push(bytes: Uint8Array): Iterable<Changes> {
    return this.merge(this.reader.push(bytes));
  }

  nudge(): Changes[] {
    return [];
  }

  end(): Iterable<Changes> {
    return this.merge(this.reader.end());
  }

  /** Infinity once the channels have ended. */
  private get nextTime(): number {
    while (this.batch && this.step >= this.batch.steps) [this.batch, this.step] = [this.batches.next().value, 0];
    return this.batch ? this.batch.times[this.step] : Infinity;
  }

  private *merge(batches: Iterable<Changes>): Generator<Changes, void> {
    const { merged } = this;
    const offset = this.reader.capture.signals.length;
    for (const own of batches) {
      for (let step = 0; step < own.steps;) {
        const time = Math.min(own.times[step], this.nextTime);
        if (own.times[step] === time) this.copy(own, step++, 0);
        while (this.nextTime === time) this.copy(this.batch!, this.step++, offset);
        merged.closeStep(time);
        if (merged.steps < BATCH_STEPS && step < own.steps) continue;
        yield merged;
        merged.drop();
      }
    }
  }

  private copy(from: Changes, step: number, offset: number): void {
    for (let at = from.startOf(step); at < from.ends[step]; at++)
      this.merged.add(from.signals[at] + offset, from.levels[at], 0);
  }
}
