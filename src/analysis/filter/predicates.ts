/** The tests that the filters make of a record. */
import { InputError, NEEDS_TIMES } from '../../model/errors.js';
import { type PacketRecord, type TraceRecord, type TransactionRecord, waitOf } from '../../model/records.js';
import { addressBounds } from '../../model/units.js';
import type { AddressRange } from '../../model/values.js';
import { type Endian, wordsOf } from '../../model/words.js';

export type Transfer = TransactionRecord | PacketRecord;

const WORD_DIGITS = 8;

/**
 * Whether any of `length` bytes from this address is in a range. An address with unknown bytes must be in it whatever
 * they are.
 */
export function inRanges(address: string | null | undefined, ranges: AddressRange[], length = 1): boolean {
  if (!address) return false;
  const [lowest, highest] = addressBounds(address);
  return ranges.some(({ low, high }) => lowest + length > low && highest <= high);
}

/**
 * Whether the map gives this name to any word of the transaction. It looks at the target's address, or else the bus's
 * or the wire's.
 */
function isNamed(record: TransactionRecord, { low, high, name }: AddressRange): boolean {
  if (record.register !== undefined) return (record.registers ?? [record]).some(({ register }) => register === name);
  const addresses = [record.target ?? record.address, record.busAddress].map((address) => Number(address ?? NaN));
  return addresses.some((address) => address <= high && address + (record.length ?? 1) > low);
}

export function isAt(record: Transfer, ranges: AddressRange[], length: number): boolean {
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

export function hasWaited(record: Transfer, least: number): boolean {
  if (record.time === null) throw new InputError(NEEDS_TIMES);
  return record.type === 'transaction' && (record.leastLatency ?? waitOf(record)) >= least;
}

export function isTrouble(record: TraceRecord): boolean {
  if (record.type === 'symbol') return record.error !== null;
  if (!('status' in record)) return record.type === 'diagnostic';
  return record.addressUncertain ?? (record.status !== 'ok' && record.status !== 'truncated');
}

export function hasWord({ data }: Transfer, patterns: string[], endian: Endian): boolean {
  return wordsOf(data, endian).some((word) => patterns.some((pattern) => isWord(word, pattern)));
}

/**
 * The listing rounds times to the nanosecond, and a time that is copied from it must find its record. A record with no
 * place is in every span.
 */
export function startsWithin({ time, index }: TraceRecord, from: number, to: number): boolean {
  if (index === null) return true;
  if (time === null) throw new InputError(NEEDS_TIMES);
  const shown = Math.round(time);
  return Math.max(time, shown) >= from && Math.min(time, shown) <= to;
}
