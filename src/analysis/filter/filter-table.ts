/** Each filter: how it is written, and what it keeps. The flags, the library's checks and the report's form derive from this. */
import { InputError, quote } from '../../model/errors.js';
import type { AddressLabel } from '../../model/options.js';
import { type Direction, DIRECTIONS } from '../../model/places.js';
import { EVENT_KINDS, type TraceRecord, TRANSACTION_KINDS } from '../../model/records.js';
import { formatAddress, listSome } from '../../model/units.js';
import * as value from '../../model/values.js';
import { registerNamed } from '../../protocol/bus/meaning/registers.js';
import type { Endian } from '../../model/words.js';
import { hasWaited, hasWord, isAt, isTrouble, startsWithin, type Transfer } from './predicates.js';

export interface Filters {
  kind?: string[];
  dir?: Direction;
  /** `address` matches where a transaction starts. `touches` matches any byte that it covers. */
  address?: value.AddressRange[];
  touches?: value.AddressRange[];
  /** Words in hex, with `x` for any digit. */
  data?: string[];
  /** Times are nanoseconds. */
  minLatency?: number;
  from?: number;
  to?: number;
  errors?: boolean;
}

/** A filter about `content` keeps only transactions and packets. */
type FilterRow<Wanted> = { argument: string; help: string; kind: value.ValueKind } & (
  | { about: 'span' | 'record'; keeps(record: TraceRecord, wanted: Wanted): boolean }
  | { about: 'content'; keeps(record: Transfer, wanted: Wanted, endian: Endian): boolean }
);

const word: value.ValueKind = {
  advice: 'Give a 32-bit word in hex, with x for any digit, as in deadbeef or 8xxxxxxx',
  // Eight characters with another x among them are a pattern, even if they begin with 0x.
  read: (text) =>
    text
      .toLowerCase()
      .replace(/^0x(?!(?=.*x).{6}$)/, '')
      .replaceAll('_', ''),
  accepts: (pattern) => typeof pattern === 'string' && /^[\da-fx?-]{1,8}$/.test(pattern),
};

const ranges = { ...value.listOf(value.addressRangeOrName), shape: 'an array of { low, high } or { name }' };
const kinds = value.listOf(value.oneOf([...TRANSACTION_KINDS, ...EVENT_KINDS]));
const nanoseconds = { ...value.time, shape: 'a number of nanoseconds' };

export const FILTERS: { [Name in keyof Required<Filters>]: FilterRow<NonNullable<Filters[Name]>> } = {
  kind: {
    argument: 'kinds',
    help: `by comma: ${TRANSACTION_KINDS.join(', ')}, or an event's kind`,
    kind: { ...kinds, shape: 'an array of kinds' },
    about: 'record',
    keeps: (record, wanted) => 'kind' in record && wanted.includes(record.kind),
  },
  dir: {
    argument: 'dir',
    help: 'one direction: tx, rx',
    kind: value.oneOf(DIRECTIONS),
    about: 'record',
    keeps: ({ dir }, wanted) => (dir ?? wanted) === wanted,
  },
  address: {
    argument: 'lo..hi',
    help: "starting at these wire or target addresses, or at a name from the map, or a register's",
    kind: ranges,
    about: 'content',
    keeps: (record, wanted) => isAt(record, wanted, 1),
  },
  touches: {
    argument: 'lo..hi',
    help: 'covering any byte of these addresses, or of this name',
    kind: ranges,
    about: 'content',
    keeps: (record, wanted) => isAt(record, wanted, record.length || 1),
  },
  data: {
    argument: 'hex',
    help: 'with this 32-bit word in the data; x is any digit',
    kind: { ...value.listOf(word), shape: 'an array of words in lower-case hex, with no 0x' },
    about: 'content',
    keeps: hasWord,
  },
  minLatency: {
    argument: 'time',
    help: 'reads that took, or have waited, at least this long',
    kind: nanoseconds,
    about: 'content',
    keeps: hasWaited,
  },
  from: {
    argument: 'time',
    help: 'starting no earlier than this: 12.5us',
    kind: nanoseconds,
    about: 'span',
    keeps: (record, from) => startsWithin(record, from, Infinity),
  },
  to: {
    argument: 'time',
    help: 'starting no later than this',
    kind: nanoseconds,
    about: 'span',
    keeps: (record, to) => startsWithin(record, -Infinity, to),
  },
  errors: {
    argument: '',
    help: 'only findings, and transactions in trouble',
    kind: value.flag,
    about: 'record',
    keeps: (record, isWanted) => !isWanted || isTrouble(record),
  },
};
export const FILTER_NAMES = Object.keys(FILTERS) as (keyof Filters)[];

export const filtersAbout = (...subjects: FilterRow<never>['about'][]): (keyof Filters)[] =>
  FILTER_NAMES.filter((name) => subjects.includes(FILTERS[name].about));

function rangesNamed(wanted: string, labels: AddressLabel[], flag: string): value.AddressRange[] {
  const exact = labels.filter(({ name }) => name === wanted);
  const entries = exact.length > 0 ? exact : labels.filter(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  if (entries.length > 0)
    return entries.map(({ address, size }) => ({ low: address, high: address + size - 1, name: '' }));
  const register = registerNamed(wanted);
  if (register) return [{ low: Infinity, high: -Infinity, name: register.name }];
  const known =
    labels.length > 0 ? `the map has: ${listSome(labels.map(({ name }) => name))}` : 'give LO..HI, or a map with --map';
  throw new InputError(`${flag}: nothing is named ${quote(wanted)}; ${known}`);
}

/** Looks up the names among the ranges of one option. */
export const rangesFound = (
  option: string,
  ranges: value.AddressRange[] | undefined,
  labels: AddressLabel[] = [],
): value.AddressRange[] | undefined =>
  ranges?.flatMap((range) => (range.name ? rangesNamed(range.name, labels, value.flagOf(option)) : range));

export function withNamesFound<T extends Filters>(filters: T, labels?: AddressLabel[]): T {
  const found = (name: 'address' | 'touches'): value.AddressRange[] | undefined =>
    rangesFound(name, filters[name], labels);
  return { ...filters, address: found('address'), touches: found('touches') };
}

/** Gives the flags that would set these filters. */
export function spellFilters(filters: Filters): string[] {
  const spell = (item: unknown): string => {
    if (typeof item !== 'object') return typeof item === 'number' ? `${item}ns` : (item as string);
    const { low, high, name } = item as value.AddressRange;
    return name ?? [...new Set([low, high])].map(formatAddress).join('..');
  };
  return FILTER_NAMES.flatMap((name) => {
    const given = filters[name];
    if (given === undefined || given === false) return [];
    return given === true ? value.flagOf(name) : [value.flagOf(name), [given].flat().map(spell).join(',')];
  });
}
