/** One direction from changes to symbols: packer, sampler and receiver in a row. */
import { grown } from '../arrays.js';
import type { Changes, Snapshot } from '../capture/changes.js';
import type { SymbolQueue } from '../linecode/symbols.js';
import { DATA_AND_UNKNOWN, Packer } from './packer.js';
import { createReceiver, type Receiver } from './receiver.js';
import { createSampler, type Sampler } from './samplers.js';
import { carriesWords, type Wiring } from './wiring.js';

/** An interval this many times the one before is a stopped clock, not a slow one. */
const STOPPED = 3;

/** The mean time between samples while the clock runs. */
export class PeriodMeter {
  private ticks = 0;
  private periods = 0;
  private previous = NaN;
  private lastInterval = NaN;

  get period(): number | undefined {
    return this.ticks > 0 ? this.ticks / this.periods : undefined;
  }

  take(times: Float64Array, count: number): void {
    let { ticks, periods, previous, lastInterval } = this;
    for (let at = 0; at < count; at++) {
      const interval = times[at] - previous;
      if (interval < STOPPED * lastInterval || (lastInterval === 0 && interval >= 0)) {
        ticks += interval;
        periods++;
      }
      previous = times[at];
      lastInterval = interval;
    }
    Object.assign(this, { ticks, periods, previous, lastInterval });
  }
}

export class Lane {
  private readonly packer: Packer;
  private sampler!: Sampler;
  private receiver!: Receiver;
  private samples = new Int32Array(0);
  private lastRow = 0;
  private now = -Infinity;
  finished = false;

  constructor(
    readonly wiring: Wiring,
    start: Snapshot,
    readonly meter = new PeriodMeter(),
  ) {
    this.packer = new Packer(wiring.lines, wiring.strobe, start);
    this.restart();
  }

  /** Forgets the word boundary and the timing, as after a gap. */
  restart(): void {
    this.sampler = createSampler(this.wiring.strobe, carriesWords(this.wiring));
    this.receiver = createReceiver(this.wiring);
    this.finished = false;
  }

  get queue(): SymbolQueue {
    return this.receiver.queue;
  }

  /** No symbol that is not yet ready starts before this. */
  get horizon(): number {
    return this.finished ? Infinity : Math.min(this.receiver.horizon(), this.sampler.horizon(this.now));
  }

  /** Takes the steps from `from` up to `to`. */
  run(changes: Changes, from: number, to: number): void {
    if (from === to) return;
    this.packer.run(changes, from, to);
    const { rows } = this.packer;
    this.sampler.run(rows, changes.times.subarray(from, to));
    this.receive(rows);
    this.lastRow = rows[to - from];
    this.now = changes.times[to - 1];
  }

  finish(): void {
    this.sampler.finish(this.lastRow, this.now);
    this.receive(Int32Array.of(this.lastRow));
    this.receiver.finish();
    this.finished = true;
  }

  private receive(rows: Int32Array): void {
    const { picked, times, count } = this.sampler;
    const samples = (this.samples = grown(this.samples, count));
    for (let at = 0; at < count; at++) samples[at] = rows[picked[at]] & DATA_AND_UNKNOWN;
    this.meter.take(times, count);
    this.receiver.push(samples, times, count);
  }
}
