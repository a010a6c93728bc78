/** Measures the time between samples while the clock runs, and keeps different rates apart. */
import { LIMITS } from '../limits.js';
import type { Samples } from './samplers.js';

/** An interval this many times the one before is a stopped clock, not a slow one. */
const STOPPED = 3;
/** Periods over which a rate is judged. */
const BLOCK = 64;
/** The steps of CLKDIV are larger than this, and an analyzer's rounding over a block is smaller. */
const NEW_RATE = 0.05;
/** Places in a meter's state: the open block, and the interval before its last sample. */
const [TICKS, PERIODS, TO, INTERVAL, FROM] = [0, 1, 2, 3, 4];

/** From one time to another, in ticks, the clock ran for `ticks` and gave `periods` samples. */
export interface RateSpan {
  from: number;
  to: number;
  ticks: number;
  periods: number;
}

export const sameRate = (a: number, b: number): boolean => Math.abs(a - b) <= NEW_RATE * a;

export class RateMeter {
  private readonly closed: RateSpan[] = [];
  private readonly state = Float64Array.of(0, 0, NaN, NaN, NaN);

  get spans(): RateSpan[] {
    const spans = this.closed.map((span) => ({ ...span }));
    if (this.block.periods > 0) join(spans, this.block);
    return spans;
  }

  /** The mean ticks between samples. */
  get period(): number | undefined {
    let { ticks, periods } = this.block;
    for (const span of this.closed) [ticks, periods] = [ticks + span.ticks, periods + span.periods];
    return ticks > 0 ? ticks / periods : undefined;
  }

  take({ times, count }: Samples): void {
    const { state } = this;
    if (count > 0 && Number.isNaN(state[FROM])) state[FROM] = times[0];
    for (let at = 0; at < count;) {
      this.measure(times, at, (at = Math.min(count, at + BLOCK - state[PERIODS]) | 0));
      if (state[PERIODS] < BLOCK) continue;
      join(this.closed, this.block);
      state[FROM] = state[TO];
      state[TICKS] = state[PERIODS] = 0;
    }
  }

  private get block(): RateSpan {
    const { state } = this;
    return { from: state[FROM], to: state[TO], ticks: state[TICKS], periods: state[PERIODS] };
  }

  private measure(times: Float64Array, start: number, end: number): void {
    const { state } = this;
    let ticks = state[TICKS];
    let previous = state[TO];
    let lastInterval = state[INTERVAL];
    let periods = end - start;
    for (let at = start; at < end; at++) {
      const interval = times[at] - previous;
      previous = times[at];
      if (interval < STOPPED * lastInterval || (lastInterval === 0 && interval >= 0)) ticks += interval;
      else periods--;
      lastInterval = interval;
    }
    state[TICKS] = ticks;
    state[PERIODS] += periods;
    state[TO] = previous;
    state[INTERVAL] = lastInterval;
  }
}

/** A single block that straddles a change of rate is no rate of its own, and goes with what follows. */
function join(spans: RateSpan[], block: RateSpan): void {
  const last = spans.at(-1);
  const differs =
    last &&
    last.periods > 2 * BLOCK &&
    block.periods === BLOCK &&
    !sameRate(last.ticks / last.periods, block.ticks / BLOCK);
  if (!last || (differs && spans.length < LIMITS.stretches)) return void spans.push(block);
  const straddles =
    last.periods === BLOCK && spans.length > 1 && !sameRate(last.ticks / BLOCK, block.ticks / block.periods);
  const target = straddles ? spans[spans.length - 2] : last;
  const added = straddles ? last : block;
  target.to = added.to;
  target.ticks += added.ticks;
  target.periods += added.periods;
  if (straddles) spans[spans.length - 1] = block;
}
