/** Compares one capture's records with a golden file. */
import { FINDINGS } from '../../analysis/rules/index.js';
import { Unverified } from '../../analysis/stats/unverified.js';
import { isOfClass } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import type { DecodeOptions } from '../../model/options.js';
import { type Direction, DIRECTIONS, perDirection } from '../../model/places.js';
import type { DecodedRecord, SummaryRecord } from '../../model/records.js';
import type { Endian } from '../../model/words.js';
import { Alignment, annotating, foldingFor } from './alignment.js';
import { type BudgetLimits, Budgets } from './budgets.js';
import type { Difference } from './difference-finder.js';
import { DifferenceLog } from './difference-log.js';
import { DifferenceSpeller } from './differences.js';
import { ErrorCounts } from './error-counts.js';
import { asCompared, type Compared, type GoldenHeader, type GoldenSource, readGolden } from './golden.js';
import { type Ignored, isIgnored, usesNames, withoutData } from './ignoring.js';
import type { View } from './lane.js';
import { LinkWatch, spellHistory } from './link-history.js';
import { SwapWatch } from './swap-watch.js';
import { spellHidden } from './unverified-notes.js';

const SWAPPED = "the directions look swapped: this capture's tx is the other's rx; name its pins with --tx and --rx";
export const SHOWN_DIFFERENCES = 10;

export interface Tolerances extends BudgetLimits, Ignored, DecodeOptions {
  context?: number;
  maxDifferences?: number;
}

/** The ways in which a capture fails, apart from the transactions that differ. */
export interface Faults {
  /** These may explain the differences, and so are told before them. */
  causes: string[];
  others: string[];
}

/** Why this record leaves a part of the capture undecoded, if it does. */
export function gapInDecode(record: DecodedRecord): string | undefined {
  return record.type === 'diagnostic' && FINDINGS[record.code].hides === 'part' && !record.allowed
    ? `${record.code}: ${record.message}`
    : undefined;
}

export class Comparison {
  readonly unverified: Unverified;
  readonly differences: DifferenceLog;
  private readonly header: GoldenHeader;
  /** The codes that the release which wrote the golden file did not have. */
  private readonly newerCodes: string[];
  private alignments: Alignment[] = [];
  /** What differs in the views that do not fail a check. */
  private hidden: { dir: Direction; view: Exclude<View, 'compared'>; difference: Difference }[] = [];
  /** Gives the capture's transactions the addresses that the standard's will have. */
  private locate = perDirection(() => (record: Compared) => record);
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
    private readonly golden: GoldenSource,
    private readonly tolerances: Tolerances,
  ) {
    this.budgets = new Budgets(tolerances);
    this.differences = new DifferenceLog(tolerances.maxDifferences ?? SHOWN_DIFFERENCES, tolerances.context ?? 0);
    const records = readGolden(golden);
    this.header = records.next().value as GoldenHeader;
    this.newerCodes = Object.entries(FINDINGS).flatMap(([code, { edition = 0 }]) =>
      edition > this.header.edition ? code : [],
    );
    this.unverified = new Unverified({ ...tolerances, allow: [...(tolerances.allow ?? []), ...this.newerCodes] });
    this.unverified.takeStandard(this.header.unverified, golden.decoded);
    const isLocatedAnew = !golden.decoded && usesNames(tolerances);
    const locateExpected = isLocatedAnew ? perDirection(() => annotating(tolerances)) : this.locate;
    for (const record of records) {
      if (record.type === 'errors') this.expectedErrors.add(record);
      else if (record.type === 'transaction') this.takeTransaction('expected', locateExpected[record.dir](record));
    }
  }

  get speller(): DifferenceSpeller {
    return new DifferenceSpeller(this.endian, this.tolerances.labels, this.golden.shortName ?? this.golden.name);
  }

  /** There may be more differences than were counted. */
  get isCountOpen(): boolean {
    return this.alignments.some(({ view, hasStopped }) => view === 'compared' && hasStopped);
  }

  get isFolded(): boolean {
    return foldingFor(this.header, this.tolerances.fold).actual !== undefined;
  }

  take(record: DecodedRecord): void {
    if (record.type === 'capture') this.begin(record.conventions.endian.value);
    this.errors.take(record);
    this.link.take(record);
    if (record.type === 'diagnostic' && !this.newerCodes.includes(record.code)) this.undecoded ??= gapInDecode(record);
    if (record.type !== 'transaction') return this.unverified.take(record);
    const located = this.locate[record.dir](record);
    this.takeTransaction('actual', located);
    for (const alignment of this.alignments) if (alignment.dir === record.dir) alignment.take(located);
    this.budgets.take(record);
  }

  finish(summary: SummaryRecord): Faults {
    const { header, tolerances, link, differences, speller } = this;
    for (const alignment of this.alignments) alignment.flush();
    this.hidden = this.hidden.filter(({ dir }) => differences.countOf(dir) === 0);
    // An odd value in mid-poll also splits the rounds around it in two. Only the value is reported.
    const odd = this.hidden.filter(({ view, difference }) => view !== 'folded' || !difference.isRound);
    for (const { view, difference } of odd.some(({ view }) => view === 'folded') ? odd : this.hidden)
      this.unverified.noteDifference(view, spellHidden(difference, speller, header.isFolded));
    const [history, due] = [link.history, header.link ?? link.history].map(spellHistory);
    if (history !== due && !tolerances.allow?.some((code) => isOfClass({ code }, 'restart')))
      this.unverified.noteDifference('resets', `this capture has ${history}${link.places}; the standard has ${due}`);
    const errors = this.errors.differences(this.expectedErrors, header.edition, tolerances.allow ?? []);
    const partial = this.undecoded ? [`not all of the capture was decoded: ${this.undecoded}`] : [];
    const swapped = differences.count + errors.length > 0 && this.swaps.isSwapped ? [SWAPPED] : [];
    return { causes: [...partial, ...swapped], others: [...errors, ...this.budgets.breaches(summary)] };
  }

  /** This must be called, even after a fault. */
  close(): void {
    for (const alignment of this.alignments) alignment.close();
    this.differences.close();
  }

  /** The standard is read in the capture's byte order, which a cut carries and so no flag need give. */
  private begin(endian: Endian): void {
    const { golden, header, tolerances, differences, hidden } = this;
    const mostDifferences = Math.max(LIMITS.differences, differences.mostShown);
    const settings = { ...tolerances, endian, golden, header, mostDifferences };
    const views: View[] = ['compared'];
    if (this.isFolded) views.push('folded');
    if (tolerances.ignoreAddress) views.push('beyond');
    this.endian = endian;
    this.alignments = DIRECTIONS.flatMap((dir) =>
      views.map(
        (view) =>
          new Alignment(dir, view, settings, (difference) => {
            if (view === 'compared') differences.take(dir, difference);
            else if (difference.change !== 'equal' && hidden.length < LIMITS.differences)
              hidden.push({ dir, view, difference });
          }),
      ),
    );
    // A decode forgets the address map at each reset, but a golden file does not hold the resets. So both sides are
    // located again without them.
    if (!golden.decoded && usesNames(tolerances))
      this.locate = perDirection(() => {
        const annotate = annotating(settings);
        return (record) => annotate({ ...asCompared(record), time: record.time, index: record.index });
      });
  }

  private takeTransaction(side: 'expected' | 'actual', record: Compared): void {
    const { tolerances } = this;
    this.swaps.take(side, record);
    if (isIgnored(record, tolerances) === 'surely') return;
    this.unverified.takeTransaction(
      withoutData(record, tolerances.ignoreData),
      side === 'actual' ? 'capture' : 'standard',
    );
  }
}
