/** Words each reason why something is unverified, with the places where it applies. */
import type { Example, Reason, Unverified } from '../../analysis/stats/unverified.js';
import { spellTime } from '../report/formats/text.js';
import type { Difference } from './difference-finder.js';
import type { DifferenceSpeller } from './differences.js';

export interface UnverifiedNote {
  reason: Reason;
  count: number;
  message: string;
  /** The first few places where it applies. */
  places: string[];
}

/** A difference that folding or an ignored address keeps from failing. A folded golden file has no count of its rounds. */
export function spellHidden(difference: Difference, speller: DifferenceSpeller, isStoredFolded: boolean): string {
  const { change, expected, actual } = difference;
  const record = (actual ?? expected)!;
  const isCounted = actual !== undefined || !isStoredFolded;
  const times = record.times === undefined ? '' : isCounted ? `, ${record.times} times` : ', repeatedly';
  if (!actual) return `${speller.placeInStandard(record)}, ${speller.brief(record)}${times}, which this capture lacks`;
  const opening = `at ${spellTime(actual)}, `;
  if (change === 'changed')
    return `${opening}${speller.brief({ ...actual, data: null })}: ${speller.changes(expected!, actual)}`;
  const which = change === 'moved' ? 'has elsewhere' : 'lacks';
  return `${opening}${speller.brief(actual)}${times}, which the standard ${which}`;
}

function spellExample({ side, what }: Example, speller: DifferenceSpeller): string {
  if (typeof what === 'string') return side === 'capture' ? what : `in the standard, ${what}`;
  const content = what.type === 'transaction' ? speller.brief(what) : what.message;
  if (what.index === null) return spellExample({ side, what: content }, speller);
  const place = side === 'capture' ? `at ${spellTime(what)}` : speller.placeInStandard(what);
  return `${place}, ${what.type === 'transaction' || what.dir === null ? '' : `${what.dir}: `}${content}`;
}

export function notesOn(unverified: Unverified, speller: DifferenceSpeller): UnverifiedNote[] {
  return unverified.reasons.map(({ examples, ...reason }) => ({
    ...reason,
    places:
      examples.length > 0
        ? examples.map((example) => spellExample(example, speller))
        : ['in the capture that the golden file was written from'],
  }));
}

export function spellNote({ count, message, places: [first, ...others] }: UnverifiedNote): string[] {
  return [`? ${count} unverified: ${message}: ${first}`, ...others.map((place) => `  also ${place}`)];
}
