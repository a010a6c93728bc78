/** Words a difference as the listing would: in 32-bit words, registers and fields. */
import { range } from '../../model/arrays.js';
import type { AddressLabel } from '../../model/options.js';
import type { DiagnosticRecord, RegisterAccess, TransactionRecord } from '../../model/records.js';
import { listSome, plural } from '../../model/units.js';
import { type Endian, withWords, wordsOf } from '../../model/words.js';
import { alignedWords } from '../../protocol/bus/meaning/data-words.js';
import { Labels } from '../../protocol/bus/meaning/labels.js';
import { spellField } from '../../protocol/bus/meaning/registers.js';
import { spellTime, WIDTHS } from '../report/formats/text.js';
import { notesOf } from '../report/notes.js';
import type { Difference } from './difference-finder.js';
import type { Compared } from './golden.js';

/** More words than these would not fit a line. `--json` has them all. */
const SHOWN_WORDS = 4;
const MARKS: Record<Difference['change'], string> = { changed: '~', extra: '+', missing: '-', moved: '>', equal: ' ' };

const joined = (parts: (string | false | undefined)[], separator: string): string =>
  parts.filter(Boolean).join(separator);

const withBytesReversed = (word: string): string => word.match(/../g)!.reverse().join('');

function changedProperties(expected: Compared, actual: Compared): string[] {
  const changed = (['address', 'length', 'status'] as const).filter((name) => expected[name] !== actual[name]);
  const changes = changed.map((name) => `${name} ${expected[name] ?? 'none'} -> ${actual[name] ?? 'none'}`);
  if (expected.addressUncertain === actual.addressUncertain) return changes;
  return [...changes, `address ${actual.addressUncertain ? 'certain -> uncertain' : 'uncertain -> certain'}`];
}

/** A register's name, and those of its fields that differ. A lone field says no more than the word or its meaning does. */
function changedFields(old: Partial<RegisterAccess> | undefined, fresh: Partial<RegisterAccess>): string {
  const { register, fields = {}, meaning } = fresh;
  const names = Object.keys(fields);
  const isGiven = names.length === 1 && (meaning !== undefined || names[0] === register);
  const changes = (isGiven ? [] : names).flatMap((name) => {
    const before = old?.fields?.[name];
    if (before === undefined || before === fields[name]) return [];
    return `${name} ${spellField(name, before, old!.valueNames)} -> ${spellField(name, fields[name], fresh.valueNames)}`;
  });
  const hasNewMeaning = old?.meaning !== undefined && meaning !== undefined && old.meaning !== meaning;
  return joined([register, changes.join(', '), hasNewMeaning && `(${old.meaning} -> ${meaning})`], ' ');
}

export class DifferenceSpeller {
  private readonly labels: Labels | undefined;

  /** `standardName` is the file that the capture is compared with. */
  constructor(
    private readonly endian: Endian,
    labels: AddressLabel[] | undefined,
    private readonly standardName: string,
  ) {
    this.labels = labels && new Labels(labels);
  }

  line(difference: Difference): string {
    const { change, expected, actual, dueAt } = difference;
    const { dir, kind, address } = (actual ?? expected)!;
    const place = actual ?? dueAt;
    const columns = [
      (place ? spellTime(place) : 'at the end').padStart(WIDTHS.time),
      dir,
      kind.padEnd(WIDTHS.kind),
      (address ?? '-').padEnd(WIDTHS.address),
      this.content(difference),
      change !== 'equal' && expected && expected.line === undefined && `(${this.placeInStandard(expected)})`,
    ];
    return `${MARKS[change]} ${joined(columns, '  ')}`;
  }

  /** The transaction as a JSON record. One from a golden file has no times. */
  record(compared: Compared | undefined): TransactionRecord | null {
    if (!compared) return null;
    const record = { ...this.named(compared), line: undefined, times: undefined };
    return withWords(record, this.endian);
  }

  /** The transaction within a sentence, as in "tx read 0x00000100: ffffffff". */
  brief(record: Compared): string {
    const { dir, kind, address, data } = record;
    const { register, label = register } = this.named(record);
    return (
      joined([dir, kind, address ?? undefined, label && `(${label})`], ' ') + (data ? `: ${this.words(data)}` : '')
    );
  }

  placeInStandard(record: Pick<DiagnosticRecord, 'time' | 'index'> & Pick<Compared, 'line'>): string {
    return `${record.line === undefined ? `at ${spellTime(record)} in` : `on line ${record.line} of`} ${this.standardName}`;
  }

  /** What differs between two transactions, without their place. */
  changes(expected: Compared, actual: Compared): string {
    const changes = [...changedProperties(expected, actual), ...this.changedWords(expected, actual)];
    if (changes.length > 0) return changes.join(', ');
    const [old, fresh] = [expected, actual].map(({ polled = [] }) => polled.map((it) => this.words(it)).join(', '));
    return `read before it: ${old} -> ${fresh}`;
  }

  private content({ change, expected, actual, movedBy = 0 }: Difference): string {
    const record = this.named((actual ?? expected)!);
    if (change === 'changed')
      return joined([this.changes(expected!, record), this.changedMeaning(this.named(expected!), record)], '  ');
    const { length, data, status } = record;
    const move = `moved ${plural(Math.abs(movedBy), 'transaction')} ${movedBy > 0 ? 'later' : 'earlier'}:`;
    const opening = change === 'moved' ? move : change !== 'equal' && `${change}:`;
    const whole = joined([opening, `${length ?? '?'} B`, data !== null && this.words(data)], ' ');
    return joined([joined([whole, status !== 'ok' && status], ', '), notesOf(record)], '  ');
  }

  private words(data: string): string {
    const words = wordsOf(data, this.endian);
    return words.slice(0, SHOWN_WORDS).join(' ') + (words.length > SHOWN_WORDS ? ' ...' : '');
  }

  private changedWords(expected: Compared, actual: Compared): string[] {
    const [old, fresh] = [expected, actual].map(({ data }) => wordsOf(data, this.endian));
    const count = Math.max(old.length, fresh.length);
    const places = range(count).filter((at) => old[at] !== fresh[at]);
    if (places.length === 0) return [];
    const changes = places.map(
      (at) => `${count > 1 ? `+0x${(4 * at).toString(16)}: ` : ''}${old[at] ?? 'none'} -> ${fresh[at] ?? 'none'}`,
    );
    const isSwapped = places.every((at) => at < old.length && withBytesReversed(old[at]) === fresh[at]);
    return [listSome(changes, SHOWN_WORDS) + (isSwapped ? ' (bytes swapped)' : '')];
  }

  private changedMeaning(expected: Compared, actual: Compared): string {
    const vectorsOf = ({ vectors }: Compared): string => vectors!.join(',') || 'none';
    if (expected.vectors && actual.vectors) return `vectors ${vectorsOf(expected)} -> ${vectorsOf(actual)}`;
    const old = this.accessesOf(expected);
    const pairs = this.accessesOf(actual).map(
      (it) => [old.find(({ register }) => register === it.register), it] as const,
    );
    // Of a burst's registers, only those that changed are named.
    const told = pairs.length > 1 ? pairs.filter(([before, now]) => before?.value !== now.value) : pairs;
    const names = told.map(([before, now]) => changedFields(before, now)).join('; ');
    return names || (actual.target && actual.target !== actual.address ? `target ${actual.target}` : '');
  }

  /** The fields of the module's registers were decoded before --ignore-data hid any word, so hidden ones are dropped here. */
  private accessesOf(record: Compared): Partial<RegisterAccess>[] {
    const { register, label, registers, address, data } = record;
    if (register === undefined) return registers ?? (label === undefined ? [] : [{ ...record, register: label }]);
    const words = alignedWords(parseInt(address!.slice(-2), 16), data ?? '', this.endian === 'big');
    const accesses: Partial<RegisterAccess>[] = registers ?? [record];
    return accesses.map((it, at) => (words[at]?.spelled.includes('.') ? { register: it.register } : it));
  }

  /** Names are added last, since folding may have joined or split the transaction. */
  private named(record: Compared): Compared {
    const { kind, address } = record;
    if (!this.labels || address === null || (kind !== 'read' && kind !== 'write')) return record;
    const copy = { ...record };
    this.labels.name(copy, this.endian === 'big');
    return copy;
  }
}
