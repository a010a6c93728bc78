/**
 * Changes in, one integer per step out, holding just the lines of one direction:
 * bits 0-9 the data, first-sent on top; then the clock, valid and absent; and 16 higher, which of these are unknown.
 */
import { grown } from '../arrays.js';
import { ABSENT, type Changes, type Snapshot } from '../capture/changes.js';
import type { Line, Strobe } from './wiring.js';

export const DATA = 1023;
export const CLOCK = 1 << 10;
export const VALID = 1 << 11;
export const NO_SAMPLE = 1 << 12;
export const UNKNOWN_SHIFT = 16;
export const DATA_AND_UNKNOWN = DATA | (DATA << UNKNOWN_SHIFT);

/** Buses up to this width are packed by table. */
const TABLE_BITS = 10;

export class Packer {
  /** Row 0 is the state before the batch, and row n the state after its nth step. */
  rows = new Int32Array(1);
  private afterChange = new Int32Array(1);
  private state = 0;
  /** For each signal: the bits of the state that it leaves alone, and its part of `table`. */
  private readonly keep: Int32Array;
  private readonly offsets: Int32Array;
  private readonly tableMasks: Int32Array;
  private readonly table: Int32Array;
  /** For each signal in use: pairs of a bit of it and a mask in the state. */
  private readonly picks = new Map<number, [number, number][]>();

  constructor(lines: Line[], strobe: Strobe, start: Snapshot) {
    const pick = ({ signal, bit }: Line, mask: number): unknown =>
      this.picks.set(signal, [...(this.picks.get(signal) ?? []), [bit, mask]]);
    lines.forEach((line, place) => pick(line, 1 << (lines.length - 1 - place)));
    if (strobe.kind === 'clock') pick(strobe.clock, CLOCK);
    if (strobe.valid) pick(strobe.valid, VALID);
    else this.state = VALID;

    const count = start.levels.length;
    this.keep = new Int32Array(count).fill(-1);
    this.offsets = new Int32Array(count);
    this.tableMasks = new Int32Array(count);
    const table = [0];
    for (const [signal, picks] of this.picks) {
      const owned = picks.reduce((bits, [, mask]) => bits | mask, 0);
      const bits = Math.max(...picks.map(([bit]) => bit)) + 1;
      this.keep[signal] = ~(owned | (owned << UNKNOWN_SHIFT) | (owned & DATA ? NO_SAMPLE : 0));
      this.offsets[signal] = bits > TABLE_BITS ? -1 : table.length;
      if (bits <= TABLE_BITS) {
        this.tableMasks[signal] = (1 << bits) - 1;
        for (let level = 0; level < 1 << bits; level++) table.push(gather(picks, level));
      }
      this.state |= this.pack(signal, start.levels[signal], start.unknowns[signal]);
    }
    this.table = Int32Array.from(table);
  }

  /** Packs the steps from `from` up to `to`. */
  run(changes: Changes, from: number, to: number): void {
    const { signals, levels, unknowns, ends } = changes;
    const { keep, offsets, tableMasks, table } = this;
    const first = changes.startOf(from);
    const end = changes.startOf(to);
    const afterChange = (this.afterChange = grown(this.afterChange, end - first + 1));
    const rows = (this.rows = grown(this.rows, to - from + 1));
    let state = (rows[0] = afterChange[0] = this.state);
    // Two flat loops, since a loop over each step's changes would mispredict its exit at every clock.
    for (let at = first; at < end; at++) {
      const signal = signals[at];
      const offset = offsets[signal];
      const plain = unknowns[at] === 0 && offset >= 0;
      state &= keep[signal];
      state |= plain ? table[offset + (levels[at] & tableMasks[signal])] : this.pack(signal, levels[at], unknowns[at]);
      afterChange[at - first + 1] = state;
    }
    for (let step = from; step < to; step++) rows[step - from + 1] = afterChange[ends[step] - first];
    this.state = state;
  }

  private pack(signal: number, level: number, unknown: number): number {
    const picks = this.picks.get(signal);
    if (!picks) return 0;
    if (level === ABSENT && unknown === ABSENT) return NO_SAMPLE & ~this.keep[signal];
    return gather(picks, level & ~unknown) | (gather(picks, unknown) << UNKNOWN_SHIFT);
  }
}

function gather(picks: [number, number][], value: number): number {
  let packed = 0;
  for (const [bit, mask] of picks) packed |= -((value >> bit) & 1) & mask;
  return packed;
}
