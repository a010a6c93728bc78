/** Measures the time between samples while the clock runs, and keeps different rates apart. */
import { LIMITS } from '../limits.js';
import type { Samples } from './samplers.js';

/** An interval this many times the one before is a stopped clock, not a slow one. */
const STOPPED = 3;
/** Periods over which a rate is judged. */
const BLOCK = 64;
/** The steps of CLKDIV are larger than this, and an analyzer's rounding over a block is smaller. */
const NEW_RATE = 0.05;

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
  /** The open block's ticks and periods; the last sample's time and the interval before it; the block's start. */
  private readonly state = Float64Array.of(0, 0, NaN, NaN, NaN);

  get spans(): RateSpan[] {
    const [ticks, periods, to, , from] = this.state;
    const spans = this.closed.map((span) => ({ ...span }));
    if (periods > 0) join(spans, { from, to, ticks, periods });
    return spans;
  }

  /** The mean ticks between samples. */
  get period(): number | undefined {
    let [ticks, periods] = this.state;
    for (const span of this.closed) [ticks, periods] = [ticks + span.ticks, periods + span.periods];
    return ticks > 0 ? ticks / periods : undefined;
  }

  take({ times, count }: Samples): void {
    const { state } = this;
    let ticks = state[0];
    let periods = state[1];
    let previous = state[2];
    let lastInterval = state[3];
    const stopped = STOPPED | 0;
    if (count > 0 && Number.isNaN(state[4])) state[4] = times[0];
    for (let at = 0; at < count;) {
      // Up to the end of a block at most, so that the inner loop calls nothing.
      for (const end = Math.min(count, at + BLOCK - periods); at < end; at++) {
        const interval = times[at] - previous;
        previous = times[at];
        if (interval < stopped * lastInterval || (lastInterval === 0 && interval >= 0)) {
          ticks += interval;
          periods++;
        }
        lastInterval = interval;
      }
      if (periods < BLOCK) continue;
      join(this.closed, { from: state[4], to: previous, ticks, periods });
      state[4] = previous;
      ticks = periods = 0;
    }
    state[0] = ticks;
    state[1] = periods;
    state[2] = previous;
    state[3] = lastInterval;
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
  const before = spans.at(-2);
  const straddles = before && last.periods === BLOCK && !sameRate(last.ticks / BLOCK, block.ticks / block.periods);
  const [target, added] = straddles ? [before, last] : [last, block];
  target.to = added.to;
  target.ticks += added.ticks;
  target.periods += added.periods;
  if (straddles) spans[spans.length - 1] = block;
}
