/** Gathers the series behind the report's load chart, in bounded memory. */
import { range } from '../../../model/arrays.js';
import { LIMITS } from '../../../model/limits.js';
import { type Direction, DIRECTIONS, opposite, perDirection } from '../../../model/places.js';
import type { SummaryRecord, TraceRecord } from '../../../model/records.js';
import { round } from '../../../model/units.js';
import type { PageData } from './data.js';

/** A bin holds at least this many symbols, or the load would only ever be none or all. */
const BIN_SYMBOLS = 12;

export class Charts {
  timed = true;
  private start: number | undefined;
  private end = 0;
  private width = 1;
  /** For each direction: the symbols of its packets, and the time for which it was stopped. */
  private readonly load = perDirection(() => new Float64Array(LIMITS.htmlLoadBins));
  private readonly stopped = perDirection(() => new Float64Array(LIMITS.htmlLoadBins));

  private readonly openStalls = new Map<string, { dir: Direction; from: number }>();

  take(record: TraceRecord): void {
    if (record.index === null || record.dir === null) return;
    const place = record.time ?? record.index;
    this.timed = record.time !== null;
    this.start ??= place;
    this.reach(place);
    if (record.type === 'packet')
      this.spread(this.load[record.dir], place, record.endTime ?? place + record.symbols, record.symbols);
    else if (record.type === 'event' && record.channel) {
      const key = record.dir + record.channel;
      if (record.kind === 'flow-off') this.endStall(key, place);
      else if (!this.openStalls.has(key)) this.openStalls.set(key, { dir: opposite(record.dir), from: place });
    }
  }

  bins({ directions }: SummaryRecord): PageData['bins'] {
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
    return { start, end: this.end, width: this.width, load, stalls };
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
}
