/**
 * The fast path for rows of plain numbers.
 * It stops at the first row that is unusual in any way, and leaves that one to RowParser.
 */
import { DIGIT_VALUES } from '../../../model/units.js';
import { CR, LF, SPACE } from '../text.js';
import { QUOTE } from './cells.js';
import type { RowParser } from './rows.js';
import { toTicks } from './time-axis.js';

const SKIP = 0;
const TIME = 1;
const WINDOW = 2;
const NUMBER = 3;
const UNUSUAL = 4;

const [PLUS, COMMA, MINUS, DOT, ZERO, LOWER_E] = Buffer.from('+,-.0e');

export class PlainRows {
  private readonly kinds: Uint8Array;
  private readonly signalOfCell: Int32Array;
  private readonly bases: Uint8Array;
  private readonly bounds: Float64Array;
  private readonly prefixes: Uint8Array[];
  /** Cells shorter than this may be hex that a spreadsheet has ruined. */
  private readonly wary: Uint8Array;
  private readonly row: Int32Array;
  private readonly delimiter: number;

  constructor(private readonly parser: RowParser) {
    const { signalOfCell, columns, delimiter } = parser.layout;
    const formats = signalOfCell.map((signal) => columns[signal]?.format);
    this.signalOfCell = Int32Array.from(signalOfCell);
    this.kinds = new Uint8Array(formats.length);
    this.row = new Int32Array(formats.length);
    this.bases = Uint8Array.from(formats, (format) => format?.base ?? 10);
    this.bounds = Float64Array.from(formats, (format) => 2 ** (format?.width ?? 31));
    this.prefixes = formats.map((format) => Buffer.from(format?.prefix ?? ''));
    this.wary = Uint8Array.from(formats, (format) => Number(format?.base === 16 && format.width === 10));
    this.delimiter = delimiter.charCodeAt(0);
  }

  /** Which signals are watched can change between batches. Returns whether any row can be plain. */
  prepare(): boolean {
    const { signalOfCell, columns, capture, time, windowCell } = this.parser.layout;
    signalOfCell.forEach((signal, cell) => {
      if (cell === time.column) this.kinds[cell] = time.plain ? TIME : UNUSUAL;
      else if (cell === windowCell) this.kinds[cell] = WINDOW;
      else if (signal < 0 || !capture.watched[signal]) this.kinds[cell] = SKIP;
      else this.kinds[cell] = (columns[signal].format?.width ?? Infinity) <= 32 ? NUMBER : UNUSUAL;
    });
    return this.delimiter !== SPACE && !this.kinds.includes(UNUSUAL);
  }

  /** Takes rows up to `end`, which follows a line end. Returns the start of the first row not taken. */
  scan(bytes: Uint8Array, start: number, end: number): number {
    const { parser, kinds, bases, bounds, prefixes, wary, row, delimiter } = this;
    const { time: axis, longestStep } = parser.layout;
    const last = kinds.length - 1;
    parser.changes.reserve((end - start) >> 1, ((end - start) >> 1) + kinds.length);
    let rowStart = start;
    rows: while (rowStart < end) {
      let at = rowStart;
      let byte = bytes[at];
      let time = axis.start + parser.rows;
      if (kinds[0] === SKIP && (byte ^ ZERO) > 9) break;
      for (let cell = 0; ; cell++) {
        const kind = kinds[cell];
        while (byte === SPACE) byte = bytes[++at];
        const quoted = byte === QUOTE;
        if (quoted) byte = bytes[++at];
        if (kind === SKIP) {
          while (byte !== delimiter && byte !== LF && byte !== CR && byte !== QUOTE) byte = bytes[++at];
        } else if (kind === TIME) {
          const negative = byte === MINUS;
          if (negative) byte = bytes[++at];
          const first = at;
          let mantissa = 0;
          let power = axis.power;
          for (; (byte ^ ZERO) < 10; byte = bytes[++at]) mantissa = mantissa * 10 + (byte ^ ZERO);
          if (at === first) break rows;
          if (byte === DOT || (byte === COMMA && (quoted || delimiter !== COMMA))) {
            for (byte = bytes[++at]; (byte ^ ZERO) < 10; byte = bytes[++at], power--) {
              mantissa = mantissa * 10 + (byte ^ ZERO);
            }
          }
          if ((byte | 32) === LOWER_E) {
            const sign = bytes[++at] === MINUS ? -1 : 1;
            if (sign < 0 || bytes[at] === PLUS) at++;
            let exponent = 0;
            if ((bytes[at] ^ ZERO) > 9) break rows;
            for (byte = bytes[at]; (byte ^ ZERO) < 10; byte = bytes[++at]) exponent = exponent * 10 + (byte ^ ZERO);
            power += sign * exponent;
          }
          time = toTicks(negative ? -mantissa : mantissa, power, axis.scale, axis.start);
          if (!(time >= parser.time && time < parser.time + longestStep)) break rows;
        } else {
          const prefix = prefixes[cell];
          for (let place = 0; place < prefix.length; place++, byte = bytes[++at])
            if (byte !== prefix[place]) break rows;
          const first = at;
          const base = bases[cell];
          let value = 0;
          for (; DIGIT_VALUES[byte] < base; byte = bytes[++at]) value = value * base + DIGIT_VALUES[byte];
          if (at === first || value >= bounds[cell]) break rows;
          if (wary[cell] && (value <= 3 || (value & 0xcf) === 0 || (value & 0xff) === 0)) break rows;
          row[cell] = value;
        }
        if (quoted) {
          if (byte !== QUOTE) break rows;
          byte = bytes[++at];
        }
        while (byte === SPACE) byte = bytes[++at];
        if (cell === last) break;
        if (byte !== delimiter) break rows;
        byte = bytes[++at];
      }
      while (byte === delimiter || byte === SPACE) byte = bytes[++at];
      if (byte === CR && bytes[at + 1] === LF) at++;
      else if (byte !== LF && byte !== CR) break;
      rowStart = at + 1;
      this.commit(time);
    }
    return rowStart;
  }

  private commit(time: number): void {
    const { parser, kinds, row, signalOfCell } = this;
    const { changes, levels, unknowns } = parser;
    const before = changes.count;
    let count = before;
    for (let cell = 0; cell < kinds.length; cell++) {
      if (kinds[cell] === WINDOW) parser.countInWindow(row[cell]);
      if (kinds[cell] !== NUMBER) continue;
      const signal = signalOfCell[cell];
      const level = row[cell];
      changes.signals[count] = signal;
      changes.levels[count] = level;
      // There is no branch here, since the processor could not predict which data pins change.
      const difference = (level ^ levels[signal]) | unknowns[signal];
      count += (difference | -difference) >>> 31;
      levels[signal] = level;
      unknowns[signal] = 0;
    }
    changes.count = count;
    if (time === parser.time) parser.collisions++;
    parser.time = time;
    parser.rows++;
    parser.line++;
    if (count > before || parser.layout.capture.stepsAreSamples) changes.closeStep(time);
  }
}
