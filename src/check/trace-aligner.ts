/** Lines up one direction's transactions with the golden ones, a window at a time, so that memory stays bounded. */
import { diffArrays } from 'diff';
import { LIMITS } from '../limits.js';
import type { TransactionRecord } from '../records.js';
import type { GoldenTransaction } from './golden.js';

export interface Difference {
  expected?: GoldenTransaction;
  actual?: TransactionRecord;
  /** For one that is missing: the transaction before which it was due. */
  before?: TransactionRecord;
}

interface Keyed<T> {
  key: string;
  /** For a golden transaction that was stored as `uncertain`: its key as `ok`, which a later release may know it to be. */
  surerKey?: string;
  record: T;
}

const matches = (expected: Keyed<unknown> | undefined, { key }: Keyed<unknown>): boolean =>
  expected?.key === key || expected?.surerKey === key;

export class TraceAligner {
  readonly differences: Difference[] = [];
  private expected: Keyed<GoldenTransaction>[] = [];
  private actual: Keyed<TransactionRecord>[] = [];

  /** `keyOf` gives what is compared, or undefined for a transaction to be ignored. */
  constructor(
    private readonly golden: Iterator<GoldenTransaction>,
    private readonly keyOf: (record: GoldenTransaction) => string | undefined,
  ) {}

  add(record: TransactionRecord): void {
    const key = this.keyOf(record);
    if (key === undefined || this.differences.length >= LIMITS.differences) return;
    this.load(1);
    if (this.actual.length === 0 && matches(this.expected[0], { key, record })) this.expected.shift();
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
      const key = this.keyOf(next.value);
      const surerKey = next.value.status === 'uncertain' ? this.keyOf({ ...next.value, status: 'ok' }) : undefined;
      if (key !== undefined) this.expected.push({ key, surerKey, record: next.value });
    }
  }

  private align(final: boolean): void {
    this.load(LIMITS.diffWindow + Number(final) * LIMITS.diffWindow);
    const { expected, actual } = this;
    const parts = diffArrays<Keyed<unknown>>([...expected], [...actual], { comparator: matches });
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
