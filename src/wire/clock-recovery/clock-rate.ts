/** The period of a clock from a few of its edges, some of which may be extra or missing. */

/** Edges that a rate is judged from. */
export const RATE_EDGES = 32;
/** An edge this soon after another, in periods, is no new cycle. */
const TOO_SOON = 0.62;
/** More periods than this between two edges are a stop. */
const LONGEST_GAP = 4.5;

const intervals = new Float64Array(RATE_EDGES);

/** NaN where there are too few edges. */
export function periodOf(edges: Float64Array, from: number, to: number): number {
  const end = Math.min(to, from + RATE_EDGES + 1);
  const count = end - from - 1;
  if (count < 4) return NaN;
  for (let at = 0; at < count; at++) intervals[at] = edges[from + at + 1] - edges[from + at];
  let period = intervals.subarray(0, count).sort()[Math.floor(0.6 * count)];
  for (let pass = 0; pass < 2; pass++) {
    let [ticks, cycles] = [0, 0];
    for (let at = from + 1, last = edges[from]; at < end; at++) {
      const gap = (edges[at] - last) / period;
      if (gap < TOO_SOON) continue;
      if (gap < LONGEST_GAP) [ticks, cycles] = [ticks + edges[at] - last, cycles + Math.round(gap)];
      last = edges[at];
    }
    period = ticks / cycles;
  }
  return period;
}

/** How badly the edges fit a period: 1 for each that is extra or missing, and less for each that is off its time. */
export function misfit(edges: Float64Array, from: number, to: number, period: number): number {
  let cost = 0;
  for (let at = from + 1, last = edges[from]; at < to; at++) {
    const gap = (edges[at] - last) / period;
    const cycles = Math.round(gap);
    if (gap < TOO_SOON) cost++;
    else [cost, last] = [cost + Math.min(cycles - 1, 3) + Math.abs(gap - cycles), edges[at]];
  }
  return cost;
}
