/** What the --ignore flags leave out of a comparison. */
import { inRanges } from '../../analysis/filter/predicates.js';
import { addressBounds, formatAddress } from '../../model/units.js';
import type { AddressRange } from '../../model/values.js';
import { REGISTER_SELECT, registerNamed } from '../../protocol/bus/meaning/registers.js';
import type { Compared } from './golden.js';

/** In place of a byte that is not compared. */
const HIDDEN = '..';

export interface Ignored {
  ignoreKind?: string[];
  ignoreAddress?: AddressRange[];
  ignoreData?: AddressRange[];
}

export const usesNames = ({ ignoreAddress = [], ignoreData = [] }: Ignored): boolean =>
  [...ignoreAddress, ...ignoreData].some(({ name }) => name !== undefined);

/**
 * The transaction's address and the range, in each address space that they share. Numbers are wire addresses. A name from
 * the map is at the target or on the bus, as in the listing. A register's name is an offset within the module.
 */
function placesIn(record: Compared, range: AddressRange): [address: string | null, range: AddressRange][] {
  const { kind, address, target, busAddress } = record;
  if (range.name === undefined) return [[address, range]];
  const isConfig = kind === 'config-read' || kind === 'config-write';
  const register = registerNamed(range.name);
  if (address === null || isConfig !== (register !== undefined)) return [];
  if (!register) return [target ?? address, ...(busAddress ? [busAddress] : [])].map((it) => [it, range]);
  const low = Number(`0x${address.slice(-2)}`);
  const offsets = { low: register.offset, high: register.offset + 3 };
  return Number.isNaN(low) ? [] : [[formatAddress(low & REGISTER_SELECT), offsets]];
}

/** `perhaps` says that it is left out for an address which may be wrong. */
export function isIgnored(record: Compared, { ignoreKind, ignoreAddress }: Ignored): 'surely' | 'perhaps' | 'no' {
  if (ignoreKind?.includes(record.kind)) return 'surely';
  const startsIn = (range: AddressRange): boolean => placesIn(record, range).some(([at, it]) => inRanges(at, [it]));
  if (!ignoreAddress?.some(startsIn)) return 'no';
  return record.addressUncertain ? 'perhaps' : 'surely';
}

/** Hides each 32-bit word that a range touches. If some address bytes are unknown, the range must touch it for any value of them. */
export function withoutData(record: Compared, ranges: AddressRange[] | undefined): Compared {
  if (!ranges) return record;
  const places = ranges
    .flatMap((range) => placesIn(record, range))
    .map(([address, { low, high }]) => [...addressBounds(address ?? '0x????????'), low, high]);
  const hides = (at: number): boolean =>
    places.some(
      ([lowest, highest, low, high]) =>
        lowest + at >= low - (low % 4) && Math.min(highest + at, 2 ** 32 - 1) <= high - (high % 4) + 3,
    );
  const hide = (data: string): string =>
    data.replace(/../g, (byte, place: number) => (hides(place / 2) ? HIDDEN : byte));
  return { ...record, data: record.data === null ? null : hide(record.data), polled: record.polled?.map(hide) };
}

/** Takes a burst that is ignored for where it starts, and gives its bytes that no flag covers, if there are any. */
export function partBeyond(record: Compared, flags: Ignored): Compared | undefined {
  const { ignoreKind, ignoreAddress = [], ignoreData = [] } = flags;
  if (ignoreKind?.includes(record.kind)) return undefined;
  const rest = withoutData(record, [...ignoreAddress, ...ignoreData]);
  return /[^.]/.test(rest.data ?? '') ? rest : undefined;
}
