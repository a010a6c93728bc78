/** The register accesses of a transaction that can be trusted. */
import { sum } from '../../../model/arrays.js';
import type { RegisterAccess, TransactionRecord } from '../../../model/records.js';

/** A module's reserved bits are zero, so a value of these with any of them set is a test pattern or a misreading. */
const WITH_RESERVED_BITS = ['CTRL', 'STAT', 'INTPRI'];

export function accessesOf(record: TransactionRecord): Partial<RegisterAccess>[] {
  if (record.register === undefined || record.status !== 'ok' || record.addressUncertain) return [];
  if (record.registers) return record.registers;
  return [{ register: record.register, fields: record.fields, value: `0x${record.data ?? ''}` }];
}

const onesIn = (value: number): number => (value === 0 ? 0 : 1 + onesIn(value & (value - 1)));

/** Whether the value has more ones than its fields can hold, in either byte order. */
export function hasReservedBits({ register = '', value = '', fields = {} }: Partial<RegisterAccess>): boolean {
  if (!WITH_RESERVED_BITS.includes(register)) return false;
  return onesIn(Number(value.replaceAll('-', '0')) || 0) > sum(Object.values(fields).map(onesIn));
}

/**
 * Whether this write sets CTRL's RESET. An address in doubt is accepted, since the caller then checks that the link
 * does reset.
 */
export function asksForReset(record: TransactionRecord): boolean {
  return (
    record.kind === 'config-write' &&
    record.fields?.RESET === 1 &&
    accessesOf({ ...record, addressUncertain: undefined }).some(
      (it) => it.register === 'CTRL' && it.fields?.RESET === 1 && !hasReservedBits(it),
    )
  );
}
