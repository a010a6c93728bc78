/** The fast path through a VCD's body: whole-number times, 0 and 1, and vectors of them. */
import type { Capture } from '../capture.js';
import { type Changes, levelMask } from '../changes.js';
import { allDigits, FOUR_ZEROS, fourDigits, SPACE } from '../text.js';
import { type IdTable, NO_SIGNAL } from './id-table.js';

const HASH = 35;
const ZERO = 48;
const LOWER_B = 98;
/** Of four bytes: all that is fixed in a line of 0 or 1 and an id of two characters. */
const LONGER_LINE_MASK = 0xff0000fe | 0;
const LOW_DIGITS = 8;
const LOW_SPAN = 1e8;
/** Times of up to this many digits are taken by their low digits. */
const MOST_DIGITS = 15;

/** The next unread token's place in the file and in time. */
export interface Cursor {
  line: number;
  /** The time of the open step. */
  time: number;
}

export class PlainScanner {
  /** For each signal, the bits that it has. */
  readonly masks: Int32Array;
  private readonly watched: Uint8Array;
  private view: DataView = new DataView(new ArrayBuffer(0));

  /**
   * Times are most of a dump's bytes, and each differs from the last only in its low digits. So the last one's length
   * is kept, its first eight bytes as two integers with masks that leave out the low digits, and their value.
   */
  private digits = LOW_DIGITS;
  private readonly high = Int32Array.of(0, -1, 0, 0);
  /** As a float from the start, or V8 compiles the loop again when time passes 2^31. So is the -0 below. */
  private readonly highValue = new Float64Array(1);

  constructor(
    { signals, watched }: Capture,
    private readonly ids: IdTable,
    private readonly changes: Changes,
    private readonly lineEnd: number,
  ) {
    this.masks = Int32Array.from(signals, ({ width }) => levelMask(width));
    this.watched = watched;
  }

  /** Takes tokens up to `end`, which follows white space. Returns the place of the first that is not plain. */
  scan(bytes: Uint8Array, start: number, end: number, cursor: Cursor): number {
    if (this.view.buffer !== bytes.buffer) this.view = new DataView(bytes.buffer, bytes.byteOffset);
    const { changes, ids, watched, masks, lineEnd, view, high } = this;
    const { times, ends, signals, levels } = changes;
    const shortIds = ids.short;
    const scalarLine = ZERO | (lineEnd << 16);
    const longerLine = ZERO | (lineEnd << 24);
    let { steps, count } = changes;
    let { line, time } = cursor;
    let stepStart = changes.startOf(steps);
    let at = start;
    while (at < end) {
      let head = view.getInt32(at, true);
      // By far the commonest line: 0 or 1, then an id of one character.
      while ((head & 0xff00fe) === scalarLine && at + 2 < end) {
        const signal = shortIds[(head >> 8) & 255];
        if (signal === NO_SIGNAL) break;
        signals[count] = signal;
        levels[count] = head & 1;
        count = (count + watched[signal]) | 0;
        line++;
        head = view.getInt32((at = (at + 3) | 0), true);
      }
      if (at === end) break;

      const first = head & 255;
      let next = (at + 1) | 0;
      if (first === HASH) {
        next = (next + this.digits) | 0;
        const upper = view.getInt32(next - 8, true) ^ FOUR_ZEROS;
        const lower = view.getInt32(next - 4, true) ^ FOUR_ZEROS;
        const sameHigh =
          ((head ^ high[0]) & high[1]) === 0 && ((view.getInt32(at + 4, true) ^ high[2]) & high[3]) === 0;
        let stamp = this.highValue[0];
        if (sameHigh && next < end && bytes[next] <= SPACE && allDigits(upper) && allDigits(lower)) {
          stamp += (Math.imul(fourDigits(upper), 1e4) + fourDigits(lower)) | 0;
        } else {
          stamp = -0;
          for (next = at + 1; (bytes[next] ^ ZERO) < 10; next++) stamp = stamp * 10 + (bytes[next] ^ ZERO);
          if (bytes[next] > SPACE || next === at + 1 || stamp === Infinity) break;
          if (next - at > LOW_DIGITS) this.keepHighDigits(at, next - at - 1, stamp);
        }
        if (stamp < time) break;
        if (count > stepStart && stamp > time) {
          times[steps] = time;
          ends[steps++] = stepStart = count;
        }
        time = stamp;
      } else if (first <= SPACE) next = at;
      else if (
        (head & LONGER_LINE_MASK) === longerLine &&
        at + 3 < end &&
        shortIds[(head >> 8) & 0xffff] !== NO_SIGNAL
      ) {
        const signal = (signals[count] = shortIds[(head >> 8) & 0xffff]);
        levels[count] = head & 1;
        count = (count + watched[signal]) | 0;
        next = (at + 3) | 0;
      } else {
        let level = first ^ ZERO;
        if (level > 1) {
          if (first !== LOWER_B) break;
          const digitsStart = next;
          for (level = 0; ; next += 4) {
            const four = view.getInt32(next, true) ^ FOUR_ZEROS;
            if (four & ~0x01010101) break;
            // The product gathers the four low bits at the top, first digit first.
            level = ((level << 4) | (level >>> 28)) ^ (Math.imul(four, 0x80402010 | 0) >>> 28);
          }
          for (; (bytes[next] ^ ZERO) < 2; next++) level = ((level << 1) | (level >>> 31)) ^ (bytes[next] & 1);
          if (bytes[next] !== SPACE || next === digitsStart || ++next >= end) break;
        }
        const idStart = next;
        while (bytes[next] > SPACE) next++;
        const signal = ids.find(bytes, idStart, next);
        if (signal === NO_SIGNAL) break;
        signals[count] = signal;
        levels[count] = level & masks[signal];
        count = (count + watched[signal]) | 0;
      }
      if (bytes[next] === lineEnd) line++;
      at = (next + 1) | 0;
    }
    changes.steps = steps;
    changes.count = count;
    cursor.line = line;
    cursor.time = time;
    return at;
  }

  private keepHighDigits(hashAt: number, digits: number, time: number): void {
    if (digits > MOST_DIGITS) return;
    const highBytes = 1 + digits - LOW_DIGITS;
    for (const half of [0, 1]) {
      const bytes = Math.max(0, highBytes - 4 * half);
      this.high[2 * half] = this.view.getInt32(hashAt + 4 * half, true);
      this.high[2 * half + 1] = bytes >= 4 ? -1 : (1 << (8 * bytes)) - 1;
    }
    this.digits = digits;
    this.highValue[0] = time - (time % LOW_SPAN);
  }
}
