import { InputError, NEEDS_TIMES } from '../errors.js';
import type { Direction } from '../places.js';
import type { DecodedRecord, TraceRecord, TransactionRecord } from '../records.js';
import { addressBounds } from '../units.js';
import type { AddressRange } from '../values.js';

export interface Filters {
  kind?: string[];
  dir?: Direction;
  address?: AddressRange[];
  from?: number;
  to?: number;
  errors?: boolean;
  /** Also this many transactions before and after each match. */
  context?: number;
}

/** An address with unknown bytes is in a range only if it is there whatever they are. */
export function inRanges(address: string | null | undefined, ranges: AddressRange[]): boolean {
  if (!address) return false;
  const [lowest, highest] = addressBounds(address);
  return ranges.some(({ low, high }) => lowest >= low && highest <= high);
}

/** A name stands for whatever the map would give it: any word of a burst, at the target or else on the bus or the wire. */
function touches(record: TransactionRecord, { low, high, name }: AddressRange): boolean {
  if (record.register !== undefined) return (record.registers ?? [record]).some(({ register }) => register === name);
  const addresses = [record.target ?? record.address, record.busAddress].map((address) => Number(address ?? NaN));
  return addresses.some((address) => address <= high && address + (record.length ?? 1) > low);
}

function isAt(record: TraceRecord, ranges: AddressRange[]): boolean {
  if (!('address' in record)) return false;
  return ranges.some((range) =>
    range.name !== undefined && record.type === 'transaction'
      ? touches(record, range)
      : inRanges(record.address, [range]) || ('target' in record && inRanges(record.target, [range])),
  );
}

function isTrouble(record: TraceRecord): boolean {
  if (record.type === 'symbol') return record.error !== null;
  if (!('status' in record)) return record.type === 'diagnostic';
  return record.addressUncertain ?? (record.status !== 'ok' && record.status !== 'truncated');
}

/** The capture record and the summary always pass, and the summary is of the whole capture. */
export function passes(record: DecodedRecord, { kind, dir, address, from, to, errors }: Filters): boolean {
  if (record.type === 'capture' || record.type === 'summary') return true;
  if ((from !== undefined || to !== undefined) && record.index !== null) {
    if (record.time === null) throw new InputError(NEEDS_TIMES);
    if (record.time < (from ?? -Infinity) || record.time > (to ?? Infinity)) return false;
  }
  if (dir && (record.dir ?? dir) !== dir) return false;
  if (kind && !('kind' in record && kind.includes(record.kind))) return false;
  if (address && !isAt(record, address)) return false;
  return !errors || isTrouble(record);
}
