/** One aligned, self-contained line per record. */
import type { Layer } from '../options.js';
import type {
  DiagnosticRecord,
  EventRecord,
  PacketDetail,
  PacketRecord,
  Status,
  SymbolRecord,
  TransactionKind,
  TransactionRecord,
} from '../records.js';
import { detailLines } from './detail.js';
import { printable } from './escape.js';
import type { Formatter, Palette } from './format.js';
import { type Endian, notesOf, symbolMeaning, writeWords } from './notes.js';
import { Phrase, spelled, type TextBuffer } from './text-buffer.js';

const TIME = 14;
const KIND = 13;
const ADDRESS = 10;
const SIZE = 4;
const STATUS = 10;
const LATENCY = 11;
const WORD = 8;
const DATA_COLUMN = TIME + 2 + KIND + ADDRESS + SIZE + STATUS + LATENCY + 7 * 2;
const DETAIL_INDENT = '    ';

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

const GAP = new Phrase('  ');
const MICROSECONDS = new Phrase(' us');
const NO_LATENCY = new Phrase('-'.padStart(LATENCY));

type Timed = Pick<DiagnosticRecord, 'time' | 'index'>;

function writeMicroseconds(out: TextBuffer, ns: number, width: number): void {
  if (ns > -0.5) out.thousandths(Math.round(Math.abs(ns)), width - '.000 us'.length).phrase(MICROSECONDS);
  else out.text(`-${(Math.round(-ns) / 1000).toFixed(3)} us`.padStart(width));
}

/** With no time base, the symbol's index stands in. */
function writeTime(out: TextBuffer, { time, index }: Timed, width: number): void {
  if (time !== null) writeMicroseconds(out, time, width);
  else out.text((index === null ? '-' : `#${index}`).padStart(width));
}

export function spellTime(record: Timed): string {
  return spelled((out) => writeTime(out, record, 0));
}

export function spellDetail(packets: PacketDetail[]): string[] {
  return detailLines(packets, (symbol) => spellTime(symbol).padStart(TIME));
}

/** The words that fit, and a mark if some do not. One is always shown. */
function cutToWidth(data: string, width: number): [data: string, mark: string] {
  const words = Math.ceil(data.length / WORD);
  if (words * (WORD + 1) - 1 <= width || words === 1) return [data, ''];
  return [data.slice(0, WORD * Math.max(1, Math.floor((width - 1) / (WORD + 1)))), ' …'];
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

/** `columns`: the width of the terminal, if the text goes to one. */
export function textFormatter(palette: Palette, endian: Endian, columns?: number): Formatter {
  const painted = <Key extends string>(colours: Record<Key, keyof Palette>, width: number): Record<string, Phrase> =>
    Object.fromEntries(
      Object.entries<keyof Palette>(colours).map(([key, colour]) => [
        key,
        new Phrase(`  ${palette[colour](key.padEnd(width))}  `),
      ]),
    );
  const kinds = painted(KIND_COLOURS, KIND);
  const statuses = painted(STATUS_COLOURS, STATUS);

  function writeTransfer(record: TransactionRecord | PacketRecord, out: TextBuffer): void {
    const { kind, address, length, status, data } = record;
    out
      .phrase(kinds[kind])
      .text(address ?? '-'.padEnd(ADDRESS))
      .phrase(GAP);
    if (length === null) out.text('-'.padStart(SIZE));
    else out.digits(length, SIZE);
    out.phrase(statuses[status]);
    if (record.type === 'transaction' && record.latency != null) writeMicroseconds(out, record.latency, LATENCY);
    else out.phrase(NO_LATENCY);
    out.phrase(GAP);
    const notes = notesOf(record);
    if (data && columns) {
      const [shown, mark] = cutToWidth(data, columns - DATA_COLUMN - (notes ? notes.length + 2 : 0));
      writeWords(out, shown, endian);
      out.text(mark);
    } else if (data) writeWords(out, data, endian);
    else out.text('-');
    if (notes) out.text(`${''.padEnd(WORD - (data?.length || 1))}  ${printable(notes)}`);
    if (record.detail)
      for (const line of spellDetail(record.detail)) out.text(`\n${DETAIL_INDENT}${palette.quiet(line)}`);
  }

  function describe(record: EventRecord | DiagnosticRecord | SymbolRecord): string {
    switch (record.type) {
      case 'event':
        return palette.quiet(`${record.kind.padEnd(KIND)}  ${printable(record.message)}`);
      case 'diagnostic': {
        const raw = record.raw ? `; raw: ${record.raw}` : '';
        return `${palette[record.severity](`${record.severity.padEnd(KIND)}  ${record.code}:`)} ${printable(record.message)}${raw}`;
      }
      case 'symbol': {
        const columns = `${String(record.index).padStart(9)}  ${record.code}  ${(record.name ?? '-').padEnd(5)}`;
        const meaning = symbolMeaning(record) || '-';
        return `${columns}  ${record.error ? `${meaning.padEnd(5)}  ${palette.error(record.error)}` : meaning}`;
      }
    }
  }

  return (record, out) => {
    if (record.type === 'capture' || record.type === 'summary') return;
    writeTime(out, record, TIME);
    out.phrase(GAP).text(record.dir ?? '- ');
    if (record.type === 'transaction' || record.type === 'packet') writeTransfer(record, out);
    else out.phrase(GAP).text(describe(record));
    out.text('\n');
  };
}
