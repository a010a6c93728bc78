/** One direction's line code and wire, backwards: symbol values in, a sample of the pins per clock out. */
import { type DisparityRule, RIGHT_RULE } from '../line/linecode/disparity-rules.js';
import { WORD_BITS } from '../line/wire/wiring.js';
import { range } from '../model/arrays.js';
import { encode, NEGATIVE, REVERSED } from '../model/code-table.js';
import type { Conventions } from '../model/options.js';
import type { Random } from './random.js';

/** Marks a value as a 10-bit word to be sent as it is. */
export const LITERAL = 1 << 10;

export interface Fault {
  kind: 'flip' | 'drop' | 'add';
  /** Counted from the first bit of the stream. */
  bit: number;
  /** Only the probe sees it, and the receiver does not. */
  atProbe: boolean;
}

export interface Noise {
  /** Any pin, if not given. */
  pin: number | undefined;
  /** Flips per bit. */
  rate: number;
  random: Random;
  atProbe: boolean;
}

export interface EncoderBug {
  rule: DisparityRule;
  /** A 6-bit block, and what is sent in its place. */
  block?: [number, number];
}

export class Serialiser {
  encoder: EncoderBug = { rule: RIGHT_RULE };
  readonly faults: Fault[] = [];
  noise: Noise | undefined;
  /** While the probes are off, they read low. */
  probesOff = false;
  /** The receiver has been sent a bad bit since this was last cleared. */
  harmed = false;
  private readonly symbolStriped: boolean;
  private readonly disparities: number[];
  /** Bits waiting to go out, oldest on top: one row for all pins, or one for each. */
  private readonly rows: number[];
  private held = 0;
  private words = 0;

  /** `width` is 10 for a bus of whole words. */
  constructor(
    readonly width: number,
    private readonly conventions: Pick<Conventions, 'bitOrder' | 'striping'>,
    private readonly nextValue: () => number,
  ) {
    this.symbolStriped = conventions.striping !== 'bit' && width !== WORD_BITS;
    this.rows = range(this.symbolStriped ? width : 1).map(() => 0);
    this.disparities = this.rows.map(() => NEGATIVE);
  }

  get bitsTaken(): number {
    return this.words * WORD_BITS;
  }

  /** The first-sent pin is the top bit. */
  next(): number {
    const sample = this.nextOnWire();
    return this.probesOff ? 0 : sample;
  }

  private nextOnWire(): number {
    const { rows, width, noise } = this;
    const perRow = this.symbolStriped ? 1 : width;
    while (this.held < perRow) {
      let length = WORD_BITS;
      for (let row = 0; row < rows.length; row++) length = this.load(row);
      this.held += length;
    }
    this.held -= perRow;
    let sample = 0;
    for (const row of rows) sample = (sample << perRow) | ((row >>> this.held) & ((1 << perRow) - 1));
    if (!noise?.random.chance(noise.rate * (noise.pin === undefined ? width : 1))) return sample;
    this.harmed ||= !noise.atProbe;
    return sample ^ (1 << (width - 1 - (noise.pin ?? noise.random.below(width))));
  }

  /** Returns the number of bits loaded. */
  private load(row: number): number {
    const value = this.nextValue();
    const own = this.conventions.striping === 'symbol' ? row : 0;
    const { rule, block } = this.encoder;
    let code = value & LITERAL ? value & 1023 : encode(value, this.disparities[own] & 1);
    this.disparities[own] = rule(this.disparities[own], code);
    if (code >> 4 === block?.[0]) code = (block[1] << 4) | (code & 15);
    let word = this.conventions.bitOrder === 'j-first' ? REVERSED[code] : code;
    let length = WORD_BITS;
    for (const { kind, bit, atProbe } of this.faults) {
      const place = WORD_BITS - 1 - (bit - this.bitsTaken);
      if (place < 0 || place >= WORD_BITS) continue;
      this.harmed ||= !atProbe;
      const [above, below] = [word >> place, word & ((1 << place) - 1)];
      if (kind === 'flip') word ^= 1 << place;
      else word = ((kind === 'drop' ? above >> 1 : (above << 1) | (above & 1)) << place) | below;
      length += kind === 'drop' ? -1 : Number(kind === 'add');
    }
    this.words++;
    this.rows[row] = (this.rows[row] << length) | word;
    return length;
  }
}
