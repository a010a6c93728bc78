/** A capture of changes hides a value that repeats. Every sampler with no clock fills those in by this one rule. */

/** No value repeats for longer than a packet. Past this, the line is stuck or its clock has stopped. */
export const LONGEST_REPEAT = 72;

export const periodsBetween = (from: number, to: number, period: number): number => Math.round((to - from) / period);

/**
 * Samples one value that lasted from one time to another, for at most so many periods. The time is shared out evenly,
 * so timing errors never add up.
 */
export function fillRepeats(
  from: number,
  to: number,
  periods: number,
  most: number,
  take: (time: number) => void,
): void {
  for (let repeat = 0; repeat < Math.min(periods, most); repeat++) take(from + (repeat * (to - from)) / periods);
}
