import type { DecodedRecord, SignalRecord } from '../records.js';
import { printable } from './escape.js';

export function jsonLine(record: DecodedRecord | SignalRecord): string {
  const json = JSON.stringify(record);
  const holdsNames = record.type === 'transaction' ? record.label !== undefined : record.type !== 'symbol';
  return `${holdsNames ? printable(json) : json}\n`;
}
