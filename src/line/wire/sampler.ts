/** Lines sampled by one strobe. Two narrow directions on one clock share a sampler. */
import type { Changes, Snapshot } from '../../read/capture/changes.js';
import { type ClockEdges, endOf } from '../../read/capture/raw-samples.js';
import { BusSampler, type Tap } from './bus-sampler.js';
import { EyeSampler, type Glitches } from './clock-recovery/eye-sampler.js';
import { sampleInKernel, sampleRawInKernel } from './edge-kernel.js';
import { Packer } from './packer.js';
import { RateMeter } from './rate-meter.js';
import { createStateSampler, EdgeSampler, type Samples, type StateSampler } from './state-samplers.js';
import { type Line, recoveryOf, type Strobe, WORD_BITS } from './wiring.js';

/** One way from changes to samples. */
export interface Sampler {
  readonly output: Samples;
  /** No later sample will be dated before this. */
  readonly horizon: number;
  readonly glitches?: Glitches;
  run(changes: Changes, from: number, to: number): void;
  /** In place of `run`, for a sampler that takes the levels at a clock's edges just as they are. */
  runRaw?(edges: ClockEdges): void;
  /** Takes what the end of the capture, or a gap, leaves over. What follows is timed anew. */
  finish(): void;
}

/** A packer and a sampler, which take the signals just as they are. */
export class PlainSampler implements Sampler {
  output: StateSampler;
  private readonly packer: Packer;
  private now = -Infinity;
  private finished = false;
  private rawTable: Int32Array | undefined;

  constructor(
    lines: Line[],
    private readonly strobe: Strobe,
    start: Snapshot,
    private readonly words: boolean,
  ) {
    this.packer = new Packer(lines, strobe, start);
    this.output = createStateSampler(strobe, words);
  }

  get horizon(): number {
    return this.finished ? this.now : this.output.horizon(this.now);
  }

  run(changes: Changes, from: number, to: number): void {
    if (this.finished) this.output = createStateSampler(this.strobe, this.words);
    this.finished = false;
    this.now = changes.times[to - 1];
    const { packer, output } = this;
    if (output instanceof EdgeSampler && sampleInKernel(packer, output, changes, from, to)) return;
    packer.run(changes, from, to);
    output.run(packer.states, changes, from, to);
  }

  runRaw(edges: ClockEdges): void {
    const { samples } = edges;
    this.rawTable ??= this.packer.rawTable(samples);
    this.packer.state = sampleRawInKernel(this.rawTable, this.output, edges);
    this.now = endOf(samples) - 1;
  }

  finish(): void {
    if (this.finished) this.output.count = 0;
    else this.output.finish(this.packer.state, this.now);
    this.finished = true;
  }
}

function createSampler(tap: Tap, start: Snapshot, words: boolean): Sampler {
  const { lines, strobe } = tap;
  if (words && lines.length !== WORD_BITS) return new BusSampler(tap, start);
  const recovery = recoveryOf(strobe);
  return recovery ? new EyeSampler(lines, strobe, recovery, start) : new PlainSampler(lines, strobe, start, words);
}

export class MeteredSampler {
  readonly meter = new RateMeter();
  readonly source: Sampler;
  private finished = false;

  /** `words`: the lines hold whole symbols. */
  constructor(tap: Tap, start: Snapshot, words = false) {
    this.source = createSampler(tap, start, words);
  }

  get output(): Samples {
    return this.source.output;
  }

  run(changes: Changes, from: number, to: number): void {
    this.finished = false;
    this.source.run(changes, from, to);
    this.meter.take(this.output);
  }

  runRaw(edges: ClockEdges): void {
    this.source.runRaw!(edges);
    this.meter.take(this.output);
  }

  /** Each reader that shares the sampler calls this, and gets the same last samples. */
  finish(): void {
    if (this.finished) return;
    this.finished = true;
    this.source.finish();
    this.meter.take(this.output);
  }

  /** After `finish`, so that a second gap does not give those samples again. */
  restart(): void {
    this.finished = false;
  }
}
