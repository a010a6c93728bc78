/** Tells whether the errors of a pin capture concentrate on one pin, by more than chance would give. */
import * as S from '../../../line/linecode/symbols.js';
import { carriesWords, lineKey, placeOfBit, type Wiring, WORD_BITS } from '../../../line/wire/wiring.js';
import { best, range, sum } from '../../../model/arrays.js';
import { encode, ONES } from '../../../model/code-table.js';
import type { Diagnosis } from './repair.js';

const FEWEST_ERRORS = 6;
/** The share of the errors that a weak pin is taken to cause. */
const GUILTY_SHARE = 0.95;
/** The share of the errors that a flip on it must explain. */
const EXPLAINED_SHARE = 0.8;
/** How much likelier the errors must be with one weak pin, whichever it is, than with even noise. */
const ODDS = 1000;
/** A repair that costs up to this much more than the likeliest counts too. One that invents an ordered set does not. */
const NEARLY_AS_LIKELY = 0.25;
/**
 * The same error can come again and again, and fit two pins alike. So this many errors must fit the weak pin, and not
 * the next likeliest.
 */
const TELLING_ERRORS = 3;

export interface WeakPin {
  pin: number;
  explained: number;
  errors: number;
}

/** `offset` counts from the front of the queue, and bit 0 is `a`. */
export interface Flip {
  offset: number;
  bit: number;
}

/** `patches`: the repairs that the grammar allows for a fault near the front of the queue, likeliest first. */
export function likelyFlips({ symbols, start }: S.SymbolQueue, patches: Diagnosis['patches']): Flip[] {
  return patches.flatMap(({ offset, value, cost }) => {
    const symbol = symbols[start + offset];
    const flipped = value < 0 ? 0 : (symbol & S.CODE_MASK) ^ encode(value, symbol & S.AFTER_POSITIVE ? 1 : 0);
    const isLikely = ONES[flipped] === 1 && cost <= patches[0].cost + NEARLY_AS_LIKELY;
    return isLikely ? { offset, bit: WORD_BITS - 1 - Math.log2(flipped) } : [];
  });
}

export class PinBlame {
  private errors = 0;
  private readonly explained: number[];
  /** For each pin: the logarithm of how much better it explains the errors than even noise does. */
  private readonly evidence: number[];
  /** For each fault of the open run, the number of flipped bits on each pin that would explain it. */
  private pending: number[][] = [];

  constructor(readonly wiring: Wiring) {
    this.explained = wiring.lines.map(() => 0);
    this.evidence = wiring.lines.map(() => 0);
  }

  isOf({ lines }: Wiring): boolean {
    return lines.map(lineKey).join() === this.wiring.lines.map(lineKey).join();
  }

  take({ symbols, start }: S.SymbolQueue, likely: Flip[]): void {
    const flips = this.explained.map(() => 0);
    for (const { offset, bit } of likely)
      flips[placeOfBit(S.pinOf(symbols[start + offset]), bit, this.wiring, flips.length).pin]++;
    if (sum(flips) > 0) this.pending.push(flips);
  }

  /** A run of errors has ended. Those of a slip or a burst say nothing about any pin. */
  settle(isolated: boolean): void {
    for (const flips of isolated ? this.pending : []) {
      this.errors++;
      flips.forEach((count, pin) => {
        this.explained[pin] += Number(count > 0);
        this.evidence[pin] += Math.log(1 - GUILTY_SHARE + (GUILTY_SHARE * flips.length * count) / sum(flips));
      });
    }
    this.pending = [];
  }

  verdict(): WeakPin | undefined {
    const { errors, explained, evidence } = this;
    if (errors < FEWEST_ERRORS || explained.length < 2 || carriesWords(this.wiring)) return undefined;
    const pin = best(range(explained.length), (it) => evidence[it]);
    const rival = Math.max(...evidence.filter((_, it) => it !== pin));
    const clear = evidence[pin] >= Math.log(ODDS * explained.length) && evidence[pin] - rival >= Math.log(ODDS);
    const leads = explained.every((count, it) => it === pin || explained[pin] - count >= TELLING_ERRORS);
    return clear && leads && explained[pin] >= EXPLAINED_SHARE * errors
      ? { pin, explained: explained[pin], errors }
      : undefined;
  }
}
