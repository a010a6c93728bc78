/** Gathers the series behind the report's charts, in bounded memory. */
import { range } from '../../arrays.js';
import { LIMITS } from '../../limits.js';
import { type Direction, DIRECTIONS, opposite, perDirection } from '../../places.js';
import type { SummaryRecord, TraceRecord } from '../../records.js';
import { Latencies } from '../../stats/latencies.js';
import { round } from '../../units.js';
import type { PageData } from './data.js';

/** A bin holds at least this many symbols, or the load would only ever be none or all. */
const BIN_SYMBOLS = 12;
const LATENCY_BINS = 32;

export class Charts {
  /** Errors that are not marked. */
  unmarked = 0;
  private timed = true;
  private start: number | undefined;
  private end = 0;
  private width = 1;
  /** For each direction: the symbols of its packets, and the time for which it was stopped. */
  private readonly load = perDirection(() => new Float64Array(LIMITS.htmlLoadBins));
  private readonly stopped = perDirection(() => new Float64Array(LIMITS.htmlLoadBins));
  private readonly errors: PageData['errors'] = [];
  private readonly openStalls = new Map<string, { dir: Direction; from: number }>();
  private readonly latencies = perDirection(() => new Latencies());

  take(record: TraceRecord): void {
    if (record.index === null || record.dir === null) return;
    const place = record.time ?? record.index;
    this.timed = record.time !== null;
    this.start ??= place;
    this.reach(place);
    if (record.type === 'packet')
      this.spread(this.load[record.dir], place, record.endTime ?? place + record.symbols, record.symbols);
    else if (record.type === 'transaction' && record.status === 'ok' && record.latency != null)
      this.latencies[record.dir].add(record.latency);
    else if (record.type === 'diagnostic' && record.severity === 'error') this.markError(record.dir, place);
    else if (record.type === 'event' && record.channel) {
      const key = record.dir + record.channel;
      if (record.kind === 'flow-off') this.endStall(key, place);
      else if (!this.openStalls.has(key)) this.openStalls.set(key, { dir: opposite(record.dir), from: place });
    }
  }

  data({ directions }: SummaryRecord): PageData {
    const { timed } = this;
    const start = (this.start ??= 0);
    const symbolLength = perDirection((dir) => (timed ? 8e3 / (directions[dir].capacityMbps ?? Infinity) : 1));
    for (const dir of DIRECTIONS) this.reach(start + (directions[dir].duration ?? directions[dir].symbols));
    while (this.width < BIN_SYMBOLS * Math.max(symbolLength.tx, symbolLength.rx)) this.widen();
    const count = Math.floor((this.end - start) / this.width) + 2;
    for (const key of this.openStalls.keys()) this.endStall(key, this.end);
    const shares = (bins: Float64Array, length: number): number[] =>
      range(count).map((bin) => round(Math.min(1, ((bins[bin] ?? 0) * length) / this.width), 3));
    const load = perDirection((dir) => shares(this.load[dir], symbolLength[dir]));
    const stalls = perDirection((dir) => shares(this.stopped[dir], 1));
    return {
      timed,
      load: { start, width: this.width, ...load },
      errors: this.errors,
      stalls,
      latencies: this.latencyBins(),
    };
  }

  private markError(dir: Direction, place: number): void {
    if (this.errors.length < LIMITS.htmlMarks) this.errors.push({ dir, place });
    else this.unmarked++;
  }

  private endStall(key: string, place: number): void {
    const stall = this.openStalls.get(key);
    if (stall) this.spread(this.stopped[stall.dir], stall.from, place, place - stall.from);
    this.openStalls.delete(key);
  }

  private reach(place: number): void {
    this.end = Math.max(this.end, place);
    while ((place - this.start!) / this.width >= LIMITS.htmlLoadBins - 1) this.widen();
  }

  private widen(): void {
    this.width *= 2;
    for (const bins of [...Object.values(this.load), ...Object.values(this.stopped)])
      bins.set(bins.map((_, bin) => (bins[2 * bin] ?? 0) + (bins[2 * bin + 1] ?? 0)));
  }

  /** Shares out an amount among the bins from one place to another. */
  private spread(bins: Float64Array, from: number, to: number, amount: number): void {
    this.reach(to);
    const [first, last] = [from, Math.max(to, from + 1)].map((place) => Math.max(0, place - this.start!) / this.width);
    for (let bin = Math.floor(first); bin < last; bin++) {
      bins[bin] += (amount * (Math.min(last, bin + 1) - Math.max(first, bin))) / (last - first);
    }
  }

  private latencyBins(): PageData['latencies'] {
    const values = DIRECTIONS.flatMap((dir) => this.latencies[dir].distribution.map(([value]) => value));
    if (values.length === 0) return null;
    const start = Math.min(...values);
    const bins = Math.min(LATENCY_BINS, 2 * values.length);
    const width = (Math.max(...values) - start) / (bins - 1) || Math.max(1, Math.abs(start) / 10);
    const counts = perDirection((dir) => {
      const reads = range(bins).map(() => 0);
      for (const [value, times] of this.latencies[dir].distribution)
        reads[Math.round((value - start) / width)] += times;
      return reads;
    });
    return { start, width, ...counts };
  }
}
