/** Notices a capture whose tx is the standard's rx, as happens when the signals' names do not say which is which. */
import { sum } from '../../model/arrays.js';
import { type Direction, DIRECTIONS, opposite, perDirection } from '../../model/places.js';
import type { GoldenTransaction } from './golden.js';

/** The first transactions of each direction are enough to tell. */
const COMPARED = 64;

export class SwapWatch {
  private readonly seen = { expected: perDirection((): string[] => []), actual: perDirection((): string[] => []) };

  take(side: 'expected' | 'actual', { dir, kind, address, length }: GoldenTransaction): void {
    const keys = this.seen[side][dir];
    if (keys.length < COMPARED) keys.push(`${kind} ${address} ${length}`);
  }

  get isSwapped(): boolean {
    const { expected, actual } = this.seen;
    const shared = (partnerOf: (dir: Direction) => Direction): number =>
      sum(DIRECTIONS.map((dir) => actual[dir].filter((key) => expected[partnerOf(dir)].includes(key)).length));
    return 2 * shared(opposite) > actual.tx.length + actual.rx.length && shared(opposite) > shared((dir) => dir);
  }
}
