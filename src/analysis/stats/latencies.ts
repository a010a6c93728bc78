/** Read latencies in bounded memory: exact while they take few values, then to three significant digits. */
import { LIMITS } from '../../model/limits.js';
import type { LatencySummary } from '../../model/records.js';

export class Latencies {
  /** Keyed by whole picoseconds, since a map finds an integer sooner than a float. */
  private counts = new Map<number, { value: number; times: number }>();
  private count = 0;
  private min = Infinity;
  private max = -Infinity;
  private approximate = false;

  add(latency: number): void {
    this.count++;
    this.min = Math.min(this.min, latency);
    this.max = Math.max(this.max, latency);
    this.tally(latency, 1);
    if (this.approximate || this.counts.size <= LIMITS.distinctLatencies) return;
    const exact = this.counts;
    this.counts = new Map();
    this.approximate = true;
    for (const { value, times } of exact.values()) this.tally(value, times);
  }

  /** Each value with how often it came, in rising order. */
  get distribution(): [number, number][] {
    return [...this.counts.values()]
      .map(({ value, times }): [number, number] => [value, times])
      .sort((a, b) => a[0] - b[0]);
  }

  summary(): LatencySummary | null {
    const { count, min, max, distribution } = this;
    if (count === 0) return null;
    const nearestRank = (share: number): number => {
      let below = 0;
      const [value] = distribution.find(([, times]) => (below += times) >= Math.ceil(share * count))!;
      return Math.min(max, Math.max(min, value));
    };
    return {
      count,
      min,
      median: nearestRank(0.5),
      p99: nearestRank(0.99),
      max,
      ...(this.approximate && { approximate: true }),
    };
  }

  private tally(latency: number, times: number): void {
    const value = this.approximate ? Number(latency.toPrecision(3)) : latency;
    const key = Math.round(value * 1000);
    const seen = this.counts.get(key);
    if (seen) seen.times += times;
    else this.counts.set(key, { value, times });
  }
}
