/** A row per record, safe to open in a spreadsheet: hex and binary carry a prefix, and no text starts a formula. */
import type { FoldedRecord, RunRecord, TraceRecord } from '../../../model/records.js';
import { dataWords, type Endian } from '../../../model/words.js';
import { spreadsheetCell } from '../escape.js';
import { notesOf, symbolMeaning } from '../notes.js';
import { spellRun } from '../runs.js';

const COLUMNS = [
  'type',
  'time_ns',
  'dir',
  'index',
  'kind',
  'address',
  'length',
  'status',
  'latency_ns',
  'data',
  'words',
  'target',
  'notes',
] as const;
type Row = Partial<Record<(typeof COLUMNS)[number], string | number | null>>;

function cellsOf(record: TraceRecord | RunRecord, endian: Endian): Row {
  switch (record.type) {
    case 'run':
      return {
        kind: record.pattern,
        address: (record.steps?.[0] ?? record).address,
        length: record.bytes,
        notes: spellRun(record, endian),
      };
    case 'transaction':
    case 'packet': {
      const { kind, address, length, status, data } = record;
      const { latency, target } = record.type === 'transaction' ? record : { latency: null, target: null };
      const words = dataWords(data, endian).replace(/\S+/g, '0x$&');
      return {
        kind,
        address,
        length,
        status,
        latency_ns: latency,
        data: data && `0x${data}`,
        words,
        target,
        notes: notesOf(record),
      };
    }
    case 'symbol':
      return {
        kind: record.name,
        status: record.error ?? 'ok',
        data: `0b${record.code}`,
        notes: symbolMeaning(record).replace(/^\w\w$/, '0x$&'),
      };
    case 'event':
      return { kind: record.kind, notes: record.message };
    case 'diagnostic':
      return { kind: record.code, status: record.severity, notes: record.message };
  }
}

export function csvRow(record: FoldedRecord, endian: Endian): string {
  if (record.type === 'capture') return `${COLUMNS.join(',')}\n`;
  if (record.type === 'summary') return '';
  const row: Row = {
    type: record.type,
    time_ns: record.time,
    dir: record.dir,
    index: record.index,
    ...cellsOf(record, endian),
  };
  return `${COLUMNS.map((column) => row[column] ?? '')
    .map((cell) => (typeof cell === 'number' ? cell : spreadsheetCell(cell)))
    .join(',')}\n`;
}
