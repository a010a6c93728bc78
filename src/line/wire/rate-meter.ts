/** Measures the time between samples while the clock runs, and keeps different rates apart. */
import { LIMITS } from '../../model/limits.js';
import type { Samples } from './state-samplers.js';

/** An interval this many times the one before is a stopped clock, not a slow one. */
const STOPPED = 3;
/** Periods over which a rate is judged. */
const BLOCK = 64;
/**
 * A period that changes by this share is a new rate. The steps of CLKDIV are larger, and an analyzer's rounding over a
 * block is smaller.
 */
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
  /** The block that is being measured. */
  private block: RateSpan = { from: NaN, to: NaN, ticks: 0, periods: 0 };
  private lastInterval = NaN;

  get spans(): RateSpan[] {
    const spans = this.closed.map((span) => ({ ...span }));
    if (this.block.periods > 0) join(spans, { ...this.block });
    return spans;
  }

  /** The mean ticks between samples. */
  get period(): number | undefined {
    let { ticks, periods } = this.block;
    for (const span of this.closed) [ticks, periods] = [ticks + span.ticks, periods + span.periods];
    return ticks > 0 ? ticks / periods : undefined;
  }

  take({ times, count }: Samples): void {
    if (count > 0 && Number.isNaN(this.block.from)) this.block.from = times[0];
    for (let at = 0; at < count;) {
      const { block } = this;
      this.measure(times, at, (at = Math.min(count, at + BLOCK - block.periods)));
      if (block.periods < BLOCK) continue;
      this.block = { from: block.to, to: block.to, ticks: 0, periods: 0 };
      join(this.closed, block);
    }
  }

  private measure(times: Float64Array, start: number, end: number): void {
    const { block } = this;
    let { to, ticks, periods } = block;
    let last = this.lastInterval;
    for (let at = start; at < end; at++) {
      const time = times[at];
      const interval = time - to;
      if (interval < STOPPED * last || (last === 0 && interval >= 0)) {
        ticks += interval;
        periods++;
      }
      last = interval;
      to = time;
    }
    block.to = to;
    block.ticks = ticks;
    block.periods = periods;
    this.lastInterval = last;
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
