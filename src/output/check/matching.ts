/** When a transaction of the capture is the same as one of the standard. */
import type { Compared } from './golden.js';

export type Matcher = (expected: Compared, actual: Compared) => boolean;

export const isSamePlace = (a: Compared, b: Compared): boolean =>
  a.address === b.address && a.kind === b.kind && a.length === b.length;

export const isSameAccess = (a: Compared, b: Compared): boolean => a.data === b.data && isSamePlace(a, b);

/**
 * If both polls had to wait, they must have waited on at least one common value. Otherwise the earlier reads were real
 * data.
 */
function waitsAlike({ polled: old = [] }: Compared, { polled: fresh = [] }: Compared): boolean {
  return old.length === 0 || fresh.length === 0 || old.some((value) => fresh.includes(value));
}

/** This release may be surer of a transaction than the golden file is, and an earlier release may have been too sure. */
function hasSameStatus(expected: Compared, actual: Compared, isOld: boolean): boolean {
  if (expected.status === 'uncertain' && (actual.status === 'ok' || (isOld && actual.status === 'unanswered')))
    return true;
  // Whatever is now in doubt counts as unverified.
  return expected.status === actual.status || (isOld && expected.status === 'ok' && actual.status === 'uncertain');
}

/** `isOld` says that an earlier release wrote the golden file. */
export const matcherFor =
  (isOld: boolean): Matcher =>
  (expected, actual) =>
    isSameAccess(expected, actual) &&
    waitsAlike(expected, actual) &&
    hasSameStatus(expected, actual, isOld) &&
    (isOld || expected.addressUncertain === actual.addressUncertain);
