/**
 * A symbol is one integer, so that a stream of them fits a typed array:
 * bits 0-9 the code group, 10-18 its value, 19-25 the flags below, 26-28 the pin that carried its first bit.
 */
import { grown } from '../../model/arrays.js';

export const CODE_MASK = 1023;
export const VALUE_SHIFT = 10;
export const PIN_SHIFT = 26;

/** In neither column. */
export const INVALID = 1 << 19;
/** Only in the other disparity's column. */
export const WRONG_DISPARITY = 1 << 20;
/** A bit was X or Z. Always comes with INVALID. */
export const UNKNOWN_LEVEL = 1 << 21;
/** Valid, but the disparity error that follows may have begun here. */
export const SUSPECT = 1 << 22;
/** A disparity error that the error before it explains. */
export const ECHO = 1 << 23;
/** The first symbol after the word boundary moved. */
export const REALIGNED = 1 << 24;
/** The running disparity before this symbol was positive. */
export const AFTER_POSITIVE = 1 << 25;

/** A marker from the reading stage applies from this symbol on. */
export const MARKED = 1 << 29;
/** The sender's encoder has a bug that explains this word. */
export const MISCODED = 1 << 30;
export const ERROR = INVALID | WRONG_DISPARITY;
export const FLAGGED = ERROR | SUSPECT | REALIGNED;

export const valueOf = (symbol: number): number => (symbol >> VALUE_SHIFT) & 511;
export const pinOf = (symbol: number): number => (symbol >> PIN_SHIFT) & 7;
/** An error in its own right, not the echo of one. */
export const isFault = (symbol: number): boolean => (symbol & ERROR) !== 0 && (symbol & ECHO) === 0;

/** All low, all high or undriven, as lines are in a reset. */
export const isAtRest = (symbol: number): boolean =>
  (symbol & UNKNOWN_LEVEL) !== 0 || (symbol & CODE_MASK) % CODE_MASK === 0;

/** Words are appended at `end`, become symbols up to `ready`, and are consumed from `start`. */
export class SymbolQueue {
  symbols = new Int32Array(1024);
  times = new Float64Array(1024);
  start = 0;
  ready = 0;
  end = 0;
  /** No symbol from `start` up to here is flagged. */
  private soundUntil = 0;

  reserve(count: number): void {
    this.symbols = grown(this.symbols, this.end + count);
    this.times = grown(this.times, this.end + count);
  }

  add(symbol: number, time: number): void {
    if (this.end === this.symbols.length) this.reserve(1);
    this.symbols[this.end] = symbol;
    this.times[this.end++] = time;
  }

  append(symbols: Int32Array, times: Float64Array): void {
    this.reserve(symbols.length);
    this.symbols.set(symbols, this.end);
    this.times.set(times, this.end);
    this.end += symbols.length;
  }

  /** The place of the first flagged symbol from this one on, or else `end`. Sound symbols are looked at only once. */
  firstFlagged(from: number): number {
    const first = this.skipSound(Math.max(this.start, this.soundUntil));
    this.soundUntil = Math.min(first, this.ready);
    return first >= from ? first : this.skipSound(from);
  }

  /** Frees what was consumed, and returns how far the rest moved. */
  compact(): number {
    const shift = this.start;
    this.symbols.copyWithin(0, shift, this.end);
    this.times.copyWithin(0, shift, this.end);
    this.start = 0;
    this.ready -= shift;
    this.end -= shift;
    this.soundUntil -= Math.min(shift, this.soundUntil);
    return shift;
  }

  private skipSound(from: number): number {
    const { symbols, end } = this;
    let at = from;
    while (at < end && (symbols[at] & FLAGGED) === 0) at++;
    return at;
  }
}
