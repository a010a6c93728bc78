/** Compares one capture's records with a golden file. */
import { CODES_EDITION } from '../findings.js';
import type { DecodeOptions } from '../options.js';
import { type Direction, DIRECTIONS, perDirection } from '../places.js';
import type { DecodedRecord, SummaryRecord, TransactionRecord } from '../records.js';
import { FINDINGS } from '../rules/index.js';
import { Unverified } from '../stats/unverified.js';
import type { Endian } from '../words.js';
import { type BudgetLimits, Budgets } from './budgets.js';
import { spellDifferences } from './differences.js';
import { ErrorCounts } from './error-counts.js';
import { type GoldenHeader, type GoldenSource, type GoldenTransaction, readGolden } from './golden.js';
import { type Ignored, isIgnored, withoutData } from './ignoring.js';
import { type Folding, Lane } from './lane.js';
import { LinkWatch, spellHistory } from './link-history.js';
import { SwapWatch } from './swap-watch.js';
import { TraceAligner } from './trace-aligner.js';

const SWAPPED = "! the directions look swapped: this capture's tx is the other's rx; name its pins with --tx and --rx";

export interface Tolerances extends BudgetLimits, Ignored, Pick<DecodeOptions, 'tx' | 'rx' | 'link' | 'allow'> {
  fold?: boolean;
}

/** Why this record leaves a part of the capture undecoded, if it does. */
export function gapInDecode(record: DecodedRecord): string | undefined {
  return record.type === 'diagnostic' && FINDINGS[record.code].hides === 'part' && !record.allowed
    ? `${record.code}: ${record.message}`
    : undefined;
}

/** What each side needs, so that the two end up folded alike. */
function foldingFor(
  { version, isFolded }: GoldenHeader,
  fold = false,
): Partial<Record<'expected' | 'actual', Folding>> {
  if (version === 2) return { expected: {}, actual: { pollsFirst: true } };
  if (!fold && !isFolded) return {};
  return { expected: { rounds: !isFolded, polls: true }, actual: { rounds: true, polls: true } };
}

/** One direction of both sides. */
interface Pair {
  expected: Lane<GoldenTransaction>;
  actual: Lane<TransactionRecord>;
  reader: Generator<GoldenTransaction>;
  aligner: TraceAligner;
}

export class Comparison {
  readonly unverified: Unverified;
  private readonly header: GoldenHeader;
  /** The codes that the release which wrote the golden file did not have. */
  private readonly newerCodes: string[];
  private readonly pairs: Record<Direction, Pair>;
  private readonly swaps = new SwapWatch();
  private readonly link = new LinkWatch();
  private readonly expectedErrors = new ErrorCounts();
  private readonly errors = new ErrorCounts();
  private readonly budgets: Budgets;
  /** The first reason why not all of the capture was decoded. */
  private undecoded: string | undefined;
  private endian: Endian = 'little';

  /** Reads the whole golden file once first, so that a fault in it shows before any decoding. */
  constructor(
    golden: GoldenSource,
    private readonly tolerances: Tolerances,
  ) {
    this.budgets = new Budgets(tolerances);
    const records = readGolden(golden);
    this.header = records.next().value as GoldenHeader;
    const newer = Object.entries(FINDINGS).flatMap(([code, { edition = 0 }]) =>
      edition > this.header.edition ? code : [],
    );
    this.newerCodes = newer;
    this.unverified = new Unverified({ ...tolerances, allow: [...(tolerances.allow ?? []), ...newer] });
    this.unverified.takeStandard(this.header.unverified);
    for (const record of records) {
      if (record.type === 'errors') this.expectedErrors.add(record);
      else if (record.type === 'transaction') this.takeTransaction('expected', record);
    }
    this.pairs = perDirection((dir) => this.pairFor(golden, dir));
  }

  take(record: DecodedRecord): void {
    if (record.type === 'capture') this.endian = record.conventions.endian.value;
    this.errors.take(record);
    this.link.take(record);
    if (record.type === 'diagnostic' && !this.newerCodes.includes(record.code)) this.undecoded ??= gapInDecode(record);
    if (record.type !== 'transaction') return this.unverified.take(record);
    this.takeTransaction('actual', record);
    this.pairs[record.dir].actual.take(record);
    this.budgets.take(record);
  }

  private takeTransaction(side: 'expected' | 'actual', record: GoldenTransaction): void {
    const { tolerances } = this;
    this.swaps.take(side, record);
    if (isIgnored(record, tolerances) === 'surely') return;
    this.unverified.takeTransaction(
      withoutData(record, tolerances.ignoreData),
      side === 'actual' ? 'capture' : 'standard',
    );
  }

  /** One line for each way in which the capture fails. */
  finish(summary: SummaryRecord): string[] {
    const { header, tolerances, link } = this;
    const lines = DIRECTIONS.flatMap((dir) => this.finishDirection(dir));
    lines.push(...this.errors.differences(this.expectedErrors, header.edition, tolerances.allow ?? []));
    const [history, due] = [link.history, header.link ?? link.history].map(spellHistory);
    if (history !== due && !tolerances.allow?.includes('link-reinit'))
      this.unverified.noteDifference('resets', `this capture has ${history}; the standard has ${due}`);
    const partial = this.undecoded ? [`! not all of the capture was decoded: ${this.undecoded}`] : [];
    const swapped = lines.length > 0 && this.swaps.isSwapped ? [SWAPPED] : [];
    return [...partial, ...swapped, ...lines, ...this.budgets.breaches(summary)];
  }

  close(): void {
    for (const dir of DIRECTIONS) this.pairs[dir].reader.return(undefined);
  }

  private finishDirection(dir: Direction): string[] {
    const { expected, actual, aligner } = this.pairs[dir];
    actual.flush();
    aligner.finish();
    if (aligner.differences.length > 0) return spellDifferences(aligner.differences, dir, this.endian);
    if (expected.exact.value !== actual.exact.value) this.unverified.noteDifference('folded');
    if (expected.beyond.value !== actual.beyond.value) this.unverified.noteDifference('beyond');
    return [];
  }

  private pairFor(golden: GoldenSource, dir: Direction): Pair {
    const { tolerances } = this;
    const folding = foldingFor(this.header, tolerances.fold);
    const ready: GoldenTransaction[] = [];
    const expected = new Lane<GoldenTransaction>(tolerances, folding.expected, (record) => ready.push(record));
    function* read(): Generator<GoldenTransaction> {
      for (const record of readGolden(golden)) {
        if (record.type === 'transaction' && record.dir === dir) expected.take(record);
        yield* ready.splice(0);
      }
      expected.flush();
      yield* ready;
    }
    const reader = read();
    const aligner = new TraceAligner(reader, this.header.edition < CODES_EDITION);
    const actual = new Lane<TransactionRecord>(tolerances, folding.actual, (record) => aligner.add(record));
    return { expected, actual, reader, aligner };
  }
}
