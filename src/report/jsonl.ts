import { printable } from './escape.js';

export function jsonLine(record: { type: string }): string {
  return `${printable(JSON.stringify(record))}\n`;
}
