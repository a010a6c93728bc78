/** The one definition of each filter. The command line, the trigger, the library and the report's page all run it. */
import { InputError, NEEDS_TIMES } from '../../model/errors.js';
import type { Direction } from '../../model/places.js';
import {
  type DecodedRecord,
  type PacketRecord,
  type TraceRecord,
  type TransactionRecord,
  waitOf,
} from '../../model/records.js';
import { addressBounds } from '../../model/units.js';
import type { AddressRange } from '../../model/values.js';
import { type Endian, wordsOf } from '../../model/words.js';

export interface Filters {
  kind?: string[];
  dir?: Direction;
  /** Where a transaction starts, and any byte that it covers. */
  address?: AddressRange[];
  touches?: AddressRange[];
  /** Words in hex, with `x` for any digit. */
  data?: string[];
  /** Times are nanoseconds. */
  minLatency?: number;
  from?: number;
  to?: number;
  errors?: boolean;
}

type Transfer = TransactionRecord | PacketRecord;

const WORD_DIGITS = 8;

/** An address with unknown bytes is in a range only if it is there whatever they are. `length`: the bytes that count. */
export function inRanges(address: string | null | undefined, ranges: AddressRange[], length = 1): boolean {
  if (!address) return false;
  const [lowest, highest] = addressBounds(address);
  return ranges.some(({ low, high }) => lowest + length > low && highest <= high);
}

/** A name stands for whatever the map would give it: any word of a burst, at the target or else on the bus or the wire. */
function isNamed(record: TransactionRecord, { low, high, name }: AddressRange): boolean {
  if (record.register !== undefined) return (record.registers ?? [record]).some(({ register }) => register === name);
  const addresses = [record.target ?? record.address, record.busAddress].map((address) => Number(address ?? NaN));
  return addresses.some((address) => address <= high && address + (record.length ?? 1) > low);
}

function isAt(record: Transfer, ranges: AddressRange[], length: number): boolean {
  return ranges.some((range) =>
    range.name !== undefined && record.type === 'transaction'
      ? isNamed(record, range)
      : inRanges(record.address, [range], length) || ('target' in record && inRanges(record.target, [range], length)),
  );
}

/** A pattern may leave out its leading zeros. A short word at the end of the data has no digits where it has no bytes. */
function isWord(word: string, pattern: string): boolean {
  const digits = pattern.padStart(word.length, '0').padStart(WORD_DIGITS, 'x');
  return [...word.padStart(WORD_DIGITS)].every((digit, at) => digits[at] === 'x' || digits[at] === digit);
}

function hasWaited(record: Transfer, least: number): boolean {
  if (record.time === null) throw new InputError(NEEDS_TIMES);
  return record.type === 'transaction' && (record.leastLatency ?? waitOf(record)) >= least;
}

function isTrouble(record: TraceRecord): boolean {
  if (record.type === 'symbol') return record.error !== null;
  if (!('status' in record)) return record.type === 'diagnostic';
  return record.addressUncertain ?? (record.status !== 'ok' && record.status !== 'truncated');
}

function holds(record: Transfer, { address, touches, data, minLatency }: Filters, endian: Endian): boolean {
  if (address && !isAt(record, address, 1)) return false;
  if (touches && !isAt(record, touches, record.length || 1)) return false;
  if (data && !wordsOf(record.data, endian).some((word) => data.some((pattern) => isWord(word, pattern)))) return false;
  return minLatency === undefined || hasWaited(record, minLatency);
}

/** Whether some filter asks about what only a transaction or a packet has. */
export const asksAboutContent = ({ address, touches, data, minLatency }: Filters): boolean =>
  (address ?? touches ?? data ?? minLatency) !== undefined;

/** The capture record and the summary always pass, and the summary is of the whole capture. */
export function passes(record: DecodedRecord, filters: Filters, endian: Endian): boolean {
  const { kind, dir, from, to, errors } = filters;
  if (record.type === 'capture' || record.type === 'summary') return true;
  if ((from !== undefined || to !== undefined) && record.index !== null) {
    if (record.time === null) throw new InputError(NEEDS_TIMES);
    // A time is shown to the nanosecond, and must find its record as it is shown.
    const shown = Math.round(record.time);
    if (Math.max(record.time, shown) < (from ?? -Infinity) || Math.min(record.time, shown) > (to ?? Infinity))
      return false;
  }
  if (dir && (record.dir ?? dir) !== dir) return false;
  if (kind && !('kind' in record && kind.includes(record.kind))) return false;
  if (asksAboutContent(filters) && !('address' in record && holds(record, filters, endian))) return false;
  return !errors || isTrouble(record);
}

/** For a capture's records in turn. The first of them gives the byte order. */
export function filterOf(filters: Filters): (record: DecodedRecord) => boolean {
  let endian: Endian = 'little';
  return (record) => {
    if (record.type === 'capture') endian = record.conventions.endian.value;
    return passes(record, filters, endian);
  };
}
