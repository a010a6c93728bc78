/**
 * The fastest path, for what logic analyzers write: perhaps a time, then only 0s and 1s with bare delimiters.
 * Two cells are one 32-bit word, which is compared with the same word of the row before.
 */
import { allDigits, CR, FOUR_ZEROS, fourDigits, LF, SPACE } from '../text.js';
import { pastLineEnd } from './cells.js';
import type { RowParser } from './rows.js';
import { toTicks } from './time-axis.js';

const [MINUS, DOT, ZERO] = Buffer.from('-.0');
/** In a word of `0,1,`: the bits that hold the two levels. */
const LEVEL_BITS = 0x00010001;
/** Past this many digits, taking four at once could round differently from taking one. */
const EXACT_DIGITS = 15;

export class LevelRows {
  /** For each pair of cells: its word in the row before, and the bytes of it that belong to the row. */
  private readonly words: Int32Array;
  private readonly masks: Int32Array;

  static suits({ layout: { signalOfCell, columns, time, delimiter } }: RowParser): boolean {
    const timed = time.column === 0 && time.plain;
    const onlyLevels = columns.every(({ format }) => format?.width === 1 && format.prefix === '');
    return (
      onlyLevels &&
      (timed || time.column < 0) &&
      signalOfCell.length === columns.length + Number(timed) &&
      signalOfCell.at(-1)! >= 0 &&
      delimiter.charCodeAt(0) !== SPACE
    );
  }

  constructor(private readonly parser: RowParser) {
    const cells = parser.layout.columns.length;
    this.words = new Int32Array((cells + 1) >> 1);
    this.masks = this.words.map((_, pair) => (2 * pair + 2 < cells ? -1 : cells & 1 ? 0xff : 0xffffff));
  }

  /** Takes rows up to `end`, which follows a line end. Returns the start of the first row not taken. */
  scan(bytes: Uint8Array, start: number, end: number): number {
    const { parser, words, masks } = this;
    const { changes, layout } = parser;
    const { watched, stepsAreSamples } = layout.capture;
    const delimiter = layout.delimiter.charCodeAt(0);
    if (parser.unknowns.some((unknown, signal) => unknown !== 0 && watched[signal])) return start;
    words.fill(ZERO * LEVEL_BITS + delimiter * 0x01000100);
    parser.levels.forEach((level, signal) => (words[signal >> 1] |= (level & 1) << (16 * (signal & 1))));

    changes.reserve((end - start) >> 1, ((end - start) >> 1) + 2);
    const { times, ends, signals, levels } = changes;
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    const axis = layout.time;
    const span = 2 * layout.columns.length - 1;
    let { steps, count } = changes;
    let { time: previous, collisions } = parser;
    let rows = 0;
    let rowStart = start;
    while (rowStart < end) {
      let at = rowStart;
      let time = axis.start + parser.rows + rows;
      if (axis.column === 0) {
        if (bytes[at] === MINUS) at++;
        const first = at;
        let mantissa = -0;
        let point = -1;
        for (;;) {
          const four = view.getInt32(at, true) ^ FOUR_ZEROS;
          if (allDigits(four)) mantissa = mantissa * 1e4 + fourDigits(four);
          else if ((four & 255) < 10) mantissa = mantissa * 10 + (four & 255);
          else if (bytes[at] === DOT && point < 0 && at > first) point = at;
          else break;
          at += allDigits(four) ? 4 : 1;
        }
        if (at === first || at - first > EXACT_DIGITS + 1 || bytes[at] !== delimiter) break;
        time = toTicks(
          first > rowStart ? -mantissa : mantissa,
          axis.power - (point < 0 ? 0 : at - point - 1),
          axis.scale,
          axis.start,
        );
        at++;
      }
      const lineEnd = at + span;
      if (!(time >= previous) || lineEnd >= end || (bytes[lineEnd] !== LF && bytes[lineEnd] !== CR)) break;

      let stray = 0;
      for (let pair = 0; pair < words.length; pair++)
        stray |= (view.getInt32(at + 4 * pair, true) ^ words[pair]) & masks[pair];
      if (stray & ~LEVEL_BITS) break;
      const before = count;
      for (let pair = 0; pair < words.length; pair++) {
        const changed = (view.getInt32(at + 4 * pair, true) ^ words[pair]) & masks[pair];
        if (changed === 0) continue;
        const word = (words[pair] ^= changed);
        signals[count] = 2 * pair;
        levels[count] = word & 1;
        count += changed & watched[2 * pair];
        if (changed < 0x10000) continue;
        signals[count] = 2 * pair + 1;
        levels[count] = (word >> 16) & 1;
        count += watched[2 * pair + 1];
      }
      if (count > before || stepsAreSamples) {
        times[steps] = time;
        ends[steps++] = count;
      }
      if (time === previous) collisions++;
      previous = time;
      rows++;
      rowStart = pastLineEnd(bytes, lineEnd);
    }
    changes.steps = steps;
    changes.count = count;
    parser.levels.set(parser.levels.map((_, signal) => (words[signal >> 1] >> (16 * (signal & 1))) & 1));
    parser.time = previous;
    parser.collisions = collisions;
    parser.rows += rows;
    parser.line += rows;
    return rowStart;
  }
}
