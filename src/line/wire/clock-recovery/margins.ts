/** How near one pin's changes come to the clock's sampling edges, as they were captured. */
import { range } from '../../../model/arrays.js';

/** Changes lie on both sides of the edge if they leave no more clear around it than this: in samples, or in periods. */
const ASTRIDE = { samples: 1.5, periods: 0.05 };

/** The least of some times, in ticks. */
class Least {
  value = Infinity;
  private atValue = 0;
  private count = 0;
  private total = 0;

  /** `grid`: ticks between the analyzer's samples, or 0. */
  constructor(private readonly grid: number) {}

  take(time: number): void {
    if (Number.isNaN(time)) return;
    if (time < this.value - this.grid / 2) this.atValue = 0;
    this.value = Math.min(this.value, time);
    if (time <= this.value + this.grid / 2) this.atValue++;
    this.count++;
    this.total += time;
  }

  get mean(): number {
    return this.total / this.count;
  }

  /** A time between two samples is rounded down more often the nearer it is to the lower one. That share places it. */
  get refined(): number {
    return this.count === 0 ? Infinity : this.value + this.grid * (1 - this.atValue / this.count);
  }
}

/** A pin's rising changes, or its falling ones. The two may differ in delay. */
class LikeChanges {
  readonly sinceEdge: Least;
  readonly untilEdge: Least;
  /** From the nearer edge: the offset of each change, and its negative. */
  private readonly earliest: Least;
  private readonly latest: Least;

  constructor(private readonly grid: number) {
    [this.sinceEdge, this.untilEdge, this.earliest, this.latest] = range(4).map(() => new Least(grid));
  }

  take(since: number, until: number, period: number): void {
    this.sinceEdge.take(since);
    this.untilEdge.take(until);
    const offset = since <= period / 2 ? since : -until;
    this.earliest.take(offset);
    this.latest.take(-offset);
  }

  isAstride(period: number): boolean {
    const clear = this.sinceEdge.value + this.untilEdge.value;
    return clear <= Math.max(ASTRIDE.samples * this.grid, ASTRIDE.periods * period);
  }

  /** Where the edge falls among the changes, it misses both by as much as it would have to move. */
  margins(period: number): [setup: number, hold: number] {
    if (!this.isAstride(period)) return [this.untilEdge.refined, this.sinceEdge.refined];
    const [first, last] = [this.earliest.refined, -this.latest.refined].sort((a, b) => a - b);
    return [first >= 0 ? period - last : -last, last < 0 ? period + first : first];
  }
}

export class Margins {
  /** The falling changes, and then the rising ones. */
  private readonly changes: LikeChanges[];

  constructor(grid = 0) {
    this.changes = [new LikeChanges(grid), new LikeChanges(grid)];
  }

  /** `edges`: the last three sampling edges, oldest first. One that was not seen is NaN. */
  take(time: number, level: number, edges: number[], period: number): void {
    const before = time >= edges[2] ? 2 : time >= edges[1] ? 1 : time < edges[1] ? 0 : undefined;
    if (before !== undefined) this.changes[level].take(time - edges[before], (edges[before + 1] ?? NaN) - time, period);
  }

  /** In ticks. What could not be measured is not finite. */
  measure(period: number): { setup: number; hold: number; riseLag: number } {
    const [falls, rises] = this.changes;
    const [setup, hold] = [0, 1].map((at) => Math.min(falls.margins(period)[at], rises.margins(period)[at]));
    // Times since the edge wrap round where the changes lie astride it.
    const wraps = this.changes.some((like) => like.isAstride(period));
    return { setup, hold, riseLag: wraps ? NaN : rises.sinceEdge.mean - falls.sinceEdge.mean };
  }
}
