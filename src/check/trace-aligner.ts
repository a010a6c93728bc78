/** Lines up one direction's transactions with the golden ones, a window at a time, so that memory stays bounded. */
import { diffArrays } from 'diff';
import { LIMITS } from '../limits.js';
import type { TransactionRecord } from '../records.js';
import { type GoldenTransaction, meaningOf } from './golden.js';

const keyOf = (record: GoldenTransaction): string => JSON.stringify(meaningOf(record));

export interface Difference {
  expected?: GoldenTransaction;
  actual?: TransactionRecord;
  /** For one that is missing: the transaction before which it was due. */
  before?: TransactionRecord;
}

interface Keyed<T> {
  key: string;

  record: T;
}

/** A poll that had to wait both times must have waited on some same value, or its first read was no waiting. */
function waitsAlike({ polled: old = [] }: GoldenTransaction, { polled: fresh = [] }: GoldenTransaction): boolean {
  return old.length === 0 || fresh.length === 0 || old.some((value) => fresh.includes(value));
}

/** The same transaction, about which this release is surer than the golden file, or an older release was too sure. */
function differsOnlyInDoubt(expected: GoldenTransaction, actual: GoldenTransaction, isOld: boolean): boolean {
  const isSurer =
    expected.status === 'uncertain' && (actual.status === 'ok' || (isOld && actual.status === 'unanswered'));
  // Whatever is now in doubt counts as unverified.
  const isDoubted = isOld && expected.status === 'ok' && actual.status === 'uncertain';
  const status = isSurer || isDoubted ? actual.status : expected.status;
  const addressUncertain = isOld ? actual.addressUncertain : expected.addressUncertain;
  return keyOf({ ...expected, status, addressUncertain }) === keyOf(actual);
}

export class TraceAligner {
  readonly differences: Difference[] = [];
  private expected: Keyed<GoldenTransaction>[] = [];
  private actual: Keyed<TransactionRecord>[] = [];

  /** `isOld`: an earlier release wrote the golden file. */
  constructor(
    private readonly golden: Iterator<GoldenTransaction>,
    private readonly isOld: boolean,
  ) {}

  add(record: TransactionRecord): void {
    if (this.differences.length >= LIMITS.differences) return;
    const key = keyOf(record);
    this.load(1);
    if (this.actual.length === 0 && this.matches(this.expected[0], { key, record })) this.expected.shift();
    else if (this.actual.push({ key, record }) >= LIMITS.diffWindow) this.align(false);
  }

  finish(): void {
    this.load(1);
    while (this.differences.length < LIMITS.differences && this.expected.length + this.actual.length > 0) {
      this.align(true);
      this.load(1);
    }
  }

  private load(count: number): void {
    while (this.expected.length < count) {
      const next = this.golden.next();
      if (next.done) return;
      const record = next.value;
      this.expected.push({ key: keyOf(record), record });
    }
  }

  private readonly matches = (
    expected: Keyed<GoldenTransaction> | undefined,
    { key, record }: Keyed<GoldenTransaction>,
  ): boolean => {
    if (expected?.record.data !== record.data || !waitsAlike(expected.record, record)) return false;
    return expected.key === key || differsOnlyInDoubt(expected.record, record, this.isOld);
  };

  private align(final: boolean): void {
    this.load(LIMITS.diffWindow + Number(final) * LIMITS.diffWindow);
    const { expected, actual } = this;
    const parts = diffArrays<Keyed<GoldenTransaction>>([...expected], [...actual], { comparator: this.matches });
    // What follows the last match may only look different because the window ends there.
    const lastMatch = parts.findLastIndex(({ added, removed }) => !added && !removed);
    let gone: GoldenTransaction[] = [];
    let come: TransactionRecord[] = [];
    for (const { added, removed, count } of final || lastMatch < 0 ? parts : parts.slice(0, lastMatch + 1)) {
      const [old, fresh] = [expected.splice(0, added ? 0 : count), actual.splice(0, removed ? 0 : count)];
      if (removed) gone.push(...old.map(({ record }) => record));
      else if (added) come.push(...fresh.map(({ record }) => record));
      else {
        this.pair(gone, come, fresh[0].record);
        [gone, come] = [[], []];
      }
    }
    this.pair(gone, come, undefined);
  }

  /** A removed and an added transaction at one spot are one change, if they have kind and address or data in common. */
  private pair(gone: GoldenTransaction[], come: TransactionRecord[], next: TransactionRecord | undefined): void {
    for (const actual of come) {
      const at = gone.findIndex(
        ({ kind, address, data }) => kind === actual.kind && (address === actual.address || data === actual.data),
      );
      for (const expected of gone.splice(0, Math.max(0, at))) this.differences.push({ expected, before: actual });
      this.differences.push({ expected: at >= 0 ? gone.shift() : undefined, actual });
    }
    for (const expected of gone) this.differences.push({ expected, before: next });
  }
}
