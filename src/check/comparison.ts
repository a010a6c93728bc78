/** Compares one capture's records with a golden file, and words the differences. */
import { range } from '../arrays.js';
import { inRanges } from '../filter/filter.js';
import { LIMITS } from '../limits.js';
import type { DecodeOptions } from '../options.js';
import { type Direction, DIRECTIONS, perDirection } from '../places.js';
import type { DecodedRecord, SummaryRecord, TransactionRecord } from '../records.js';
import { spellTime } from '../report/formats/text.js';
import { dataWords, type Endian } from '../report/notes.js';
import { FINDINGS } from '../rules/index.js';
import { addressBounds, plural } from '../units.js';
import type { AddressRange } from '../values.js';
import { BlockSplitter } from './blocks.js';
import { type BudgetLimits, Budgets } from './budgets.js';
import { type GoldenErrors, type GoldenSource, type GoldenTransaction, readGolden } from './golden.js';
import { PollFolder } from './polls.js';
import { SwapWatch } from './swap-watch.js';
import { type Difference, TraceAligner } from './trace-aligner.js';
import { Unverified } from './unverified.js';

const SHOWN_DIFFERENCES = 10;
const SHOWN_BYTES = 8;

/** In place of a byte that is not compared. */
const HIDDEN = '..';
const SWAPPED = "! the directions look swapped: this capture's tx is the other's rx; name its pins with --tx and --rx";

export interface Tolerances extends BudgetLimits, Pick<DecodeOptions, 'tx' | 'rx'> {
  fold?: boolean;
  ignoreKind?: string[];
  ignoreAddress?: AddressRange[];
  ignoreData?: AddressRange[];
}

/** Why this record leaves a part of the capture undecoded, if it does. */
export function gapInDecode(record: DecodedRecord): string | undefined {
  return record.type === 'diagnostic' && FINDINGS[record.code].hides === 'part'
    ? `${record.code}: ${record.message}`
    : undefined;
}

/** Hides each 32-bit word that a range touches. With address bytes unknown, only those that it touches whatever they are. */
function withoutData<T extends GoldenTransaction>(record: T, ranges: AddressRange[]): T {
  const [lowest, highest] = addressBounds(record.address ?? '0x????????');
  const hides = (at: number): boolean =>
    ranges.some(
      ({ low, high }) => lowest + at >= low - (low % 4) && Math.min(highest + at, 2 ** 32 - 1) <= high - (high % 4) + 3,
    );
  return {
    ...record,
    data: record.data?.replace(/../g, (byte, place: number) => (hides(place / 2) ? HIDDEN : byte)) ?? null,
  };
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

interface Stage<T> {
  take(record: T): void;
  flush(): void;
}

/** For one direction. Gives `emit` the same records however many polls there were, and whatever the bursts' size. */
function folding<T extends GoldenTransaction>(emit: (record: T) => void, hasPolls: boolean): Stage<T> {
  const blocks = new BlockSplitter(emit);
  if (!hasPolls) return blocks;
  const polls = new PollFolder<T>((record) => blocks.take(record));
  return { take: (record) => polls.take(record), flush: () => (polls.flush(), blocks.flush()) };
}

export class Comparison {
  private readonly readers;
  private readonly aligners: Record<Direction, TraceAligner>;
  private readonly folders: Record<Direction, Stage<TransactionRecord>> | undefined;
  private readonly swaps = new SwapWatch();
  private readonly expectedErrors = new ErrorCounts();
  private readonly errors = new ErrorCounts();
  private readonly budgets: Budgets;
  readonly unverified: Unverified;
  /** The first reason why not all of the capture was decoded. */
  private undecoded: string | undefined;
  private endian: Endian = 'little';

  /** Reads the whole golden file once first, so that a fault in it shows before any decoding. */
  constructor(
    golden: GoldenSource,
    private readonly tolerances: Tolerances,
  ) {
    this.budgets = new Budgets(tolerances);
    this.unverified = new Unverified(tolerances);
    let isFolded = false;
    for (const record of readGolden(golden)) {
      if (record.type === 'errors') this.expectedErrors.add(record);
      else if (record.type === 'transaction') this.swaps.take('expected', record);
      else {
        this.unverified.takeStandard(record.unverified);
        ({ isFolded } = record);
      }
    }
    this.readers = perDirection((dir) => this.expected(golden, dir, isFolded));
    this.aligners = perDirection((dir) => new TraceAligner(this.readers[dir]));
    if (tolerances.fold || isFolded)
      this.folders = perDirection((dir) => folding((record) => this.aligners[dir].add(record), true));
  }

  take(record: DecodedRecord): void {
    if (record.type === 'capture') this.endian = record.conventions.endian.value;
    this.errors.take(record);
    this.undecoded ??= gapInDecode(record);
    if (record.type !== 'transaction') return this.unverified.take(record);
    const { ignoreData } = this.tolerances;
    const compared = ignoreData ? withoutData(record, ignoreData) : record;
    this.swaps.take('actual', record);
    if (this.isIgnored(record) === 'no') {
      if (this.folders) this.folders[record.dir].take(compared);
      else this.aligners[record.dir].add(compared);
    }
    // One that is left out for an address which may be wrong may not be one to leave out.
    if (this.isIgnored(record) !== 'surely') this.unverified.takeTransaction(compared);
    this.budgets.take(record);
  }

  /** One line for each way in which the capture fails. */
  finish(summary: SummaryRecord): string[] {
    const lines = DIRECTIONS.flatMap((dir) => {
      this.folders?.[dir].flush();
      this.aligners[dir].finish();
      const { differences } = this.aligners[dir];
      const hidden = differences.length - SHOWN_DIFFERENCES;
      const more = `  and ${differences.length >= LIMITS.differences ? 'at least ' : ''}${plural(hidden, 'more difference')} in ${dir}`;
      return [
        ...differences.slice(0, SHOWN_DIFFERENCES).map((it) => spellDifference(it, this.endian)),
        ...(hidden > 0 ? [more] : []),
      ];
    });
    for (const key of new Set([...this.expectedErrors.keys, ...this.errors.keys])) {
      const [expected, found] = [this.expectedErrors.countOf(key), this.errors.countOf(key)];
      if (expected !== found) lines.push(`! ${key}: ${plural(found, 'error')}, expected ${expected}`);
    }
    const partial = this.undecoded ? [`! not all of the capture was decoded: ${this.undecoded}`] : [];
    const swapped = lines.length > 0 && this.swaps.isSwapped ? [SWAPPED] : [];
    return [...partial, ...swapped, ...lines, ...this.budgets.breaches(summary)];
  }

  close(): void {
    for (const dir of DIRECTIONS) this.readers[dir].return(undefined);
  }

  private *expected(golden: GoldenSource, dir: Direction, isFolded: boolean): Generator<GoldenTransaction> {
    const { ignoreData, fold } = this.tolerances;
    const ready: GoldenTransaction[] = [];
    const folder = fold || isFolded ? folding<GoldenTransaction>((record) => ready.push(record), !isFolded) : undefined;
    for (const record of readGolden(golden)) {
      if (record.type !== 'transaction' || record.dir !== dir || this.isIgnored(record) !== 'no') continue;
      const compared = ignoreData ? withoutData(record, ignoreData) : record;
      if (folder) folder.take(compared);
      yield* folder ? ready.splice(0) : [compared];
    }
    folder?.flush();
    yield* ready;
  }

  private isIgnored({ kind, address, addressUncertain }: GoldenTransaction): 'surely' | 'perhaps' | 'no' {
    const { ignoreKind, ignoreAddress = [] } = this.tolerances;
    if (ignoreKind?.includes(kind)) return 'surely';
    if (ignoreAddress.length === 0 || !inRanges(address, ignoreAddress)) return 'no';
    return addressUncertain ? 'perhaps' : 'surely';
  }
}

function spellDifference({ expected, actual, before }: Difference, endian: Endian): string {
  const record = (actual ?? expected)!;
  const place = actual ?? before;
  const content = `${record.length ?? '?'} B ${dataWords(record.data?.slice(0, 32) ?? null, endian)}${(record.data?.length ?? 0) > 32 ? ' ...' : ''}`;
  const whole = `${actual ? 'extra' : 'missing'}: ${content.trim()}${record.status === 'ok' ? '' : `, ${record.status}`}`;
  const columns = [
    (place ? spellTime(place) : 'at the end').padStart(14),
    record.dir,
    record.kind.padEnd(13),
    (record.address ?? '-').padEnd(10),
  ];
  return `${actual ? (expected ? '~' : '+') : '-'} ${columns.join('  ')}  ${actual && expected ? spellChanges(expected, actual) : whole}`;
}

function spellChanges(expected: GoldenTransaction, actual: GoldenTransaction): string {
  const fields = (['address', 'length', 'status', 'addressUncertain'] as const).filter(
    (field) => expected[field] !== actual[field],
  );
  const changes = fields.map((field) => `${field} ${expected[field] ?? 'none'} -> ${actual[field] ?? 'none'}`);
  const [old, fresh] = [expected.data, actual.data].map((data) => data?.match(/../g) ?? []);
  const bytes = range(Math.min(old.length, fresh.length)).filter((at) => old[at] !== fresh[at]);
  changes.push(...bytes.slice(0, SHOWN_BYTES).map((at) => `byte ${at}: ${old[at]} -> ${fresh[at]}`));
  if (bytes.length > SHOWN_BYTES) changes.push(plural(bytes.length - SHOWN_BYTES, 'more byte'));
  if (changes.length === 0 && expected.polled && actual.polled)
    changes.push(`read before it: ${expected.polled.join(' ')} -> ${actual.polled.join(' ')}`);
  return changes.join(', ') || 'data differs in length';
}
