/** Packed rows in, samples out: which rows a strobe takes, and at what times. */
import { grown } from '../arrays.js';
import { ONES } from '../linecode/code-table.js';
import { CLOCK, DATA, DATA_AND_UNKNOWN, NO_SAMPLE, UNKNOWN_SHIFT, VALID } from './packer.js';
import type { Strobe } from './wiring.js';

/** No value repeats for longer than a packet. Past this, the line is stuck or its clock has stopped. */
const LONGEST_REPEAT = 72;
/** How fast the recovered period follows the line. */
const TRACKING = 1 / 256;

const isSample = (row: number): boolean => (row & (VALID | NO_SAMPLE)) === VALID;

export abstract class Sampler {
  count = 0;
  /** For each sample: its row, and its time in ticks. */
  picked = new Int32Array(256);
  times = new Float64Array(256);

  /** `rows[n]` is the state before the step at `times[n]`, and `rows[n + 1]` the state after it. */
  abstract run(rows: Int32Array, times: Float64Array): void;

  /** Takes what the end of the capture leaves over, as samples of row 0. */
  finish(_lastRow: number, _now: number): void {
    this.count = 0;
  }

  /** No later sample will be dated before this. */
  horizon(now: number): number {
    return now;
  }

  protected reserve(count: number): void {
    this.picked = grown(this.picked, count);
    this.times = grown(this.times, count);
  }

  protected take(row: number, time: number): void {
    if (this.count === this.picked.length) this.reserve(this.count + 1);
    this.picked[this.count] = row;
    this.times[this.count++] = time;
  }
}

/** Takes the level from just before the edge, as a flip-flop does. */
class EdgeSampler extends Sampler {
  constructor(private readonly levelBefore: number) {
    super();
  }

  run(rows: Int32Array, stepTimes: Float64Array): void {
    this.reserve(stepTimes.length);
    const { picked, times } = this;
    const clock = CLOCK | (CLOCK << UNKNOWN_SHIFT);
    const before = this.levelBefore | VALID;
    const after = this.levelBefore ^ CLOCK;
    let count = 0;
    for (let step = 0; step < stepTimes.length; step++) {
      const mismatch = ((rows[step] & (clock | VALID | NO_SAMPLE)) ^ before) | ((rows[step + 1] & clock) ^ after);
      picked[count] = step;
      times[count] = stepTimes[step];
      count += (mismatch - 1) >>> 31;
    }
    this.count = count;
  }
}

class RowSampler extends Sampler {
  private previous = Infinity;

  constructor(private readonly period = Infinity) {
    super();
  }

  run(rows: Int32Array, times: Float64Array): void {
    this.count = 0;
    for (let step = 0; step < times.length; step++) {
      const periods = Math.round((times[step] - this.previous) / this.period);
      // Only a balanced word can legally repeat. After any other, a missing row is a stopped clock.
      if (periods > 1 && periods <= LONGEST_REPEAT && isSample(rows[step]) && ONES[rows[step] & DATA] === 5) {
        for (let repeat = 1; repeat < periods; repeat++) this.take(step, this.previous + repeat * this.period);
      }
      if (isSample(rows[step + 1])) this.take(step + 1, times[step]);
      this.previous = times[step];
    }
  }

  override horizon(now: number): number {
    return this.period === Infinity ? now : Math.min(now, this.previous);
  }
}

/** Cuts each stretch between two changes into periods, so timing errors never add up. */
class RecoveringSampler extends Sampler {
  private since = NaN;

  constructor(
    private period: number,
    private readonly words: boolean,
  ) {
    super();
  }

  run(rows: Int32Array, times: Float64Array): void {
    this.count = 0;
    for (let step = 0; step < times.length; step++) {
      if (((rows[step] ^ rows[step + 1]) & (DATA_AND_UNKNOWN | VALID | NO_SAMPLE)) === 0) continue;
      const length = times[step] - this.since;
      const periods = Math.round(length / this.period);
      const repeats = periods <= LONGEST_REPEAT ? periods : this.words ? 1 : LONGEST_REPEAT;
      if (isSample(rows[step])) {
        for (let repeat = 0; repeat < repeats; repeat++) this.take(step, this.since + (repeat * length) / periods);
      }
      if (periods >= 1 && periods <= 5) this.period += (length / periods - this.period) * TRACKING;
      this.since = times[step];
    }
  }

  /** The value that the capture ends on has no closing change. */
  override finish(row: number, now: number): void {
    this.count = 0;
    const periods = Math.max(1, Math.round((now - this.since) / this.period));
    const repeats = periods <= (this.words ? LONGEST_REPEAT : 5) ? periods : 1;
    if (isSample(row) && this.since <= now) {
      for (let repeat = 0; repeat < repeats; repeat++) this.take(0, this.since + repeat * this.period);
    }
  }

  override horizon(now: number): number {
    return this.since < now ? this.since : now;
  }
}

export function createSampler(strobe: Strobe, words: boolean): Sampler {
  switch (strobe.kind) {
    case 'clock':
      return new EdgeSampler(strobe.edge === 'rising' ? 0 : CLOCK);
    case 'rows':
      return new RowSampler(strobe.period);
    case 'recovered':
      return new RecoveringSampler(strobe.period, words);
  }
}
