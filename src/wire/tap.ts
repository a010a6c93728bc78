/** Lines sampled by one strobe: a packer and a sampler. Two narrow directions on one clock share a tap. */
import type { Changes, Snapshot } from '../capture/changes.js';
import { sampleInKernel } from './edge-kernel.js';
import { Packer } from './packer.js';
import { RateMeter } from './rate-meter.js';
import { createSampler, type Sampler } from './samplers.js';
import { carriesWords, type Line, type Strobe } from './wiring.js';

export class Tap {
  sampler!: Sampler;
  private readonly packer: Packer;
  private now = -Infinity;
  readonly meter = new RateMeter();

  constructor(
    readonly lines: Line[],
    private readonly strobe: Strobe,
    start: Snapshot,
  ) {
    this.packer = new Packer(lines, strobe, start);
    this.restart();
  }

  get horizon(): number {
    return this.sampler.horizon(this.now);
  }

  restart(): void {
    this.sampler = createSampler(this.strobe, carriesWords(this));
  }

  run(changes: Changes, from: number, to: number): void {
    if (!sampleInKernel(this.packer, this.sampler, changes, from, to)) {
      this.packer.run(changes, from, to);
      this.sampler.run(this.packer.states, changes, from, to);
    }
    this.now = changes.times[to - 1];
    this.meter.take(this.sampler);
  }

  finish(): void {
    this.sampler.finish(this.packer.state, this.now);
    this.meter.take(this.sampler);
  }
}
