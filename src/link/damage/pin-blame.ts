/** Tells whether the errors of a pin capture concentrate on one pin. */
import { range } from '../../arrays.js';
import { encode, NOT_A_CODE, ONES, VALUE_IN_COLUMN } from '../../linecode/code-table.js';
import * as S from '../../linecode/symbols.js';
import { carriesWords, WORD_BITS, type Wiring } from '../../wire/wiring.js';
import { IDLE } from '../ordered-sets.js';

const FEWEST_ERRORS = 6;
/** A bad pin explains nearly every error; chance lets each other pin explain about half. */
const GUILTY_SHARE = 0.85;
const INNOCENT_SHARE = 0.8;

export interface WeakPin {
  pin: number;
  explained: number;
  errors: number;
}

export class PinBlame {
  private errors = 0;
  private readonly explained: number[];

  constructor(private readonly wiring: Wiring) {
    this.explained = wiring.lines.map(() => 0);
  }

  /** Counts the pins on which one flipped bit would explain this fault. */
  take(symbol: number, amidIdle: boolean): void {
    const { wiring } = this;
    const pins = wiring.striping === 'symbol' ? 1 << S.pinOf(symbol) : this.suspects(symbol, amidIdle);
    if (pins === 0) return;
    this.errors++;
    for (const pin of this.explained.keys()) this.explained[pin] += (pins >> pin) & 1;
  }

  verdict(): WeakPin | undefined {
    const { errors, explained } = this;
    if (errors < FEWEST_ERRORS || explained.length < 2 || carriesWords(this.wiring)) return undefined;
    const [pin, second] = range(explained.length).sort((a, b) => explained[b] - explained[a]);
    const clear = explained[pin] >= GUILTY_SHARE * errors && explained[second] <= INNOCENT_SHARE * explained[pin];
    return clear && explained[pin] - explained[second] >= 4 ? { pin, explained: explained[pin], errors } : undefined;
  }

  private suspects(symbol: number, amidIdle: boolean): number {
    const code = symbol & S.CODE_MASK;
    const disparity = symbol & S.AFTER_POSITIVE ? 1 : 0;
    const fromIdle = code ^ encode(IDLE, disparity);
    const wasIdle = amidIdle && ONES[fromIdle] === 1;
    // A disparity error does not say which word was hit.
    if (symbol & S.UNKNOWN_LEVEL || (!wasIdle && !(symbol & S.INVALID))) return 0;
    let pins = 0;
    for (let bit = 0; bit < WORD_BITS; bit++) {
      const repairs = wasIdle
        ? fromIdle === 1 << bit
        : VALUE_IN_COLUMN[(disparity << 10) | (code ^ (1 << bit))] !== NOT_A_CODE;
      const sent = this.wiring.bitOrder === 'a-first' ? WORD_BITS - 1 - bit : bit;
      if (repairs) pins |= 1 << ((S.pinOf(symbol) + sent) % this.explained.length);
    }
    return pins;
  }
}
