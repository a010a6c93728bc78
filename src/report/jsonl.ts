import type { DecodedRecord, SignalRecord, TransactionRecord } from '../records.js';
import { printable } from './escape.js';

/** A whole read or write with nothing added, which is nearly every record. */
function isPlain(record: TransactionRecord): boolean {
  const { kind, status, addressUncertain, note, target, busAddress, label } = record;
  return (
    status === 'ok' &&
    (kind === 'write' || kind === 'read') &&
    !(addressUncertain ?? note ?? target ?? busAddress ?? label)
  );
}

export function jsonLine(record: DecodedRecord | SignalRecord): string {
  if (record.type === 'symbol') return `${JSON.stringify(record)}\n`;
  if (record.type !== 'transaction' || !isPlain(record)) return `${printable(JSON.stringify(record))}\n`;
  // The same text as JSON.stringify gives, without its walk over the object.
  const { kind, dir, time, index, address, length, data, endTime, latency } = record;
  const start = `{"type":"transaction","kind":"${kind}","dir":"${dir}","time":${time},"index":${index},"address":"${address}"`;
  const end = latency === undefined ? '}\n' : `,"latency":${latency}}\n`;
  return `${start},"length":${length},"data":"${data}","status":"ok","endTime":${endTime}${end}`;
}
