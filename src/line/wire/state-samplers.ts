/** Packed states in, samples out: which states a strobe takes, and at what times. */
import { grown } from '../../model/arrays.js';
import { ONES } from '../../model/code-table.js';
import type { Changes } from '../../read/capture/changes.js';
import { CLOCK, DATA, DATA_AND_UNKNOWN, NO_SAMPLE, UNKNOWN_SHIFT, VALID } from './packer.js';
import { fillRepeats, LONGEST_REPEAT, periodsBetween } from './repeats.js';
import { type Strobe, WORD_BITS } from './wiring.js';

/** 8b/10b holds a level for no more bits than this. */
const LONGEST_RUN = 5;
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

  reserve(count: number): void {
    this.samples = grown(this.samples, count);
    this.times = grown(this.times, count);
  }

  protected repeat(state: number, from: number, to: number, periods: number, most = periods): void {
    fillRepeats(from, to, periods, most, (time) => this.take(state, time));
  }

  protected take(state: number, time: number): void {
    if (this.count === this.samples.length) this.reserve(this.count + 1);
    this.samples[this.count] = state;
    this.times[this.count++] = time;
  }
}

/** Takes the level from just before the edge, as a flip-flop does. */
export class EdgeSampler extends StateSampler {
  /** A mask, and the bits under it, for the state before an edge and for the state after it. */
  readonly pattern: [number, number, number, number];

  constructor(levelBefore: number) {
    super();
    const clockMask = CLOCK | (CLOCK << UNKNOWN_SHIFT);
    this.pattern = [clockMask | VALID | NO_SAMPLE, levelBefore | VALID, clockMask, levelBefore ^ CLOCK];
  }

  run(states: Int32Array, changes: Changes, from: number, to: number): void {
    this.reserve(to - from);
    const { samples, times } = this;
    const { ends, times: stepTimes } = changes;
    const [beforeMask, beforeEdge, afterMask, afterEdge] = this.pattern;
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
      const periods = periodsBetween(this.previous, times[step], this.period);
      // Only a balanced word can legally repeat. After any other, a missing row is a stopped clock.
      if (
        periods > 1 &&
        periods <= LONGEST_REPEAT &&
        isSample(states[start]) &&
        ONES[states[start] & DATA] === WORD_BITS / 2
      )
        this.repeat(states[start], this.previous + this.period, this.previous + periods * this.period, periods - 1);
      if (isSample(states[ends[step]])) this.take(states[ends[step]], times[step]);
      this.previous = times[step];
    }
  }

  override horizon(now: number): number {
    return this.period === Infinity ? now : Math.min(now, this.previous);
  }
}

/** Takes its timing from the changes themselves. */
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
      const periods = periodsBetween(this.since, times[step], this.period);
      const most = periods > LONGEST_REPEAT && this.words ? 1 : LONGEST_REPEAT;
      if (isSample(states[start])) this.repeat(states[start], this.since, times[step], periods, most);
      if (periods >= 1 && periods <= LONGEST_RUN) this.period += (length / periods - this.period) * TRACKING;
      this.since = times[step];
    }
  }

  /** The value that the capture ends on has no closing change. */
  override finish(lastState: number, now: number): void {
    this.count = 0;
    const periods = Math.max(1, periodsBetween(this.since, now, this.period));
    const repeats = periods <= (this.words ? LONGEST_REPEAT : LONGEST_RUN) ? periods : 1;
    if (isSample(lastState) && this.since <= now)
      this.repeat(lastState, this.since, this.since + repeats * this.period, repeats);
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
