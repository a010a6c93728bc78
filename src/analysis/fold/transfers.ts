/** What makes a transfer: accesses of one kind, each of which starts where the last one ended. */
import type { TransactionRecord } from '../../model/records.js';
import { formatAddress } from '../../model/units.js';

type Access = Pick<TransactionRecord, 'kind' | 'address' | 'length'>;

/** Adds bytes to an address. Upper bytes that were never seen stay unknown, and the result is null if a carry reaches them. */
export function addressAfter(address: string, bytes: number): string | null {
  const known = address.slice(Math.max(2, address.lastIndexOf('?') + 1));
  const sum = parseInt(known, 16) + bytes;
  return sum < 16 ** known.length ? address.slice(0, -known.length) + formatAddress(sum).slice(-known.length) : null;
}

export function continues(last: Access, next: Access): boolean {
  const { kind, address, length } = last;
  if (kind !== next.kind || (kind !== 'write' && kind !== 'read') || address === null || length === null) return false;
  return next.address !== null && next.length !== null && next.address === addressAfter(address, length);
}

/** Whether the transfer continues at the target too, so that a run does not hide a jump to another region. */
export function continuesAtTarget(last: TransactionRecord, next: TransactionRecord): boolean {
  return continues(last, next) && next.target === (last.target && addressAfter(last.target, last.length!));
}
