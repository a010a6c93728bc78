/** Output as UTF-8 bytes. Writing the parts of a line straight here is several times quicker than joining strings. */
import type { Endian } from './words.js';

const [BLANK, DOT, ZERO, QUOTE, COMMA] = Buffer.from(' .0",');
/** A longer string is quicker to hand to Node than to copy here. */
const SHORT = 24;
/** A number of up to fifteen digits has no shorter spelling than its own. */
const EXACT_COUNT = 1e15;
const [LARGEST_SMALL, BILLION] = [2 ** 31 - 1, 1e9];
const POWERS_OF_TEN = Int32Array.from({ length: 10 }, (_, power) => 10 ** power);

/** Text that many lines share, encoded once so that it is copied four bytes at a time. */
export class Phrase {
  readonly length: number;
  readonly words: Int32Array;

  constructor(text: string) {
    const bytes = Buffer.from(`${text}\0\0\0`);
    this.length = bytes.length - 3;
    this.words = new Int32Array(bytes.length >> 2).map((_, word) => bytes.readInt32LE(4 * word));
  }
}

/** Gives the phrase for each key, which it makes only once. */
export function phrases<T>(keyOf: (value: T) => string, spell: (value: T) => string): (value: T) => Phrase {
  const made = new Map<string, Phrase>();
  return (value) => {
    const key = keyOf(value);
    return made.get(key) ?? made.set(key, new Phrase(spell(value))).get(key)!;
  };
}

export class TextBuffer {
  /** In bytes. */
  length = 0;
  private bytes = Buffer.allocUnsafeSlow(1 << 12);
  private view = new DataView(this.bytes.buffer);

  /** Empties the buffer. The bytes are valid until more is added. */
  take(): Buffer {
    const bytes = this.bytes.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }

  text(text: string): this {
    this.reserve(3 * text.length);
    const { bytes, length } = this;
    const copied = text.length > SHORT ? 0 : text.length;
    let seen = 0;
    for (let at = 0; at < copied; at++) seen |= bytes[length + at] = text.charCodeAt(at);
    this.length += copied === text.length && seen < 128 ? copied : bytes.write(text, length);
    return this;
  }

  phrase({ words, length }: Phrase): this {
    this.reserve(length + 3);
    const { view, length: start } = this;
    for (let word = 0; word < words.length; word++) view.setInt32(start + 4 * word, words[word], true);
    this.length += length;
    return this;
  }

  copy(bytes: Uint8Array): this {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  byte(byte: number): this {
    this.reserve(1);
    this.bytes[this.length++] = byte;
    return this;
  }

  /** Writes a count of thousandths with three decimals, and fills the whole part to this width. */
  thousandths(count: number, width: number): this {
    const whole = Math.floor(count / 1000);
    return this.digits(whole, width)
      .byte(DOT)
      .digits(count - 1000 * whole, 3, ZERO);
  }

  /** Writes the number as `String` would. */
  number(value: number): this {
    if (value >= 0 && Number.isSafeInteger(value)) return this.digits(value, 0);
    const count = Math.round(value * 1000);
    if (!(value >= 0 && count < EXACT_COUNT && count / 1000 === value)) return this.text(String(value));
    this.thousandths(count, 0);
    while (this.bytes[this.length - 1] === ZERO) this.length--;
    return this;
  }

  /** A whole number that is not negative, filled on the left to this width. */
  digits(value: number, width: number, fill = BLANK): this {
    if (value > LARGEST_SMALL) {
      const high = Math.floor(value / BILLION);
      return this.digits(high, width - 9, fill).digits(value - high * BILLION, 9, ZERO);
    }
    // Kept to 32 bits, where a division by a constant is only a multiplication.
    let rest = value | 0;
    let count = 1;
    while (count < POWERS_OF_TEN.length && POWERS_OF_TEN[count] <= rest) count++;
    const { length: start } = this;
    let at = start + Math.max(width, count);
    this.reserve(at - start);
    this.length = at;
    const { bytes } = this;
    for (; count > 0; count--) {
      const tens = (rest / 10) | 0;
      bytes[--at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    while (at > start) bytes[--at] = fill;
    return this;
  }

  /** The word that starts at this place in hex data, as `wordsOf` spells it, with no string made. */
  word(data: string, start: number, endian: Endian): this {
    this.reserve(8);
    const { bytes } = this;
    const end = Math.min(data.length, start + 8);
    let place = this.length;
    for (let offset = 0; offset < end - start; offset += 2) {
      const at = endian === 'big' ? start + offset : end - 2 - offset;
      bytes[place++] = data.charCodeAt(at);
      bytes[place++] = data.charCodeAt(at + 1);
    }
    this.length = place;
    return this;
  }

  /**
   * Reads the hex data that this buffer holds from `start` to `end`. It writes each word as `word` does, in quotes and
   * with commas between.
   */
  quotedWords(start: number, end: number, endian: Endian): this {
    this.reserve(2 * (end - start) + 3);
    const { view } = this;
    let place = this.length;
    for (let word = start; word < end; word += 8) {
      const length = Math.min(8, end - word);
      view.setUint8(place++, QUOTE);
      const [from, step] = endian === 'big' ? [word, 2] : [word + length - 2, -2];
      for (let pair = 0; 2 * pair < length; pair++, place += 2)
        view.setUint16(place, view.getUint16(from + pair * step, true), true);
      view.setUint16(place, QUOTE | (COMMA << 8), true);
      place += 2;
    }
    this.length = Math.max(this.length, place - 1);
    return this;
  }

  private reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.grow(count);
  }

  private grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}

let scratch: TextBuffer | undefined;

export function spelled(write: (out: TextBuffer) => void): string {
  write((scratch ??= new TextBuffer()));
  return scratch.take().toString();
}
