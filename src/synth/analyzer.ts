/** The link as a logic analyzer records it: edges in continuous time, rounded to its samples, with ringing and spikes. */
import { range } from '../model/arrays.js';
import type { Conventions } from '../model/options.js';
import { PS_PER_NS } from '../model/units.js';
import { Random } from './random.js';

/** Times are nanoseconds. */
export interface Impairments {
  /** Hertz. */
  sampleRate?: number;
  /** The share of a period for which the clock is high. */
  duty?: number;
  /** Each edge strays by up to this much, either way. */
  jitter?: number;
  /** From the clock's edge to the earliest pin's change, and from there to the latest pin's. */
  delay?: number;
  skew?: number;
  /** The share of sampling edges that bounce, and the spikes per clock on all lines together. */
  ringing?: number;
  spikes?: number;
}

export const IMPAIRMENTS = ['sampleRate', 'duty', 'jitter', 'delay', 'skew', 'ringing', 'spikes'] as const;

/** Data changes this far into the period after the sampling edge. */
export const CLOCK_TO_DATA = 0.2;
/** With no sample rate, a glitch lasts this share of a period. */
const GLITCH_WIDTH = 0.1;

/** A time in picoseconds, and the level of each line from then on: the clock on top, then the pins, first-sent first. */
export type Row = [time: number, levels: number];

export class Analyzer {
  private readonly random: Random;
  private readonly delays: number[];
  /** Lines that turn over at each time to come. Two turns at one time cancel, as they do in one sample. */
  private readonly turns = new Map<number, number>();
  private readonly clock: number;
  private readonly step: number;
  private sent = 0;
  levels: number;

  constructor(
    private readonly pins: number,
    private readonly period: number,
    private readonly settings: Impairments & Pick<Conventions, 'edge'> & { seed: number },
  ) {
    const { delay, skew = 0, sampleRate, edge, seed } = settings;
    const random = (this.random = new Random(seed + 2 ** 31));
    const places = range(pins)
      .map((pin) => ({ pin, rank: random.fraction() }))
      .sort((a, b) => a.rank - b.rank);
    const first = delay === undefined ? CLOCK_TO_DATA * period : delay * PS_PER_NS;
    this.delays = places.map(({ pin }) => first + (skew * PS_PER_NS * pin) / (pins - 1));
    this.clock = 1 << pins;
    this.step = sampleRate ? 1e12 / sampleRate : 1;
    this.levels = edge === 'rising' ? this.clock : 0;
  }

  /** One period, from just after a sampling edge up to the next. Returns the rows that no later period can add to. */
  take(pins: number, start: number): Row[] {
    const { period, random, clock } = this;
    const { duty = 0.5, ringing = 0, spikes = 0, edge } = this.settings;
    for (let pin = 0; pin < this.pins; pin++)
      if ((pins ^ this.sent) & (1 << pin)) this.turn(this.sampleAt(start + this.delays[pin]), 1 << pin);
    this.sent = pins;
    this.turn(this.sampleAt(start + period * (edge === 'rising' ? duty : 1 - duty)), clock);
    const sample = this.sampleAt(start + period);
    this.turn(sample, clock);
    if (random.chance(ringing)) this.pulse(sample + this.glitchWidth, clock);
    if (random.chance(spikes))
      this.pulse(this.sampleAt(start + random.fraction() * period), 1 << random.below(this.pins + 1));
    return this.rowsBefore(start / this.step);
  }

  rowsBefore(sample: number): Row[] {
    const due = [...this.turns].filter(([at]) => at < sample).sort((a, b) => a[0] - b[0]);
    for (const [at] of due) this.turns.delete(at);
    return due
      .filter(([, lines]) => lines !== 0)
      .map(([at, lines]) => [Math.round(at * this.step), (this.levels ^= lines)]);
  }

  private get glitchWidth(): number {
    return this.settings.sampleRate ? 1 : Math.round(GLITCH_WIDTH * this.period);
  }

  private sampleAt(time: number): number {
    const { jitter = 0 } = this.settings;
    return Math.max(1, Math.ceil((time + jitter * PS_PER_NS * (2 * this.random.fraction() - 1)) / this.step - 1e-6));
  }

  private turn(sample: number, lines: number): void {
    this.turns.set(sample, (this.turns.get(sample) ?? 0) ^ lines);
  }

  private pulse(sample: number, lines: number): void {
    this.turn(sample, lines);
    this.turn(sample + this.glitchWidth, lines);
  }
}
