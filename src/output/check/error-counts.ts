/** A capture's errors, by direction and code. */
import { FINDINGS } from '../../analysis/rules/index.js';
import type { FindingClass, FindingCode, FindingRow } from '../../model/findings.js';
import type { DecodedRecord } from '../../model/records.js';
import { plural } from '../../model/units.js';
import type { GoldenErrors } from './golden.js';

const rowOf = (code: string): FindingRow | undefined =>
  Object.hasOwn(FINDINGS, code) ? FINDINGS[code as FindingCode] : undefined;

/** From this edition on, the findings that follow a requested reset are warnings, and no longer errors. */
const REQUESTED_SINCE = 2;

const keyOf = ({ dir, code }: Pick<GoldenErrors, 'dir' | 'code'>): string => `${dir} ${code}`;

export class ErrorCounts {
  private readonly counts = new Map<string, GoldenErrors>();

  /** The codes of findings that a requested reset made warnings. An older golden file has them as errors. */
  private readonly requested = new Set<string>();

  get records(): GoldenErrors[] {
    return [...this.counts.keys()].sort().map((key) => this.counts.get(key)!);
  }

  take(record: DecodedRecord): void {
    if (record.type === 'diagnostic' && record.requestedAt) this.requested.add(record.code);
    if (record.type === 'diagnostic' && record.severity === 'error')
      this.add({ type: 'errors', dir: record.dir ?? 'tx', code: record.code, count: 1 });
  }

  add(errors: GoldenErrors): void {
    this.counts.set(keyOf(errors), { ...errors, count: this.countOf(errors) + errors.count });
  }

  /** A line for each count that differs. `edition`: that of the codes when the expected ones were stored. */
  differences(expected: ErrorCounts, edition: number, allowed: string[]): string[] {
    const all = new Map([...expected.records, ...this.records].map((it) => [keyOf(it), it]));
    return [...all].flatMap(([key, errors]) => {
      const [due, found] = [expected.countOf(errors), this.countOf(errors)];
      const isExcused = allowed.includes(errors.code) || this.isNewKnowledge(errors, expected, edition, found > due);
      return due === found || isExcused ? [] : `${key}: ${plural(found, 'error')}, expected ${due}`;
    });
  }

  private isNewKnowledge(
    { dir, code }: GoldenErrors,
    expected: ErrorCounts,
    edition: number,
    isMore: boolean,
  ): boolean {
    const isWidened = ({ widenedIn = 0, standsFor }: FindingRow): boolean =>
      widenedIn > edition &&
      (!standsFor ||
        expected.records.some((it) => it.dir === dir && standsFor.includes(rowOf(it.code)?.class as FindingClass)));
    const hasChanged = (it: string, isMore: boolean): boolean => {
      const row = rowOf(it);
      if (!row) return false;
      if (isMore) return (row.edition ?? 0) > edition || isWidened(row);
      return (this.requested.has(it) ? REQUESTED_SINCE : (row.narrowedIn ?? 0)) > edition;
    };
    // One finding that stands for many errors may have replaced errors that were counted singly, or the other way round.
    const replaces = (other: GoldenErrors): boolean => {
      const more = this.countOf(other) - expected.countOf(other);
      return (
        other.dir === dir &&
        more !== 0 &&
        hasChanged(other.code, more > 0) &&
        rowOf(other.code)!.standsFor?.includes(rowOf(code)?.class as FindingClass) === true
      );
    };
    return hasChanged(code, isMore) || [...this.records, ...expected.records].some(replaces);
  }

  private countOf(errors: Pick<GoldenErrors, 'dir' | 'code'>): number {
    return this.counts.get(keyOf(errors))?.count ?? 0;
  }
}
