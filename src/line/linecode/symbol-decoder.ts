/**
 * Words in, symbols out, in place. A bad word stays in the stream, flagged.
 *
 * A flipped bit often gives another valid word, and shows only at the next word that exists in one column alone.
 * So a symbol is held until such a word vouches for it, or else it is marked SUSPECT.
 */
import { disparityAfter, NOT_A_CODE, POSITIVE, VALUE_IN_COLUMN, VALUE_OF } from '../../model/code-table.js';
import * as S from './symbols.js';

export const UNKNOWN_DISPARITY = 2;

/** A symbol waits no longer for a check. It is longer than any packet, whose /T/ always checks the disparity. */
export const LONGEST_HOLD = 1024;

export const NEXT_SHIFT = 29;
/** The word tells which disparity it was sent at, or is an error. */
export const CHECKS = 1;
export const SYMBOL_BITS = (1 << NEXT_SHIFT) - 1 - S.CODE_MASK;

/** At `disparity << 10 | code`. Filled as words are met, since a short capture holds few of them. */
const transitions = new Int32Array(3072);

/** The symbol's value and flags, the next disparity, and CHECKS. */
export function transitionOf(disparity: number, code: number): number {
  return (transitions[(disparity << 10) | code] ||= workOutTransition(disparity, code));
}

function workOutTransition(disparity: number, code: number): number {
  const value = VALUE_OF[code];
  let flags = disparity === POSITIVE ? S.AFTER_POSITIVE : 0;
  if (value === NOT_A_CODE) flags |= S.INVALID;
  else if (disparity !== UNKNOWN_DISPARITY && VALUE_IN_COLUMN[(disparity << 10) | code] === NOT_A_CODE)
    flags |= S.WRONG_DISPARITY;
  if (value === NOT_A_CODE || VALUE_IN_COLUMN[code] !== VALUE_IN_COLUMN[1024 | code]) flags |= CHECKS;
  if (disparity === UNKNOWN_DISPARITY && VALUE_IN_COLUMN[code] !== value) flags |= S.AFTER_POSITIVE;
  return (Math.max(value, 0) << S.VALUE_SHIFT) | flags | (disparityAfter(code, disparity) << NEXT_SHIFT);
}

export class SymbolDecoder {
  disparity = UNKNOWN_DISPARITY;
  private decoded = 0;

  /**
   * The queue's `ready` stands at the last symbol that checked the disparity. With `anyDisparity`, a word may be of
   * either column.
   */
  constructor(
    readonly queue: S.SymbolQueue,
    readonly anyDisparity = false,
  ) {}

  /** Decodes the words that were appended since the last call. */
  run(): void {
    const { symbols, end } = this.queue;
    let { disparity } = this;
    const forgetsAt = this.anyDisparity ? -1 : S.REALIGNED | S.UNKNOWN_LEVEL;
    let lastCheck = this.queue.ready;
    for (let at = this.decoded; at < end; at++) {
      const word = symbols[at];
      if (word & forgetsAt) {
        disparity = UNKNOWN_DISPARITY;
        if (word & S.UNKNOWN_LEVEL) {
          symbols[at] = word | S.INVALID;
          lastCheck = at;
          continue;
        }
      }
      const transition = transitionOf(disparity, word & S.CODE_MASK);
      symbols[at] = word | (transition & SYMBOL_BITS);
      disparity = transition >> NEXT_SHIFT;
      if (transition & S.WRONG_DISPARITY) this.blame(lastCheck, at);
      // There is no branch here, since the processor could not predict which data words check the disparity.
      lastCheck += (at - lastCheck) & -(transition & CHECKS);
      if (at - lastCheck > LONGEST_HOLD) lastCheck = at;
    }
    this.resume(disparity, lastCheck);
  }

  /** All the words in the queue have been decoded, here or in the kernel. */
  resume(disparity: number, lastCheck: number): void {
    this.disparity = disparity;
    this.decoded = this.queue.end;
    this.queue.ready = lastCheck;
  }

  finish(): void {
    this.run();
    this.queue.ready = this.queue.end;
  }

  compact(): void {
    this.decoded -= this.queue.compact();
  }

  private blame(lastCheck: number, error: number): void {
    const { symbols } = this.queue;
    if (S.isFault(symbols[lastCheck])) symbols[error] |= S.ECHO;
    else for (let at = lastCheck; at < error; at++) symbols[at] |= S.SUSPECT;
  }
}
