import { grown } from '../../../model/arrays.js';

/** The clock's cycles, as a tracked or a recovered clock gives them, until the pins have been sampled. */
export class Cycles {
  count = 0;
  /** For each cycle, the captured time of the edge that ends it. Records are dated by this. */
  edges = new Float64Array(256);
  /** That edge with the analyzer's rounding smoothed away. */
  phases = new Float64Array(256);
  periods = new Float64Array(256);
  /** How long the clock stays at the level that the edge gives it. NaN where the cycle after it is not whole. */
  widths = new Float64Array(256);

  add(edge: number, phase: number, period: number, width: number): void {
    if (this.count === this.edges.length) this.reserve(1);
    this.edges[this.count] = edge;
    this.phases[this.count] = phase;
    this.periods[this.count] = period;
    this.widths[this.count++] = width;
  }

  drop(count: number): void {
    for (const array of [this.edges, this.phases, this.periods, this.widths]) array.copyWithin(0, count, this.count);
    this.count -= count;
  }

  reserve(count: number): void {
    [this.edges, this.phases, this.periods, this.widths] = [this.edges, this.phases, this.periods, this.widths].map(
      (array) => grown(array, this.count + count),
    );
  }
}

export interface ClockSource {
  readonly cycles: Cycles;
  /** Extra pulses that were ignored, and missing ones that were filled in. */
  readonly ignored: number;
  readonly bridged: number;
  /** No cycle that has not been given is dated before this, and none needs a change of data from before it. */
  horizon(now: number): number;
  /** Gives the cycles that the edges up to `now` settle. `final`: no more edges will come. */
  run(now: number, final: boolean): void;
}
