/**
 * Changes in, one integer per change out, holding just the lines in use:
 * bits 0-12 the data, first-sent on top; then the clock, valid and absent; and 16 higher, which of these are unknown.
 */
import { grown } from '../../model/arrays.js';
import { ABSENT, type Changes, levelMask, type Snapshot } from '../../read/capture/changes.js';
import type { RawSamples } from '../../read/capture/raw-samples.js';
import type { Line, Strobe } from './wiring.js';

export const DATA_BITS = 13;
export const DATA = (1 << DATA_BITS) - 1;
export const CLOCK = 1 << 13;
export const VALID = 1 << 14;
export const NO_SAMPLE = 1 << 15;
export const UNKNOWN_SHIFT = 16;
export const DATA_AND_UNKNOWN = DATA | (DATA << UNKNOWN_SHIFT);

/** Buses up to this width are packed by table. */
const TABLE_BITS = 10;

/** Shared, since states are sampled as soon as they are made, and detection makes many packers. */
let scratch = new Int32Array(1);

export class Packer {
  /** At n: the state before the batch's nth change. Valid until any packer runs again. */
  states = new Int32Array(1);
  state = 0;
  /** Each signal's row in `owned` and `table`. The signals that are not in use all share the first row. */
  readonly rowOf: Uint8Array;
  /** The bits of the state that the signal sets. */
  readonly owned: Int32Array;
  /** What it sets them to, for each value of its lowest `levelBits`. Missing if some line is too high in its bus. */
  readonly table: Int32Array | undefined;
  readonly levelBits: number;
  private readonly tableMask: number;
  private readonly inverted: number;
  /** For each signal in use: pairs of a bit of it and a mask in the state. */
  private readonly picks = new Map<number, [number, number][]>();

  constructor(lines: Line[], strobe: Strobe, start: Snapshot) {
    const pick = ({ signal, bit }: Line, mask: number): unknown =>
      this.picks.set(signal, [...(this.picks.get(signal) ?? []), [bit, mask]]);
    lines.forEach((line, place) => pick(line, 1 << (lines.length - 1 - place)));
    this.inverted = polarityMask(lines);
    if (strobe.kind === 'clock') pick(strobe.clock, CLOCK);
    if (strobe.valid) pick(strobe.valid, VALID);
    else this.state = VALID;

    this.rowOf = new Uint8Array(start.levels.length);
    this.owned = new Int32Array(1 + this.picks.size);
    this.levelBits = 1 + Math.max(0, ...[...this.picks.values()].flat().map(([bit]) => bit));
    this.tableMask = levelMask(this.levelBits);
    this.table = this.levelBits <= TABLE_BITS ? new Int32Array(this.owned.length << this.levelBits) : undefined;
    let row = 0;
    for (const [signal, picks] of this.picks) {
      this.rowOf[signal] = ++row;
      const owned = picks.reduce((bits, [, mask]) => bits | mask, 0);
      this.owned[row] = owned | (owned << UNKNOWN_SHIFT) | (owned & DATA ? NO_SAMPLE : 0);
      if (this.table) fillRow(this.table.subarray(row << this.levelBits), picks, this.levelBits, owned & this.inverted);
    }
    for (const signal of this.picks.keys())
      this.state |= this.pack(signal, start.levels[signal], start.unknowns[signal]);
  }

  /** Packs the steps from `from` up to `to`. */
  run(changes: Changes, from: number, to: number): void {
    const [first, end] = [changes.startOf(from), changes.startOf(to)];
    this.states = scratch = grown(scratch, end + 1, 0);
    this.states[first] = this.state;
    if (changes.hasUnknown || !this.table) this.packAny(changes, first, end);
    else this.packByTable(changes, first, end, this.table);
    this.state = this.states[end];
  }

  /** For each byte of a raw sample in turn, what each of its 256 values adds to the state. */
  rawTable({ unitSize, bits }: RawSamples): Int32Array {
    const table = new Int32Array(256 * unitSize).fill(VALID);
    for (const signal of this.picks.keys()) {
      const [byte, bit] = [bits[signal] >> 3, bits[signal] & 7];
      for (let value = 0; value < 256; value++) table[256 * byte + value] |= this.pack(signal, (value >> bit) & 1, 0);
    }
    return table;
  }

  /** One flat loop, since a loop over each step's changes would mispredict its exit at every clock. */
  private packByTable({ signals, levels }: Changes, first: number, end: number, table: Int32Array): void {
    const { rowOf, owned, levelBits, tableMask, states } = this;
    for (let at = first, state = states[first]; at < end; at++) {
      const row = rowOf[signals[at]];
      states[at + 1] = state = (state & ~owned[row]) | table[(row << levelBits) | (levels[at] & tableMask)];
    }
  }

  private packAny({ signals, levels, unknowns }: Changes, first: number, end: number): void {
    const { rowOf, states } = this;
    for (let at = first, state = states[first]; at < end; at++) {
      const signal = signals[at];
      const owned = this.owned[rowOf[signal]];
      if (owned !== 0) state = (state & ~owned) | this.pack(signal, levels[at], unknowns[at]);
      states[at + 1] = state;
    }
  }

  private pack(signal: number, level: number, unknown: number): number {
    const { table, levelBits, tableMask } = this;
    const row = this.rowOf[signal];
    if (unknown === 0 && table) return table[(row << levelBits) | (level & tableMask)];
    const picks = this.picks.get(signal)!;
    if (level === ABSENT && unknown === ABSENT) return NO_SAMPLE & this.owned[row];
    return (
      (gather(picks, level & ~unknown) ^ (this.owned[row] & this.inverted)) | (gather(picks, unknown) << UNKNOWN_SHIFT)
    );
  }
}

/** The bits of a sample that are to be turned over. */
export function polarityMask(lines: Line[]): number {
  return lines.reduce((mask, { inverted }) => (mask << 1) | Number(inverted ?? false), 0);
}

/** Each bit of the level doubles the entries, from the one for level 0. */
function fillRow(row: Int32Array, picks: [number, number][], levelBits: number, atZero: number): void {
  row[0] = atZero;
  for (let bit = 0; bit < levelBits; bit++) {
    const added = gather(picks, 1 << bit);
    for (let lower = 0; lower < 1 << bit; lower++) row[(1 << bit) + lower] = row[lower] ^ added;
  }
}

function gather(picks: [number, number][], value: number): number {
  let packed = 0;
  for (const [bit, mask] of picks) packed |= -((value >> bit) & 1) & mask;
  return packed;
}
