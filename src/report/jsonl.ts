import { perDirection, type TransactionRecord } from '../records.js';
import { printable } from './escape.js';
import type { Formatter } from './format.js';
import { Phrase, type TextBuffer } from './text-buffer.js';

const opening = (kind: string): Record<string, Phrase> =>
  perDirection((dir) => new Phrase(`{"type":"transaction","kind":"${kind}","dir":"${dir}","time":`));
const [READ, WRITE] = ['read', 'write'].map(opening);
const [INDEX, ADDRESS, LENGTH, DATA, END_TIME, LATENCY, END] = [
  ',"index":',
  ',"address":"',
  '","length":',
  ',"data":"',
  '","status":"ok","endTime":',
  ',"latency":',
  '}\n',
].map((text) => new Phrase(text));

export function jsonLine(record: { type: string }): string {
  return `${record.type === 'symbol' ? JSON.stringify(record) : printable(JSON.stringify(record))}\n`;
}

export const jsonFormatter: Formatter = (record, out) => {
  if (record.type === 'transaction' && isPlain(record)) writePlain(record, out);
  else out.text(jsonLine(record));
};

/** A whole read or write with nothing added, which is nearly every record. */
function isPlain(record: TransactionRecord): boolean {
  const { kind, status, addressUncertain, note, target, busAddress, label, detail, context } = record;
  return (
    status === 'ok' &&
    (kind === 'write' || kind === 'read') &&
    !(addressUncertain ?? note ?? target ?? busAddress ?? label ?? detail ?? context)
  );
}

/** The same text as `jsonLine` gives, without its walk over the object. */
function writePlain(record: TransactionRecord, out: TextBuffer): void {
  const { kind, dir, time, index, address, length, data, endTime, latency } = record;
  out.phrase((kind === 'read' ? READ : WRITE)[dir]).number(time);
  out.phrase(INDEX).number(index);
  out.phrase(ADDRESS).text(address!);
  out.phrase(LENGTH).number(length);
  out.phrase(DATA).text(data!);
  out.phrase(END_TIME).number(endTime);
  if (latency !== undefined) out.phrase(LATENCY).number(latency);
  out.phrase(END);
}
