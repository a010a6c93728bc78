/** What the verdict rests on, gathered from the records as they go by. It keeps a few of them, however many there are. */
import { asksForReset } from '../bus/meaning/accesses.js';
import type { FindingClass, FindingCode } from '../findings.js';
import type { ByDirection, Place } from '../places.js';
import type { DiagnosticRecord, EventRecord, TraceRecord, TransactionRecord } from '../records.js';
import { FINDINGS } from '../rules/index.js';

/** In symbols. An /E/ this close to a bad symbol of its own direction may be noise that looks like one. */
const SAME_NOISE = 16;
/** In symbols. Damage or a complaint this close to a bus fault may be what hid or spoiled its packet. */
const NEAR_DAMAGE = 256;
/** In symbols. After a reset, the far end may first wait out the link timeout, which is this long on 8 pins. */
const RESET_WAIT = 4096;
/** In symbols. Packets that were under way when a reset was asked for end within this. */
const IN_FLIGHT = 256;

/** The classes of finding that damage gives. */
const isDamage = (kind: FindingClass): boolean => kind === 'symbol' || kind === 'packet' || kind === 'complaint';

/** Findings of one kind: how many, the first, and the last. */
export class Tally {
  count = 0;
  first: DiagnosticRecord | undefined;
  last: DiagnosticRecord | undefined;

  add(record: DiagnosticRecord): void {
    this.count++;
    this.first ??= record;
    this.last = record;
  }

  addAll({ count, first, last }: Tally): void {
    this.count += count;
    this.first ??= first;
    this.last = last ?? this.last;
  }
}

/** A reset that software has asked for, and the findings that it would explain if an initialisation follows. */
interface Reset {
  write: TransactionRecord;
  held: Map<FindingCode, Tally>;
  happened: boolean;
}

export class Evidence {
  /** Findings by code, less those that a requested reset or noise explains. */
  private readonly tallies = new Map<FindingCode, Tally>();
  /** The first bus fault of each severity with no damage near it. */
  readonly busFaults: Partial<Record<DiagnosticRecord['severity'], DiagnosticRecord>> = {};
  /** The last reset that software asked for and got. */
  requestedReset: TransactionRecord | undefined;
  private reset: Reset | undefined;
  private lastDamage: DiagnosticRecord | undefined;
  private readonly lastBadSymbol: ByDirection<number> = {};
  /** An /E/ waits here until it is seen not to open a burst of noise. */
  private readonly newErrorSets: ByDirection<DiagnosticRecord> = {};
  private readonly starts: ByDirection<number | null> = {};

  take(record: TraceRecord): void {
    if (record.type === 'diagnostic') this.takeFinding(record);
    else if (record.type === 'event') this.takeEvent(record);
    else if (record.type === 'transaction') this.takeTransaction(record);
  }

  finish(): void {
    this.endReset();
    for (const record of Object.values(this.newErrorSets)) this.count(record);
  }

  /** The findings with any of these codes. */
  of(...codes: FindingCode[]): Tally {
    const all = new Tally();
    const tallies = codes.flatMap((code) => this.tallies.get(code) ?? []);
    const when = (record: DiagnosticRecord): number => record.time ?? record.index ?? Infinity;
    for (const tally of tallies.sort((a, b) => when(a.first!) - when(b.first!) || 0)) all.addAll(tally);
    return all;
  }

  ofClass(...classes: FindingClass[]): Tally {
    return this.of(...[...this.tallies.keys()].filter((code) => classes.includes(FINDINGS[code].class)));
  }

  /** Of the later place's direction. The two directions may differ in width, so times are used where there are any. */
  private symbolsBetween(from: Place, to: Place): number {
    const start = this.starts[to.dir];
    if (from.dir === to.dir || from.time === null || to.time === null || start == null || to.time === start)
      return to.index - from.index;
    return ((to.time - from.time) * to.index) / (to.time - start);
  }

  private takeEvent({ kind, dir, time }: EventRecord): void {
    if (kind === 'lock-gained') this.starts[dir] ??= time;
    if (kind === 'link-init' && this.reset) this.reset.happened = true;
  }

  private takeTransaction(record: TransactionRecord): void {
    const { reset } = this;
    const isTraffic = reset && record.status === 'ok';
    if (isTraffic && (reset.happened || this.symbolsBetween(reset.write, record) > IN_FLIGHT)) this.endReset();
    if (asksForReset(record)) this.reset ??= { write: record, held: new Map(), happened: false };
  }

  private endReset(): void {
    const { reset } = this;
    this.reset = undefined;
    if (reset?.happened) this.requestedReset = reset.write;
    else for (const [code, tally] of reset?.held ?? []) tallyIn(this.tallies, code).addAll(tally);
  }

  private takeFinding(record: DiagnosticRecord): void {
    const { code, dir, index } = record;
    if (dir === null || index === null) return this.count(record);
    const place = record as Place;
    if (this.reset && !this.reset.happened && this.symbolsBetween(this.reset.write, place) > RESET_WAIT)
      this.endReset();
    const kind = FINDINGS[code].class;
    if (this.reset && (isDamage(kind) || code === 'link-lost-after-write' || code === 'undecoded-span'))
      return tallyIn(this.reset.held, code).add(record);
    if (kind === 'bus' && !this.isNear(this.lastDamage, record)) this.busFaults[record.severity] ??= record;
    if (isDamage(kind)) this.takeDamage(record);
    const errorSet = this.newErrorSets[dir];
    if (kind === 'symbol') {
      if (errorSet && index - errorSet.index! <= SAME_NOISE) delete this.newErrorSets[dir];
      this.lastBadSymbol[dir] = index + (record.count ?? 1);
    }
    if (code !== 'peer-error') return this.count(record);
    if (index - (this.lastBadSymbol[dir] ?? -Infinity) <= SAME_NOISE) return;
    if (errorSet) this.count(errorSet);
    this.newErrorSets[dir] = record;
  }

  private takeDamage(record: DiagnosticRecord): void {
    this.lastDamage = record;
    // A stuck stop is reported where the wait ends, which is often the initialisation that it led to.
    for (const fault of Object.values(this.busFaults))
      if (fault.code !== 'flow-stuck' && this.isNear(fault, record)) delete this.busFaults[fault.severity];
  }

  private isNear(earlier: DiagnosticRecord | undefined, later: DiagnosticRecord): boolean {
    return (
      earlier !== undefined &&
      this.symbolsBetween(earlier as Place, later as Place) <= NEAR_DAMAGE + (earlier.count ?? 0)
    );
  }

  private count(record: DiagnosticRecord): void {
    tallyIn(this.tallies, record.code).add(record);
  }
}

function tallyIn(tallies: Map<FindingCode, Tally>, code: FindingCode): Tally {
  if (!tallies.has(code)) tallies.set(code, new Tally());
  return tallies.get(code)!;
}
