/** A capture's errors, by direction and code. */
import type { FindingCode } from '../findings.js';
import type { DecodedRecord } from '../records.js';
import { FINDINGS } from '../rules/index.js';
import { plural } from '../units.js';
import type { GoldenErrors } from './golden.js';

/** What the releases that wrote golden files of version 1 and 2 did not report, or not always as an error. */
const NEWER_ERRORS: string[] = ['encoder-fault', 'flow-ignored', 'link-pulse-missing', 'read-back-mismatch'];

/** What they reported where we now know it to be no fault. */
const RARER_ERRORS: string[] = ['flow-stuck'];

const keyOf = ({ dir, code }: Pick<GoldenErrors, 'dir' | 'code'>): string => `${dir} ${code}`;

export class ErrorCounts {
  private readonly counts = new Map<string, GoldenErrors>();

  get records(): GoldenErrors[] {
    return [...this.counts.keys()].sort().map((key) => this.counts.get(key)!);
  }

  take(record: DecodedRecord): void {
    if (record.type === 'diagnostic' && record.severity === 'error')
      this.add({ type: 'errors', dir: record.dir ?? 'tx', code: record.code, count: 1 });
  }

  add(errors: GoldenErrors): void {
    this.counts.set(keyOf(errors), { ...errors, count: this.countOf(errors) + errors.count });
  }

  /** A line for each count that differs. `isOld`: the expected ones were stored by a release that knew fewer errors. */
  differences(expected: ErrorCounts, isOld: boolean, allowed: string[]): string[] {
    const all = new Map([...expected.records, ...this.records].map((it) => [keyOf(it), it]));
    return [...all].flatMap(([key, errors]) => {
      const [due, found] = [expected.countOf(errors), this.countOf(errors)];
      const isExcused = allowed.includes(errors.code) || (isOld && this.wasUnknown(errors, found > due));
      return due === found || isExcused ? [] : `! ${key}: ${plural(found, 'error')}, expected ${due}`;
    });
  }

  private wasUnknown({ dir, code }: GoldenErrors, isMore: boolean): boolean {
    if ((isMore ? NEWER_ERRORS : RARER_ERRORS).includes(code)) return true;
    // One encoder-fault now stands for the errors that were counted one by one.
    const kind = Object.hasOwn(FINDINGS, code) ? FINDINGS[code as FindingCode].class : undefined;
    return (kind === 'symbol' || kind === 'packet') && this.countOf({ dir, code: 'encoder-fault' }) > 0;
  }

  private countOf(errors: Pick<GoldenErrors, 'dir' | 'code'>): number {
    return this.counts.get(keyOf(errors))?.count ?? 0;
  }
}
