/** The parts of a record that every human-readable format spells alike. */
import { VALUE_OF } from '../../model/code-table.js';
import type { PacketRecord, SymbolRecord, TransactionRecord } from '../../model/records.js';
import { plural } from '../../model/units.js';
import { spellRegister } from '../../protocol/bus/meaning/registers.js';
import { spell } from '../../protocol/link/ordered-sets.js';

export const CARRIED = 'as decoded in the capture that this was cut from';

export function notesOf(record: TransactionRecord | PacketRecord): string {
  let notes = '';
  if (record.type === 'packet') {
    if (record.command !== null) notes += `; command ${record.command}`;
    if (record.pauses > 0) notes += `; ${plural(record.pauses, 'pause')}`;
  } else {
    if (record.register) notes += `; ${record.registers?.map(spellRegister).join('; ') ?? spellRegister(record)}`;
    if (record.carried) notes += `; ${CARRIED}`;
    if (record.vectors) notes += `; vectors ${record.vectors.join(',') || 'none'}`;
    if (record.busAddress) notes += `; from ${record.busAddress}`;
    if (record.target) notes += `; -> ${record.target}`;
    if (!record.register && record.registers) notes += `; ${record.registers.map(spellRegister).join('; ')}`;
    else if (record.label) notes += `; ${spellRegister({ ...record, register: record.label })}`;
  }
  if (record.addressUncertain) notes += '; address uncertain';
  if (record.note) notes += `; ${record.note}`;
  if (record.raw) notes += `; raw: ${record.raw}`;
  return notes.slice(2);
}

/** `3f` or `/T/`. */
export function symbolMeaning({ name, code }: SymbolRecord): string {
  return name === null ? '' : spell(VALUE_OF[parseInt(code, 2)]);
}
