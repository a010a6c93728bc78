/** Looks ahead of the decoder for a bug in the sender's encoder, and flags the words that it explains. */
import { DisparityTrials } from '../../../line/linecode/disparity-rules.js';
import * as S from '../../../line/linecode/symbols.js';
import type { EncoderFault } from '../../../model/events.js';
import { WrongWords } from './wrong-words.js';

export class EncoderSurvey {
  /** The words are read at either disparity, since detection has found that the sender's is wrong. */
  anyDisparity = false;
  private readonly trials = new DisparityTrials();
  private symbols = 0;
  private words: WrongWords | undefined = undefined;
  private isReported = false;

  /** Takes each batch before it is decoded. `isSound`: it is known to hold no error. */
  take(symbols: Int32Array, isSound: boolean): void {
    if (this.anyDisparity) return this.flagDisparities(symbols);
    // Words are counted only from the first error on, so a clean link costs nothing.
    if (!this.words && (isSound || !hasError(symbols))) return;
    (this.words ??= new WrongWords()).take(symbols);
  }

  /** Returns the fault the first time that it is asked for, and then nothing. */
  takeReport(): EncoderFault | undefined {
    if (this.isReported) return undefined;
    this.isReported = true;
    if (!this.anyDisparity) return this.words?.fault;
    this.trials.isSettled = true;
    return { kind: 'disparity', rules: this.trials.fitting, count: this.trials.errors, of: this.symbols };
  }

  private flagDisparities(symbols: Int32Array): void {
    for (let at = 0; at < symbols.length; at++)
      if (!this.trials.take(symbols[at] & S.CODE_MASK)) symbols[at] |= S.MISCODED;
    this.symbols += symbols.length;
  }
}

function hasError(symbols: Int32Array): boolean {
  for (let at = 0; at < symbols.length; at++) if (symbols[at] & S.ERROR) return true;
  return false;
}
