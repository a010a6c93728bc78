/** The rule by which an encoder picks each word's column, and the wrong ones that home-made encoders follow. */
import {
  CONTROL,
  controlValue,
  disparityAfter,
  NEGATIVE,
  NOT_A_CODE,
  ONES,
  POSITIVE,
  VALUE_IN_COLUMN,
  VALUE_OF,
} from '../../model/code-table.js';

/** An encoder's state is two bits. The low one is the column of its next word. */
export type DisparityRule = (state: number, code: number) => number;

const TERMINATOR = controlValue(29, 7);
const isControl = (code: number): boolean => (VALUE_OF[code] & CONTROL) !== 0;
const byBalance = (disparity: number, ones: number, half: number): number =>
  ones === half ? disparity : 1 - disparity;

export const RIGHT_RULE: DisparityRule = (state, code) => disparityAfter(code, state & 1);

/** A message puts each `text` after the words "its running disparity". */
export const WRONG_RULES: Record<string, { text: string; next: DisparityRule }> = {
  'stays-negative': { text: 'stays at RD-', next: () => NEGATIVE },
  'stays-positive': { text: 'stays at RD+', next: () => POSITIVE },
  toggles: { text: 'flips on every symbol', next: (state) => ~state & 1 },
  // The high bit is the disparity that is kept. Encoders differ in what they update it from.
  'one-late': {
    text: 'is used one symbol late',
    next: (state, code) => (disparityAfter(code, state >> 1) << 1) | (state >> 1),
  },
  'one-late-by-balance': {
    text: 'is used one symbol late',
    next: (state, code) => (byBalance(state >> 1, ONES[code], 5) << 1) | (state >> 1),
  },
  'one-late-by-column': {
    text: 'is used one symbol late',
    next: (state, code) => (RIGHT_RULE(state, code) << 1) | (state >> 1),
  },
  'skips-control': {
    text: 'is not updated after a control symbol',
    next: (state, code) => (isControl(code) ? state & 1 : RIGHT_RULE(state, code)),
  },
  'skips-data': {
    text: 'is not updated after a data symbol',
    next: (state, code) => (isControl(code) ? RIGHT_RULE(state, code) : state & 1),
  },
  inverted: { text: 'is inverted after each symbol', next: (state, code) => 1 - RIGHT_RULE(state, code) },
  'six-bits': {
    text: 'follows only the 6-bit block',
    next: (state, code) => byBalance(state & 1, ONES[code >> 4], 3),
  },
  'four-bits': {
    text: 'follows only the 4-bit block',
    next: (state, code) => byBalance(state & 1, ONES[code & 15], 2),
  },
  'resets-at-control': {
    text: 'returns to RD- after a control symbol',
    next: (state, code) => (isControl(code) ? NEGATIVE : RIGHT_RULE(state, code)),
  },
  'resets-at-end': {
    text: 'returns to RD- after /T/',
    next: (state, code) => (VALUE_OF[code] === TERMINATOR ? NEGATIVE : RIGHT_RULE(state, code)),
  },
};

const STATES = 4;
const ANY_STATE = (1 << STATES) - 1;

/** Counts the words that an encoder with this rule could not have sent. */
class RuleTrial {
  misses = 0;
  /** A bit for each state that the encoder could be in. */
  private states = ANY_STATE;

  constructor(private readonly rule: DisparityRule) {}

  /** Returns whether the word fits. */
  take(code: number): boolean {
    const next = this.after(this.states, code);
    const fits = next !== 0 || VALUE_OF[code] === NOT_A_CODE;
    this.misses += Number(!fits);
    this.states = next || this.after(ANY_STATE, code) || ANY_STATE;
    return fits;
  }

  private after(states: number, code: number): number {
    let next = 0;
    for (let state = 0; state < STATES; state++)
      if ((states >> state) & 1 && VALUE_IN_COLUMN[((state & 1) << 10) | code] !== NOT_A_CODE)
        next |= 1 << this.rule(state, code);
    return next;
  }
}

/** A wrong rule fits if the words that break it are at most this share of those that break the right rule. */
const LEFT_OVER = 1 / 16;

/** Holds a stream of words against the right rule and every wrong one. */
export class DisparityTrials {
  /** Once the answer has been taken, only the right rule is still followed. */
  isSettled = false;
  private readonly right = new RuleTrial(RIGHT_RULE);
  private readonly wrong = Object.values(WRONG_RULES).map(({ text, next }) => ({ text, trial: new RuleTrial(next) }));

  get errors(): number {
    return this.right.misses;
  }

  /** The texts of the wrong rules that fit best, if any fits. */
  get fitting(): string[] {
    const fewest = Math.min(LEFT_OVER * this.errors, ...this.wrong.map(({ trial }) => trial.misses));
    return [...new Set(this.wrong.filter(({ trial }) => trial.misses <= fewest).map(({ text }) => text))];
  }

  /** Returns whether the word has the right disparity. */
  take(code: number): boolean {
    const isRight = this.right.take(code);
    // The bug may begin in mid-capture, so the wrong rules are tried from its first sign.
    if (!this.isSettled && this.errors > 0) for (const { trial } of this.wrong) trial.take(code);
    return isRight;
  }
}
