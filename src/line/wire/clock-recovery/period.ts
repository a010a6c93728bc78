/** The one estimator of a period: from edges that come on whole multiples of it, of which some may be extra or missing. */

/** Edges that a clock's rate is judged from. */
export const RATE_EDGES = 32;
/** An edge this soon after another, in periods, is no new cycle. At three samples per period, a true one comes after 0.67. */
const TOO_SOON = 0.62;
/** More periods than this between two edges are a stop, and too many to count exactly. */
const LONGEST_GAP = 4.5;
/** Ringing shortens more intervals than missed pulses lengthen, so a clock's typical one is taken from above the median. */
const TYPICAL_SHARE = 0.6;
/** With fewer intervals than this, one glitch could be taken for the typical one. */
const FEWEST_INTERVALS = 4;
/** A longer gap is a stop, and costs no more than this many missed pulses. */
const MOST_MISSED = 3;

/** A run of edges: the times from `from` up to `to`. */
export interface EdgeRun {
  times: ArrayLike<number>;
  from: number;
  to: number;
}

/** Counts the whole periods between the edges by a rough guess, and divides. The second pass counts by the first's result. */
export function fitPeriod(runs: EdgeRun[], guess: number): number {
  let period = guess;
  for (let pass = 0; pass < 2; pass++) {
    let [ticks, cycles] = [0, 0];
    for (const { times, from, to } of runs) {
      for (let at = from + 1, last = times[from]; at < to; at++) {
        const gap = (times[at] - last) / period;
        if (gap < TOO_SOON) continue;
        if (gap < LONGEST_GAP) [ticks, cycles] = [ticks + times[at] - last, cycles + Math.round(gap)];
        last = times[at];
      }
    }
    period = ticks / cycles;
  }
  return period;
}

const intervals = new Float64Array(RATE_EDGES);

/** The period of a clock, with its typical interval as the first guess. It is NaN where there are too few edges. */
export function periodOf(times: ArrayLike<number>, from: number, to: number): number {
  const end = Math.min(to, from + RATE_EDGES + 1);
  const count = end - from - 1;
  if (count < FEWEST_INTERVALS) return NaN;
  for (let at = 0; at < count; at++) intervals[at] = times[from + at + 1] - times[from + at];
  return fitPeriod([{ times, from, to: end }], intervals.subarray(0, count).sort()[Math.floor(TYPICAL_SHARE * count)]);
}

/** How badly the edges fit a period: 1 for each that is extra or missing, and less for each that is off its time. */
export function misfit(edges: Float64Array, from: number, to: number, period: number): number {
  let cost = 0;
  for (let at = from + 1, last = edges[from]; at < to; at++) {
    const gap = (edges[at] - last) / period;
    const cycles = Math.round(gap);
    if (gap < TOO_SOON) cost++;
    else [cost, last] = [cost + Math.min(cycles - 1, MOST_MISSED) + Math.abs(gap - cycles), edges[at]];
  }
  return cost;
}
