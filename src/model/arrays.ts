/** Returns the array if it holds `length` items, else a larger one that starts with its first `used`. */
export function grown<T extends Int32Array | Float64Array>(array: T, length: number, used = array.length): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2));
  larger.set(array.subarray(0, used));
  return larger;
}

export function range(count: number): number[] {
  const indices = Array<number>(count >= 1 ? Math.floor(count) : 0);
  for (let index = 0; index < indices.length; index++) indices[index] = index;
  return indices;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at];
  return total;
}

/** The item with the highest score; the first of them on a tie. */
export function best<T>(items: readonly T[], score: (item: T) => number): T {
  let winner = items[0];
  let top = -Infinity;
  for (const item of items) {
    const points = score(item);
    if (points > top) [winner, top] = [item, points];
  }
  return winner;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** The first index below `length` that passes a test which, once passed, stays passed; else `length`. */
export function firstWhere(length: number, test: (index: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high;) {
    const middle = (low + high) >> 1;
    if (test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The logarithm of the number of ways to choose `some` of `all`. */
export const log2Choose = (all: number, some: number): number =>
  sum(range(some).map((at) => Math.log2((all - at) / (at + 1))));
