/** A tap inside an FPGA that holds several symbols, or decoded bytes. It gives them out as single code groups. */
import { grown } from '../../model/arrays.js';
import { CONTROL, disparityAfter, encode, NEGATIVE, VALUE_OF } from '../../model/code-table.js';
import type { Changes, Snapshot } from '../../read/capture/changes.js';
import { UNKNOWN_SHIFT } from './packer.js';
import { fillRepeats, periodsBetween } from './repeats.js';
import {
  carriesBytes,
  controlLines,
  type ErrorFlags,
  errorLines,
  type Line,
  type Strobe,
  symbolsPerClock,
  type Wiring,
  WORD_BITS,
} from './wiring.js';

/** Idle does not change such a bus, so with no clock, this many unchanged periods are filled in before it counts as stopped. */
const LONGEST_REST = 4096;
const NO_CODE_GROUP = 0;
const UNKNOWN_WORD = 1023 << UNKNOWN_SHIFT;

export type Tap = Pick<Wiring, 'lines' | 'strobe' | 'errorFlags'>;

export class BusSampler {
  readonly output = this;
  count = 0;
  samples = new Int32Array(256);
  times = new Float64Array(256);
  private readonly state: Snapshot;
  private readonly used: Uint8Array;
  private readonly symbols: number;
  /** Bytes are encoded again, so that the layers above need know nothing of them. */
  private disparity = NEGATIVE;
  private now = -Infinity;
  /** When the bus was last sampled, and the shortest time between two samples. */
  private sampled = NaN;
  private period = Infinity;

  private readonly lines: Line[];
  private readonly strobe: Strobe;
  private readonly errorFlags: ErrorFlags | undefined;

  constructor(tap: Tap, start: Snapshot) {
    const { lines, strobe } = tap;
    [this.lines, this.strobe, this.errorFlags] = [lines, strobe, tap.errorFlags];
    this.state = start.copy();
    this.symbols = symbolsPerClock({ lines });
    this.used = new Uint8Array(start.levels.length);
    for (const { signal } of [...lines, ...errorLines(tap), ...controlLines(strobe)]) this.used[signal] = 1;
  }

  get horizon(): number {
    return this.strobe.kind === 'recovered' && this.sampled < this.now ? this.sampled : this.now;
  }

  run(changes: Changes, from: number, to: number): void {
    const { strobe, state, used } = this;
    this.count = 0;
    for (let step = from; step < to; step++) {
      const [first, end, time] = [changes.startOf(step), changes.ends[step], changes.times[step]];
      if (strobe.kind === 'clock' && this.hasEdge(changes, first, end, strobe.clock, Number(strobe.edge === 'rising')))
        this.take(time);
      else if (strobe.kind === 'recovered' && changes.signals.subarray(first, end).some((signal) => used[signal]))
        this.fillUntil(time, strobe.period);
      for (let at = first; at < end; at++) {
        state.levels[changes.signals[at]] = changes.levels[at];
        state.unknowns[changes.signals[at]] = changes.hasUnknown ? changes.unknowns[at] : 0;
      }
      if (strobe.kind === 'rows') this.take(time);
    }
    this.now = changes.times[to - 1];
  }

  finish(): void {
    this.count = 0;
    if (this.strobe.kind === 'recovered') this.fillUntil(this.now + this.strobe.period, this.strobe.period);
    this.sampled = NaN;
  }

  private hasEdge(changes: Changes, first: number, end: number, clock: Line, level: number): boolean {
    let after = -1;
    for (let at = first; at < end; at++)
      if (changes.signals[at] === clock.signal) after = (changes.levels[at] >> clock.bit) & 1;
    return after === level && this.bitOf(clock) === 1 - level;
  }

  private fillUntil(time: number, period: number): void {
    const since = this.sampled;
    fillRepeats(since, time, periodsBetween(since, time, period), LONGEST_REST, (at) => this.take(at));
    this.sampled = time;
  }

  /** NaN where it is unknown. */
  private bitOf({ signal, bit, inverted }: Line): number {
    return (this.state.unknowns[signal] >> bit) & 1
      ? NaN
      : ((this.state.levels[signal] >> bit) & 1) ^ Number(inverted ?? false);
  }

  /** The symbols of one clock are dated evenly across it. */
  private take(time: number): void {
    const { symbols, strobe } = this;
    if (strobe.valid && this.bitOf(strobe.valid) !== 1) return;
    if (time > this.sampled) this.period = Math.min(this.period, time - this.sampled);
    const period = strobe.kind === 'clock' ? this.period : Math.min(this.period, strobe.period ?? Infinity);
    this.sampled = time;
    if (this.count + symbols > this.samples.length)
      [this.samples, this.times] = [grown(this.samples, this.count + symbols), grown(this.times, this.count + symbols)];
    for (let symbol = 0; symbol < symbols; symbol++) {
      const word = carriesBytes({ lines: this.lines }) ? this.encoded(symbol) : this.word(symbol);
      this.samples[this.count] = Number.isNaN(word) ? UNKNOWN_WORD : word;
      this.times[this.count++] = period < Infinity ? time + (symbol * period) / symbols : time;
    }
  }

  private word(symbol: number): number {
    let word = 0;
    for (let bit = 0; bit < WORD_BITS; bit++) word = 2 * word + this.bitOf(this.lines[symbol * WORD_BITS + bit]);
    return word;
  }

  private encoded(symbol: number): number {
    const { lines, symbols } = this;
    let value = CONTROL * this.bitOf(lines[8 * symbols + symbol]);
    for (let bit = 0; bit < 8; bit++) value += this.bitOf(lines[8 * symbol + bit]) * (1 << bit);
    if (Number.isNaN(value)) return NaN;
    const code = this.codeAsReceived(value, symbol);
    this.disparity = disparityAfter(code, this.disparity);
    return code;
  }

  /** A flagged byte becomes a word that shows the same fault: one from the other column, or one that is no code group. */
  private codeAsReceived(value: number, symbol: number): number {
    const code = encode(value, this.disparity);
    const isFlagged = (flags: Line[] = []): boolean => flags.length > 0 && this.bitOf(flags[symbol]) === 1;
    // A K flag may stand on a byte that is no control code.
    if (VALUE_OF[code] !== value || isFlagged(this.errorFlags?.invalid)) return NO_CODE_GROUP;
    if (!isFlagged(this.errorFlags?.disparity)) return code;
    const other = encode(value, 1 - this.disparity);
    return other === code ? NO_CODE_GROUP : other;
  }
}
