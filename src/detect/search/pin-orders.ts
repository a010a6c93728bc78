/** The pin orders that detection tries: any order of up to four pins, and the listed or reversed order of more. */

/** Four of 32 lines have 863,040 orders, and five would have 24 million. */
export const MOST_SHUFFLED_PINS = 4;

/** Return true to stop. The array is reused between calls. */
type Visit<T> = (order: T[]) => boolean | void;

/** Visits each order of `width` items out of these, the listed order first. Returns whether it was stopped. */
export function forEachOrder<T>(items: T[], width: number, visit: Visit<T>): boolean {
  const chosen: T[] = [];
  const shuffled = width <= MOST_SHUFFLED_PINS;
  const extend = (from: number): boolean => {
    if (chosen.length === width) return Boolean(visit(chosen) || (!shuffled && visit(chosen.toReversed())));
    for (let at = from; at < items.length; at++) {
      if (shuffled && chosen.includes(items[at])) continue;
      chosen.push(items[at]);
      if (extend(shuffled ? 0 : at + 1)) return true;
      chosen.pop();
    }
    return false;
  };
  return extend(0);
}
