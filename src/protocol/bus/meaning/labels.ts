/** Names for addresses, from the user's own map. */
import { firstWhere } from '../../../model/arrays.js';
import type { AddressLabel } from '../../../model/options.js';
import type { RegisterAccess, TransactionRecord } from '../../../model/records.js';
import { alignedWords } from './data-words.js';
import { fieldsOf, type Register } from './registers.js';

function spellLabel({ name, address: start }: AddressLabel, address: number): string {
  return address === start ? name : `${name}+0x${(address - start).toString(16)}`;
}

/** The fields of the word that starts an entry, and the names of their values. `known` is a mask of its bits. */
function describeFields(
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

/** What a transaction is named by, and the names that it gains. */
type Nameable = Pick<
  TransactionRecord,
  'address' | 'target' | 'busAddress' | 'data' | 'label' | 'registers' | 'fields' | 'valueNames'
>;

export class Labels {
  /** By address, the larger first where two start together. */
  private readonly sorted: AddressLabel[];
  /** For each label, the highest end address among it and the labels before it. */
  private readonly reach: number[] = [];

  constructor(labels: AddressLabel[]) {
    this.sorted = labels.toSorted((a, b) => a.address - b.address || b.size - a.size);
    for (const { address, size } of this.sorted) this.reach.push(Math.max(this.reach.at(-1) ?? 0, address + size));
  }

  /** Adds the names at the target or else on the sender's bus. The wire address serves only where no target is known. */
  name(record: Nameable, isBigEndian: boolean): void {
    const { address: wire, target, busAddress } = record;
    for (const address of (target ? [target, busAddress] : [busAddress, wire]).map((it) => Number(it ?? NaN))) {
      if (Number.isNaN(address)) continue;
      const accesses = this.accessesAt(address, record.data ?? '', isBigEndian);
      const entry = this.find(address);
      if (entry) record.label = spellLabel(entry, address);
      if (accesses.length > Number(entry !== undefined)) record.registers = accesses;
      for (const { fields, valueNames } of accesses) {
        if (Object.keys(fields).length > 0) record.fields = { ...record.fields, ...fields };
        if (valueNames) record.valueNames = { ...record.valueNames, ...valueNames };
      }
      if (entry || accesses.length > 0) return;
    }
  }

  private accessesAt(address: number, data: string, isBigEndian: boolean): RegisterAccess[] {
    return alignedWords(address, data, isBigEndian).flatMap(({ spelled, value, known }, at): RegisterAccess[] => {
      const place = Math.max(address, address - (address % 4) + 4 * at);
      const entry = this.find(place);
      // A burst within one entry, such as a memory, is named once.
      if (!entry || (at > 0 && entry === this.find(place - 1))) return [];
      const fields = place - entry.address < 4 ? describeFields(entry, value, known) : { fields: {} };
      return [{ register: spellLabel(entry, place), value: `0x${spelled}`, ...fields }];
    });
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
