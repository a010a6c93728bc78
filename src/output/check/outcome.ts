/** What came of checking one capture. */
import { sum } from '../../model/arrays.js';
import type { Verdict } from '../../model/records.js';
import type { UnverifiedNote } from './unverified-notes.js';

export interface Outcome {
  file: string;
  /** `same` is an update that changed nothing. `error` says that the capture or its golden file could not be read. */
  verdict: 'pass' | 'updated' | 'same' | 'fail' | 'error';
  /** In one line: the totals of a pass, or why it did not pass. */
  summary: string;
  /** The first lines that tell a failure. */
  lines: string[];
  unverified: UnverifiedNote[];
  /** The verdict on the capture itself, where it was decoded. */
  diagnosis?: Verdict;
  seconds: number;
}

export const hasPassed = ({ verdict }: Outcome): boolean => verdict !== 'fail' && verdict !== 'error';
export const unverifiedCount = ({ unverified }: Pick<Outcome, 'unverified'>): number =>
  sum(unverified.map(({ count }) => count));
