/** Tells how a capture differs from its standard, as text and as JSON records. */
import type { TransactionRecord } from '../../model/records.js';
import { plural } from '../../model/units.js';
import type { Comparison, Faults } from './comparison.js';
import type { Difference } from './difference-finder.js';

export interface DifferenceRecord {
  type: 'difference';
  file: string;
  change: Difference['change'];
  expected: TransactionRecord | null;
  actual: TransactionRecord | null;
  movedBy?: number;
  /** The line that the text has for it. */
  message: string;
}

export function* failureLines(comparison: Comparison, { causes, others }: Faults): Generator<string, void> {
  const { differences, speller, isCountOpen } = comparison;
  const { count, mostShown, context, rounds } = differences;
  yield* causes.map((cause) => `! ${cause}`);
  let isFirst = true;
  for (const difference of differences.shown()) {
    if (context > 0 && difference.opensGroup && !isFirst) yield '--';
    isFirst = false;
    yield speller.line(difference);
  }
  if (count > mostShown) {
    const more = `${isCountOpen ? 'at least ' : ''}${plural(count - mostShown, 'more difference')}`;
    yield `  and ${more}; --max-differences all shows them`;
  }
  if (rounds > 0 && !comparison.isFolded) {
    const which = rounds < count ? `${rounds} of the differences` : count > 1 ? 'the differences' : 'the difference';
    yield `  ${which} ${rounds > 1 ? 'look like rounds' : 'looks like a round'} of a poll; --fold accepts any number of rounds`;
  }
  yield* others.map((fault) => `! ${fault}`);
}

/** The context is left out, since jq can take it from a decode. */
export function* differenceRecords(file: string, { differences, speller }: Comparison): Generator<DifferenceRecord> {
  for (const difference of differences.shown()) {
    const { change, expected, actual, movedBy } = difference;
    if (change === 'equal') continue;
    const sides = { expected: speller.record(expected), actual: speller.record(actual) };
    yield { type: 'difference', file, change, ...sides, movedBy, message: speller.line(difference) };
  }
}
