/** Packed states in, samples out: which states a strobe takes, and at what times. */
import { grown } from '../arrays.js';
import type { Changes } from '../capture/changes.js';
import { ONES } from '../linecode/code-table.js';
import { CLOCK, DATA, DATA_AND_UNKNOWN, NO_SAMPLE, UNKNOWN_SHIFT, VALID } from './packer.js';
import { type Strobe, WORD_BITS } from './wiring.js';

/** 8b/10b holds a level for no more bits than this. */
const LONGEST_RUN = 5;
/** No value repeats for longer than a packet. Past this, the line is stuck or its clock has stopped. */
const LONGEST_REPEAT = 72;
/** How fast the recovered period follows the line. */
const TRACKING = 1 / 256;

const isSample = (state: number): boolean => (state & (VALID | NO_SAMPLE)) === VALID;

export interface Samples {
  readonly count: number;
  /** Packed states, and their times in ticks. */
  readonly samples: Int32Array;
  readonly times: Float64Array;
}

export abstract class StateSampler implements Samples {
  count = 0;
  samples = new Int32Array(256);
  times = new Float64Array(256);

  /** Takes the steps from `from` up to `to`, which the packer has turned into these states. */
  abstract run(states: Int32Array, changes: Changes, from: number, to: number): void;

  /** Takes what the end of the capture leaves over. */
  finish(_lastState: number, _now: number): void {
    this.count = 0;
  }

  /** No later sample will be dated before this. */
  horizon(now: number): number {
    return now;
  }

  protected reserve(count: number): void {
    this.samples = grown(this.samples, count);
    this.times = grown(this.times, count);
  }

  protected take(state: number, time: number): void {
    if (this.count === this.samples.length) this.reserve(this.count + 1);
    this.samples[this.count] = state;
    this.times[this.count++] = time;
  }
}

/** Takes the level from just before the edge, as a flip-flop does. */
class EdgeSampler extends StateSampler {
  constructor(private readonly levelBefore: number) {
    super();
  }

  run(states: Int32Array, changes: Changes, from: number, to: number): void {
    this.reserve(to - from);
    const { samples, times } = this;
    const { ends, times: stepTimes } = changes;
    const afterMask = CLOCK | (CLOCK << UNKNOWN_SHIFT);
    const beforeMask = afterMask | VALID | NO_SAMPLE;
    const [beforeEdge, afterEdge] = [this.levelBefore | VALID, this.levelBefore ^ CLOCK];
    let count = (this.count = 0);
    for (let step = from, state = states[changes.startOf(from)]; step < to; step++) {
      const before = state;
      state = states[ends[step]];
      if ((before & beforeMask) !== beforeEdge || (state & afterMask) !== afterEdge) continue;
      samples[count] = before;
      times[count++] = stepTimes[step];
    }
    this.count = count;
  }
}

class RowSampler extends StateSampler {
  private previous = Infinity;

  constructor(private readonly period = Infinity) {
    super();
  }

  run(states: Int32Array, changes: Changes, from: number, to: number): void {
    const { ends, times } = changes;
    this.count = 0;
    for (let step = from, start = changes.startOf(from); step < to; start = ends[step++]) {
      const periods = Math.round((times[step] - this.previous) / this.period);
      // Only a balanced word can legally repeat. After any other, a missing row is a stopped clock.
      if (
        periods > 1 &&
        periods <= LONGEST_REPEAT &&
        isSample(states[start]) &&
        ONES[states[start] & DATA] === WORD_BITS / 2
      ) {
        for (let repeat = 1; repeat < periods; repeat++) this.take(states[start], this.previous + repeat * this.period);
      }
      if (isSample(states[ends[step]])) this.take(states[ends[step]], times[step]);
      this.previous = times[step];
    }
  }

  override horizon(now: number): number {
    return this.period === Infinity ? now : Math.min(now, this.previous);
  }
}

/** Cuts the time between two changes into periods, so timing errors never add up. */
class RecoveringSampler extends StateSampler {
  private since = NaN;

  constructor(
    private period: number,
    private readonly words: boolean,
  ) {
    super();
  }

  run(states: Int32Array, changes: Changes, from: number, to: number): void {
    const { ends, times } = changes;
    this.count = 0;
    for (let step = from, start = changes.startOf(from); step < to; start = ends[step++]) {
      if (((states[start] ^ states[ends[step]]) & (DATA_AND_UNKNOWN | VALID | NO_SAMPLE)) === 0) continue;
      const length = times[step] - this.since;
      const periods = Math.round(length / this.period);
      const repeats = periods <= LONGEST_REPEAT ? periods : this.words ? 1 : LONGEST_REPEAT;
      if (isSample(states[start])) {
        for (let repeat = 0; repeat < repeats; repeat++)
          this.take(states[start], this.since + (repeat * length) / periods);
      }
      if (periods >= 1 && periods <= LONGEST_RUN) this.period += (length / periods - this.period) * TRACKING;
      this.since = times[step];
    }
  }

  /** The value that the capture ends on has no closing change. */
  override finish(lastState: number, now: number): void {
    this.count = 0;
    const periods = Math.max(1, Math.round((now - this.since) / this.period));
    const repeats = periods <= (this.words ? LONGEST_REPEAT : LONGEST_RUN) ? periods : 1;
    if (isSample(lastState) && this.since <= now) {
      for (let repeat = 0; repeat < repeats; repeat++) this.take(lastState, this.since + repeat * this.period);
    }
  }

  override horizon(now: number): number {
    return this.since < now ? this.since : now;
  }
}

export function createStateSampler(strobe: Strobe, words: boolean): StateSampler {
  switch (strobe.kind) {
    case 'clock':
      return new EdgeSampler(strobe.edge === 'rising' ? 0 : CLOCK);
    case 'rows':
      return new RowSampler(strobe.period);
    case 'recovered':
      return new RecoveringSampler(strobe.period, words);
  }
}
