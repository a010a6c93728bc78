import { printable } from './escape.js';

/** These hold no text from a user's files, but for a label. They are nearly all the records, so they are not searched. */
const OWN_TEXT = ['transaction', 'packet', 'symbol'];

export function jsonLine(record: { type: string; label?: unknown; registers?: unknown }): string {
  const json = JSON.stringify(record);
  return `${OWN_TEXT.includes(record.type) && (record.label ?? record.registers) === undefined ? json : printable(json)}\n`;
}
