/** What the --ignore flags leave out of a comparison. */
import { inRanges } from '../filter/filter.js';
import { addressBounds } from '../units.js';
import type { AddressRange } from '../values.js';
import type { GoldenTransaction } from './golden.js';

/** In place of a byte that is not compared. */
const HIDDEN = '..';

export interface Ignored {
  ignoreKind?: string[];
  ignoreAddress?: AddressRange[];
  ignoreData?: AddressRange[];
}

/** `perhaps`: it is left out for an address which may be wrong. */
export function isIgnored(record: GoldenTransaction, flags: Ignored): 'surely' | 'perhaps' | 'no' {
  const { ignoreKind, ignoreAddress = [] } = flags;
  if (ignoreKind?.includes(record.kind)) return 'surely';
  if (ignoreAddress.length === 0 || !inRanges(record.address, ignoreAddress)) return 'no';
  return record.addressUncertain ? 'perhaps' : 'surely';
}

/** Hides each 32-bit word that a range touches. With address bytes unknown, only those that it touches whatever they are. */
export function withoutData<T extends GoldenTransaction>(record: T, ranges: AddressRange[] | undefined): T {
  if (!ranges) return record;
  const [lowest, highest] = addressBounds(record.address ?? '0x????????');
  const hides = (at: number): boolean =>
    ranges.some(
      ({ low, high }) => lowest + at >= low - (low % 4) && Math.min(highest + at, 2 ** 32 - 1) <= high - (high % 4) + 3,
    );
  const hide = (data: string): string =>
    data.replace(/../g, (byte, place: number) => (hides(place / 2) ? HIDDEN : byte));
  return { ...record, data: record.data === null ? null : hide(record.data), polled: record.polled?.map(hide) };
}

/** Of a burst that is left out for where it starts: the bytes that no flag covers, if there are any. */
export function partBeyond(record: GoldenTransaction, flags: Ignored): GoldenTransaction | undefined {
  const { ignoreKind, ignoreAddress = [], ignoreData = [] } = flags;
  if (ignoreKind?.includes(record.kind)) return undefined;
  const rest = withoutData(record, [...ignoreAddress, ...ignoreData]);
  return /[^.]/.test(rest.data ?? '') ? rest : undefined;
}
