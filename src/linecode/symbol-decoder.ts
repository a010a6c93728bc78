/**
 * Words in, symbols out, in place. A bad word stays in the stream, flagged.
 *
 * A flipped bit often gives another valid word, and shows only at the next word that exists in one column alone.
 * So a symbol is held until such a word vouches for it, or else it is marked SUSPECT.
 */
import { disparityAfter, NOT_A_CODE, POSITIVE, VALUE_IN_COLUMN, VALUE_OF } from './code-table.js';
import * as S from './symbols.js';

export const UNKNOWN_DISPARITY = 2;
/** Longer than any packet, whose /T/ always checks the disparity. */
const LONGEST_HOLD = 1024;

export const NEXT_SHIFT = 29;
/** The word tells which disparity it was sent at, or is an error. */
const CHECKS = 1;
const SYMBOL_BITS = (1 << NEXT_SHIFT) - 1 - S.CODE_MASK;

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
  private disparity = UNKNOWN_DISPARITY;
  private decoded = 0;
  private lastCheck = 0;

  constructor(private readonly queue: S.SymbolQueue) {}

  /** Decodes the words that were appended since the last call. */
  run(): void {
    const { symbols, end } = this.queue;
    let { disparity, lastCheck } = this;
    const unusual = S.REALIGNED | S.UNKNOWN_LEVEL;
    const codeMask = S.CODE_MASK | 0;
    const symbolBits = SYMBOL_BITS | 0;
    const nextShift = NEXT_SHIFT | 0;
    const wrongDisparity = S.WRONG_DISPARITY | 0;
    const checks = CHECKS | 0;
    const longestHold = LONGEST_HOLD | 0;
    const known = transitions;
    for (let at = this.decoded; at < end; at++) {
      const word = symbols[at];
      if (word & unusual) {
        disparity = UNKNOWN_DISPARITY;
        if (word & S.UNKNOWN_LEVEL) {
          symbols[at] = word | S.INVALID;
          lastCheck = at;
          continue;
        }
      }
      const transition = known[(disparity << 10) | (word & codeMask)] || transitionOf(disparity, word & codeMask);
      symbols[at] = word | (transition & symbolBits);
      disparity = transition >> nextShift;
      if (transition & wrongDisparity) this.blame(lastCheck, at);
      // Without a branch, since whether a data word checks is a coin toss.
      lastCheck += (at - lastCheck) & -(transition & checks);
      if (at - lastCheck > longestHold) lastCheck = at;
    }
    this.disparity = disparity;
    this.decoded = end;
    this.queue.ready = this.lastCheck = lastCheck;
  }

  finish(): void {
    this.run();
    this.queue.ready = this.lastCheck = this.queue.end;
  }

  compact(): void {
    const shift = this.queue.compact();
    this.decoded -= shift;
    this.lastCheck -= shift;
  }

  private blame(lastCheck: number, error: number): void {
    const { symbols } = this.queue;
    if (S.isFault(symbols[lastCheck])) symbols[error] |= S.ECHO;
    else for (let at = lastCheck; at < error; at++) symbols[at] |= S.SUSPECT;
  }
}
