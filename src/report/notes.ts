/** The parts of a record that every human-readable format spells alike. */
import { spellRegister } from '../bus/meaning/registers.js';
import { VALUE_OF } from '../linecode/code-table.js';
import { spell } from '../link/ordered-sets.js';
import type { Conventions } from '../options.js';
import type { PacketRecord, SymbolRecord, TransactionRecord } from '../records.js';
import { plural } from '../units.js';
import { spelled, type TextBuffer } from './text-buffer.js';

const BLANK = 32;

export const CARRIED = 'as decoded in the capture that this was cut from';

export type Endian = Conventions['endian'];

/** Bytes in wire order as 32-bit words. */
export function writeWords(out: TextBuffer, data: string, endian: Endian): void {
  for (let word = 0; word < data.length; word += 8) {
    if (word > 0) out.byte(BLANK);
    const end = Math.min(word + 8, data.length);
    if (endian === 'big') out.text(data.slice(word, end));
    else for (let at = end - 2; at >= word; at -= 2) out.byte(data.charCodeAt(at)).byte(data.charCodeAt(at + 1));
  }
}

export function dataWords(data: string | null, endian: Endian): string {
  return spelled((out) => writeWords(out, data ?? '', endian));
}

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
