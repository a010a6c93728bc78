/** One aligned, self-contained line per record. */
import type { Layer } from '../options.js';
import type { DiagnosticRecord, PacketRecord, Status, TransactionKind, TransactionRecord } from '../records.js';
import { printable } from './escape.js';
import type { Formatter, Palette } from './format.js';
import { dataWords, notesOf, symbolMeaning } from './notes.js';

const TIME = 14;
const KIND = 13;
const ADDRESS = 10;
const SIZE = 4;
const STATUS = 10;
const LATENCY = 11;

const KIND_COLOURS: Record<TransactionKind, keyof Palette> = {
  write: 'write',
  read: 'read',
  'read-response': 'read',
  'config-write': 'config',
  'config-read': 'config',
  interrupt: 'interrupt',
  unknown: 'warning',
};
const STATUS_COLOURS: Record<Status, keyof Palette> = {
  ok: 'quiet',
  truncated: 'quiet',
  uncertain: 'warning',
  damaged: 'error',
  unanswered: 'error',
};

function microseconds(ns: number): string {
  const whole = Math.round(Math.abs(ns));
  const fraction = whole % 1000;
  return `${ns <= -0.5 ? '-' : ''}${(whole - fraction) / 1000}.${fraction < 10 ? '00' : fraction < 100 ? '0' : ''}${fraction} us`;
}

/** With no time base, the symbol's index stands in. */
export function spellTime({ time, index }: Pick<DiagnosticRecord, 'time' | 'index'>): string {
  return time === null ? (index === null ? '-' : `#${index}`) : microseconds(time);
}

export function columnHeadings(layer: Layer): string {
  const start = `${'time'.padStart(TIME)}  dir`;
  if (layer === 'symbols') return `${start} ${'index'.padStart(9)}  abcdeifghj  name   value`;
  const columns = [
    'kind'.padEnd(KIND),
    'address'.padEnd(ADDRESS),
    'size',
    'status'.padEnd(STATUS),
    'latency'.padStart(LATENCY),
  ];
  return `${start} ${columns.join('  ')}  data, notes`;
}

export function textFormatter(palette: Palette): Formatter {
  const painted = <Key extends string>(colours: Record<Key, keyof Palette>, width: number): Record<string, string> =>
    Object.fromEntries(
      Object.entries<keyof Palette>(colours).map(([key, colour]) => [key, palette[colour](key.padEnd(width))]),
    );
  const kinds = painted(KIND_COLOURS, KIND);
  const statuses = painted(STATUS_COLOURS, STATUS);

  function transfer(record: TransactionRecord | PacketRecord): string {
    const latency = record.type === 'transaction' && record.latency != null ? microseconds(record.latency) : '-';
    const notes = notesOf(record);
    const data = dataWords(record.data) || '-';
    const rest = notes ? `${data.padEnd(8)}  ${printable(notes)}` : data;
    const size = String(record.length ?? '-').padStart(SIZE);
    return `${kinds[record.kind]}  ${record.address ?? '-'.padEnd(ADDRESS)}  ${size}  ${statuses[record.status]}  ${latency.padStart(LATENCY)}  ${rest}`;
  }

  return (record) => {
    if (record.type === 'capture' || record.type === 'summary') return '';
    const start = `${spellTime(record).padStart(TIME)}  ${record.dir ?? '- '}  `;
    switch (record.type) {
      case 'transaction':
      case 'packet':
        return `${start}${transfer(record)}\n`;
      case 'event':
        return `${start}${palette.quiet(`${record.kind.padEnd(KIND)}  ${printable(record.message)}`)}\n`;
      case 'diagnostic': {
        const raw = record.raw ? `; raw: ${record.raw}` : '';
        return `${start}${palette[record.severity](`${record.severity.padEnd(KIND)}  ${record.code}:`)} ${printable(record.message)}${raw}\n`;
      }
      case 'symbol': {
        const columns = `${String(record.index).padStart(9)}  ${record.code}  ${(record.name ?? '-').padEnd(5)}`;
        const meaning = symbolMeaning(record) || '-';
        return `${start}${columns}  ${record.error ? `${meaning.padEnd(5)}  ${palette.error(record.error)}` : meaning}\n`;
      }
    }
  };
}
