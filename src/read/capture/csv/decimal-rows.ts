/** Reads a row of plain decimal numbers straight from its bytes. It declines a row that is unusual in any way. */
import { CR, LF, SPACE } from '../text.js';
import { QUOTE } from './cells.js';
import { timesTenTo } from './time-axis.js';

const [PLUS, COMMA, MINUS, DOT, ZERO, LOWER_E] = Buffer.from('+,-.0e');
/** The bit that makes a letter lower case. */
const LOWER_CASE = 32;

export class DecimalRows {
  /** For each wanted cell of the last row: its digits as a whole number, the power of ten of the last, and its value. */
  readonly mantissas: Float64Array;
  readonly powers: Int32Array;
  readonly values: Float64Array;
  private readonly delimiter: number;

  /** `wanted`: for each cell, whether it holds a number. */
  constructor(
    delimiter: string,
    private readonly wanted: boolean[],
  ) {
    this.delimiter = delimiter.charCodeAt(0);
    this.mantissas = new Float64Array(wanted.length);
    this.powers = new Int32Array(wanted.length);
    this.values = new Float64Array(wanted.length);
  }

  /** The row must have its line end. Returns the start of the next, or -1. */
  read(bytes: Uint8Array, start: number): number {
    const { wanted, delimiter } = this;
    let at = start;
    for (let cell = 0; cell < wanted.length; cell++) {
      if (cell > 0 && bytes[at++] !== delimiter) return -1;
      while (bytes[at] === SPACE) at++;
      if (wanted[cell]) at = this.readNumber(bytes, at, cell);
      else while (bytes[at] !== delimiter && bytes[at] > CR && bytes[at] !== QUOTE) at++;
      if (at < 0) return -1;
      while (bytes[at] === SPACE && delimiter !== SPACE) at++;
    }
    while (bytes[at] === delimiter || bytes[at] === SPACE) at++;
    if (bytes[at] === CR && bytes[at + 1] === LF) at++;
    return bytes[at] === LF || bytes[at] === CR ? at + 1 : -1;
  }

  private readNumber(bytes: Uint8Array, start: number, cell: number): number {
    const sign = bytes[start] === MINUS ? -1 : 1;
    const first = start + Number(sign < 0 || bytes[start] === PLUS);
    let at = first;
    let mantissa = 0;
    let power = 0;
    for (; (bytes[at] ^ ZERO) < 10; at++) mantissa = mantissa * 10 + (bytes[at] ^ ZERO);
    if (at === first) return -1;
    if (bytes[at] === DOT || (bytes[at] === COMMA && this.delimiter !== COMMA))
      for (at++; (bytes[at] ^ ZERO) < 10; at++, power--) mantissa = mantissa * 10 + (bytes[at] ^ ZERO);
    if ((bytes[at] | LOWER_CASE) === LOWER_E) {
      const exponentSign = bytes[++at] === MINUS ? -1 : 1;
      if (exponentSign < 0 || bytes[at] === PLUS) at++;
      if ((bytes[at] ^ ZERO) > 9) return -1;
      let exponent = 0;
      for (; (bytes[at] ^ ZERO) < 10; at++) exponent = exponent * 10 + (bytes[at] ^ ZERO);
      power += exponentSign * exponent;
    }
    this.mantissas[cell] = sign * mantissa;
    this.powers[cell] = power;
    this.values[cell] = timesTenTo(sign * mantissa, power);
    return Number.isFinite(this.values[cell]) ? at : -1;
  }
}
