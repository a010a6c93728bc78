/** Lines up one direction's transactions with the standard's, a window at a time, so that memory stays bounded. */
import { diffArrays } from 'diff';
import { LIMITS } from '../../model/limits.js';
import type { Compared } from './golden.js';
import type { Matcher } from './matching.js';
import type { Stage } from './stage.js';

/** A transaction that both sides have, or one that only one side has. */
export interface Step {
  expected?: Compared;
  actual?: Compared;
}

export const isEqual = ({ expected, actual }: Step): boolean => expected !== undefined && actual !== undefined;

/** The places of the transactions whose data the other side has too. No others can match, and a diff of them is slow. */
function placesShared(side: Compared[], other: Compared[]): number[] {
  const known = new Set(other.map(({ data }) => data));
  return side.flatMap(({ data }, at) => (known.has(data) ? at : []));
}

export class TraceAligner implements Stage<Compared> {
  private readonly expected: Compared[] = [];
  private readonly actual: Compared[] = [];
  private unequalSteps = 0;

  /** It stops once `mostUnequal` steps have had only one side. */
  constructor(
    private readonly standard: Iterator<Compared>,
    private readonly matches: Matcher,
    private readonly mostUnequal: number,
    private readonly next: Stage<Step>,
  ) {}

  get hasStopped(): boolean {
    return this.unequalSteps >= this.mostUnequal;
  }

  take(record: Compared): void {
    if (this.hasStopped) return;
    const { expected, actual } = this;
    this.load(1);
    if (actual.length === 0 && expected.length > 0 && this.matches(expected[0], record))
      this.next.take({ expected: expected.shift(), actual: record });
    else if (actual.push(record) >= LIMITS.diffWindow) this.align(false);
  }

  flush(): void {
    for (this.load(1); !this.hasStopped && this.expected.length + this.actual.length > 0; this.load(1))
      this.align(true);
    this.next.flush();
  }

  private load(count: number): void {
    while (this.expected.length < count) {
      const next = this.standard.next();
      if (next.done) return;
      this.expected.push(next.value);
    }
  }

  private align(isLast: boolean): void {
    this.load((isLast ? 2 : 1) * LIMITS.diffWindow);
    const { expected, actual } = this;
    const pairs = this.matchedPlaces();
    let [old, fresh] = [0, 0];
    const passUnmatched = (oldEnd: number, freshEnd: number): void => {
      this.unequalSteps += oldEnd - old + freshEnd - fresh;
      while (old < oldEnd) this.next.take({ expected: expected[old++] });
      while (fresh < freshEnd) this.next.take({ actual: actual[fresh++] });
    };
    for (const [oldPlace, freshPlace] of pairs) {
      passUnmatched(oldPlace, freshPlace);
      this.next.take({ expected: expected[old++], actual: actual[fresh++] });
    }
    // What follows the last match may only look different because the window ends there.
    if (isLast || pairs.length === 0) passUnmatched(expected.length, actual.length);
    expected.splice(0, old);
    actual.splice(0, fresh);
  }

  /** The longest series of transactions that both sides have in the same order, as pairs of places. */
  private matchedPlaces(): [expected: number, actual: number][] {
    const { expected, actual } = this;
    const [oldPlaces, freshPlaces] = [placesShared(expected, actual), placesShared(actual, expected)];
    const comparator = (old: number, fresh: number): boolean => this.matches(expected[old], actual[fresh]);
    const pairs: [number, number][] = [];
    let [old, fresh] = [0, 0];
    for (const { added, removed, count } of diffArrays(oldPlaces, freshPlaces, { comparator })) {
      if (added) fresh += count;
      else if (removed) old += count;
      else for (let left = count; left > 0; left--) pairs.push([oldPlaces[old++], freshPlaces[fresh++]]);
    }
    return pairs;
  }
}
