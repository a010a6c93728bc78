import { InputError, NEEDS_TIMES } from '../errors.js';
import type { DecodedRecord, Direction, TraceRecord } from '../records.js';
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
  if (
    address &&
    !(
      'address' in record &&
      (inRanges(record.address, address) || ('target' in record && inRanges(record.target, address)))
    )
  )
    return false;
  return !errors || isTrouble(record);
}
