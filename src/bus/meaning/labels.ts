/** Names for addresses, from the user's own map. */
import { firstWhere } from '../../arrays.js';
import type { AddressLabel } from '../../options.js';
import type { RegisterAccess } from '../../records.js';
import { fieldsOf, type Register } from './registers.js';

export function spellLabel({ name, address: start }: AddressLabel, address: number): string {
  return address === start ? name : `${name}+0x${(address - start).toString(16)}`;
}

/** The fields of the word that starts an entry, and the names of their values. `known` is a mask of its bits. */
export function describeFields(
  { fields = [] }: AddressLabel,
  value: number,
  known: number,
): Pick<RegisterAccess, 'fields' | 'valueNames'> {
  const layout: Register['fields'] = fields.map(({ name, high, low }) => [name, high, low]);
  const values = fieldsOf({ fields: layout }, value, known);
  const names = fields.flatMap(({ name, values: named = {} }) =>
    Object.hasOwn(named, values[name]) ? [[name, named[values[name]]] as const] : [],
  );
  return { fields: values, ...(names.length > 0 && { valueNames: Object.fromEntries(names) }) };
}

export class Labels {
  /** By address, the larger first where two start together. */
  private readonly sorted: AddressLabel[];
  /** For each label, the furthest that it or any before it reaches. */
  private readonly reach: number[] = [];

  constructor(labels: AddressLabel[]) {
    this.sorted = labels.toSorted((a, b) => a.address - b.address || b.size - a.size);
    for (const { address, size } of this.sorted) this.reach.push(Math.max(this.reach.at(-1) ?? 0, address + size));
  }

  /** The innermost entry that holds this address. */
  find(address: number): AddressLabel | undefined {
    const { sorted, reach } = this;
    const above = firstWhere(sorted.length, (at) => sorted[at].address > address);
    for (let at = above - 1; at >= 0 && reach[at] > address; at--)
      if (address - sorted[at].address < sorted[at].size) return sorted[at];
    return undefined;
  }
}
