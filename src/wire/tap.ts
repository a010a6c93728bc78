/** Lines sampled by one strobe: a packer and a sampler. Two narrow directions on one clock share a tap. */
import type { Changes, Snapshot } from '../capture/changes.js';
import { sampleInKernel } from './edge-kernel.js';
import { Packer } from './packer.js';
import { createSampler, type Sampler } from './samplers.js';
import { carriesWords, type Line, type Strobe } from './wiring.js';

/** An interval this many times the one before is a stopped clock, not a slow one. */
const STOPPED = 3;

export class Tap {
  sampler!: Sampler;
  private readonly packer: Packer;
  private now = -Infinity;
  /** Ticks and periods while the clock runs; the last sample's time and the interval before it. */
  private readonly meter = Float64Array.of(0, 0, NaN, NaN);

  constructor(
    readonly lines: Line[],
    private readonly strobe: Strobe,
    start: Snapshot,
  ) {
    this.packer = new Packer(lines, strobe, start);
    this.restart();
  }

  /** The mean ticks between samples while the clock runs. */
  get period(): number | undefined {
    const [ticks, periods] = this.meter;
    return ticks > 0 ? ticks / periods : undefined;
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
    this.measure();
  }

  finish(): void {
    this.sampler.finish(this.packer.state, this.now);
    this.measure();
  }

  private measure(): void {
    const { meter } = this;
    const { times, count } = this.sampler;
    let ticks = meter[0];
    let periods = meter[1];
    let previous = meter[2];
    let lastInterval = meter[3];
    for (let at = 0; at < count; at++) {
      const interval = times[at] - previous;
      if (interval < STOPPED * lastInterval || (lastInterval === 0 && interval >= 0)) {
        ticks += interval;
        periods++;
      }
      previous = times[at];
      lastInterval = interval;
    }
    meter[0] = ticks;
    meter[1] = periods;
    meter[2] = previous;
    meter[3] = lastInterval;
  }
}
