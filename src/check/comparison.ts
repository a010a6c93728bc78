/** Compares one capture's records with a golden file, and words the differences. */
import { range, sum } from '../arrays.js';
import {
  type DecodedRecord,
  type Direction,
  DIRECTIONS,
  perDirection,
  type SummaryRecord,
  type TransactionRecord,
} from '../records.js';
import { inRanges } from '../report/filter.js';
import { dataWords } from '../report/notes.js';
import { spellTime } from '../report/text.js';
import { formatDuration, plural } from '../units.js';
import type { AddressRange } from '../values.js';
import { type GoldenErrors, type GoldenTransaction, meaningOf, readGolden } from './golden.js';
import { type Difference, MOST_DIFFERENCES, TraceAligner } from './trace-aligner.js';

const SHOWN_DIFFERENCES = 10;
const SHOWN_BYTES = 8;

export interface Tolerances {
  ignoreKind?: string[];
  ignoreAddress?: AddressRange[];
  ignoreData?: AddressRange[];
  /** Nanoseconds. */
  maxLatency?: number;
  /** Mbit/s of payload, in one direction or in both together. */
  minThroughput?: { dir: Direction | undefined; rate: number }[];
}

export class ErrorCounts {
  private readonly counts = new Map<string, GoldenErrors>();

  take(record: DecodedRecord): void {
    if (record.type === 'diagnostic' && record.severity === 'error')
      this.add({ type: 'errors', dir: record.dir ?? 'tx', code: record.code, count: 1 });
  }

  add(errors: GoldenErrors): void {
    const key = `${errors.dir} ${errors.code}`;
    this.counts.set(key, { ...errors, count: this.countOf(key) + errors.count });
  }

  countOf(key: string): number {
    return this.counts.get(key)?.count ?? 0;
  }

  get keys(): string[] {
    return [...this.counts.keys()].sort();
  }

  get records(): GoldenErrors[] {
    return this.keys.map((key) => this.counts.get(key)!);
  }
}

export class Comparison {
  private readonly readers;
  private readonly aligners: Record<Direction, TraceAligner>;
  private readonly expectedErrors = new ErrorCounts();
  private readonly errors = new ErrorCounts();
  private slowest: TransactionRecord | undefined;
  private untimedReads = false;

  /** Reads the whole golden file once first, so that a fault in it shows before any decoding. */
  constructor(
    path: string,
    private readonly tolerances: Tolerances,
  ) {
    for (const record of readGolden(path)) if (record.type === 'errors') this.expectedErrors.add(record);
    this.readers = perDirection(function* (dir): Generator<GoldenTransaction> {
      for (const record of readGolden(path)) if (record.type === 'transaction' && record.dir === dir) yield record;
    });
    this.aligners = perDirection((dir) => new TraceAligner(this.readers[dir], (record) => this.keyOf(record)));
  }

  take(record: DecodedRecord): void {
    this.errors.take(record);
    if (record.type !== 'transaction') return;
    this.aligners[record.dir].add(record);
    this.untimedReads ||= record.latency === null;
    if ((record.latency ?? -Infinity) > (this.slowest?.latency ?? -Infinity)) this.slowest = record;
  }

  /** One line for each way in which the capture fails. */
  finish(summary: SummaryRecord): string[] {
    const lines = DIRECTIONS.flatMap((dir) => {
      this.aligners[dir].finish();
      const { differences } = this.aligners[dir];
      const hidden = differences.length - SHOWN_DIFFERENCES;
      const more = `  and ${differences.length >= MOST_DIFFERENCES ? 'at least ' : ''}${plural(hidden, 'more difference')} in ${dir}`;
      return [...differences.slice(0, SHOWN_DIFFERENCES).map(spellDifference), ...(hidden > 0 ? [more] : [])];
    });
    for (const key of new Set([...this.expectedErrors.keys, ...this.errors.keys])) {
      const [expected, found] = [this.expectedErrors.countOf(key), this.errors.countOf(key)];
      if (expected !== found) lines.push(`! ${key}: ${plural(found, 'error')}, expected ${expected}`);
    }
    return [...lines, ...this.overBudget(summary)];
  }

  close(): void {
    for (const dir of DIRECTIONS) this.readers[dir].return(undefined);
  }

  private keyOf(record: GoldenTransaction): string | undefined {
    const { ignoreKind, ignoreAddress, ignoreData } = this.tolerances;
    if (ignoreKind?.includes(record.kind) || (ignoreAddress && inRanges(record.address, ignoreAddress)))
      return undefined;
    const dataIgnored = ignoreData && inRanges(record.address ?? '0x????????', ignoreData);
    return JSON.stringify(meaningOf(dataIgnored ? { ...record, data: null } : record));
  }

  private overBudget({ directions }: SummaryRecord): string[] {
    const { maxLatency, minThroughput = [] } = this.tolerances;
    const { slowest } = this;
    const untimed = 'cannot be checked, since the capture has no times; give --clock-rate';
    const lines: string[] = [];
    if (maxLatency !== undefined && this.untimedReads) lines.push(`! latency ${untimed}`);
    if (maxLatency !== undefined && slowest && slowest.latency! > maxLatency) {
      const read = `${slowest.dir} ${slowest.kind} of ${slowest.address} at ${spellTime(slowest)}`;
      lines.push(
        `! latency ${formatDuration(slowest.latency!)} is over the budget of ${formatDuration(maxLatency)}: ${read}`,
      );
    }
    for (const { dir, rate } of minThroughput) {
      const measured = sum(
        (dir ? [dir] : DIRECTIONS).map((it) => (directions[it].symbols > 0 ? (directions[it].payloadMbps ?? NaN) : 0)),
      );
      if (Number.isNaN(measured)) lines.push(`! throughput ${untimed}`);
      else if (measured < rate)
        lines.push(
          `! ${dir ?? 'total'} throughput ${measured.toFixed(2)} Mbit/s is under the budget of ${rate} Mbit/s`,
        );
    }
    return lines;
  }
}

function spellDifference({ expected, actual, before }: Difference): string {
  const record = (actual ?? expected)!;
  const place = actual ?? before;
  const content = `${record.length ?? '?'} B ${dataWords(record.data?.slice(0, 32) ?? null)}${(record.data?.length ?? 0) > 32 ? ' ...' : ''}`;
  const whole = `${actual ? 'extra' : 'missing'}: ${content.trim()}${record.status === 'ok' ? '' : `, ${record.status}`}`;
  const columns = [
    (place ? spellTime(place) : 'at the end').padStart(14),
    record.dir,
    record.kind.padEnd(13),
    (record.address ?? '-').padEnd(10),
  ];
  return `${actual ? (expected ? '~' : '+') : '-'} ${columns.join('  ')}  ${actual && expected ? spellChanges(expected, actual) : whole}`;
}

function spellChanges(expected: GoldenTransaction, actual: TransactionRecord): string {
  const fields = (['address', 'length', 'status', 'addressUncertain'] as const).filter(
    (field) => expected[field] !== actual[field],
  );
  const changes = fields.map((field) => `${field} ${expected[field] ?? 'none'} -> ${actual[field] ?? 'none'}`);
  const [old, fresh] = [expected.data, actual.data].map((data) => data?.match(/../g) ?? []);
  const bytes = range(Math.min(old.length, fresh.length)).filter((at) => old[at] !== fresh[at]);
  changes.push(...bytes.slice(0, SHOWN_BYTES).map((at) => `byte ${at}: ${old[at]} -> ${fresh[at]}`));
  if (bytes.length > SHOWN_BYTES) changes.push(plural(bytes.length - SHOWN_BYTES, 'more byte'));
  return changes.join(', ') || 'data differs in length';
}
