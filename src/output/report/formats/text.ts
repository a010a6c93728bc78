/** One aligned, self-contained line per record, for a pipe or a file. */
import type {
  DiagnosticRecord,
  EventRecord,
  PacketDetail,
  PacketRecord,
  RunRecord,
  SymbolRecord,
  TransactionRecord,
} from '../../../model/records.js';
import { Phrase, phrases, spelled, type TextBuffer } from '../../../model/text-buffer.js';
import type { Endian } from '../../../model/words.js';
import { detailLines } from '../detail.js';
import { printable } from '../escape.js';
import type { Formatter } from '../format.js';
import { CARRIED, notesOf, symbolMeaning } from '../notes.js';
import { spellRun } from '../runs.js';

export const WIDTHS = { time: 14, kind: 13, address: 10, size: 4, status: 10, latency: 11, word: 8, index: 9 };
export const DETAIL_INDENT = '    ';

const GAP = new Phrase('  ');
const MICROSECONDS = new Phrase(' us');
const NO_LATENCY = new Phrase('-'.padStart(WIDTHS.latency));

type Timed = Pick<DiagnosticRecord, 'time' | 'index'>;

function writeMicroseconds(out: TextBuffer, ns: number, width: number): void {
  if (ns > -0.5) out.thousandths(Math.round(Math.abs(ns)), width - '.000 us'.length).phrase(MICROSECONDS);
  else out.text(`-${(Math.round(-ns) / 1000).toFixed(3)} us`.padStart(width));
}

const BLANK = 32;

/** The same as `dataWords`, with no string made. */
function writeWords(out: TextBuffer, data: string, endian: Endian): void {
  for (let word = 0; word < data.length; word += 8) {
    if (word > 0) out.byte(BLANK);
    out.word(data, word, endian);
  }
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
  return detailLines(packets, (symbol) => spellTime(symbol).padStart(WIDTHS.time));
}

/** What stands in the column of the kind, and the rest of the line. */
export function describe(
  record: EventRecord | DiagnosticRecord | RunRecord,
  endian: Endian,
): [kind: string, text: string] {
  if (record.type === 'run') return [record.pattern, printable(spellRun(record, endian))];
  if (record.type === 'event') return [record.kind, printable(record.message)];
  const parts = [
    record.message,
    record.raw && `raw: ${record.raw}`,
    record.carried && CARRIED,
    record.allowed && 'allowed',
  ];
  return [record.severity, `${record.code}: ${printable(parts.filter(Boolean).join('; '))}`];
}

/** A symbol's columns after its index. */
export function spellSymbol(record: SymbolRecord): string {
  const meaning = symbolMeaning(record) || '-';
  const last = record.error ? `${meaning.padEnd(5)}  ${record.error}` : meaning;
  return `  ${record.code}  ${(record.name ?? '-').padEnd(5)}  ${last}`;
}

export function textFormatter(endian: Endian): Formatter {
  const column = (width: number) => phrases(String, (text: string) => `  ${text.padEnd(width)}  `);
  const [kindColumn, statusColumn] = [column(WIDTHS.kind), column(WIDTHS.status)];
  const symbolColumns = phrases(({ code, error }: SymbolRecord) => (error ? code + error : code), spellSymbol);

  function writeTransfer(record: TransactionRecord | PacketRecord, out: TextBuffer): void {
    const { kind, address, length, status, data } = record;
    out
      .phrase(kindColumn(kind))
      .text(address ?? '-'.padEnd(WIDTHS.address))
      .phrase(GAP);
    if (length === null) out.text('-'.padStart(WIDTHS.size));
    else out.digits(length, WIDTHS.size);
    out.phrase(statusColumn(status));
    if (record.type === 'transaction' && record.latency != null) writeMicroseconds(out, record.latency, WIDTHS.latency);
    else out.phrase(NO_LATENCY);
    out.phrase(GAP);
    const notes = notesOf(record);
    if (data) writeWords(out, data, endian);
    else out.text('-');
    if (notes) out.text(`${''.padEnd(WIDTHS.word - (data?.length || 1))}  ${printable(notes)}`);
    if (record.detail) for (const line of spellDetail(record.detail)) out.text(`\n${DETAIL_INDENT}${line}`);
  }

  return (record, out) => {
    if (record.type === 'capture' || record.type === 'summary') return;
    writeTime(out, record, WIDTHS.time);
    out.phrase(GAP).text(record.dir ?? '- ');
    if (record.type === 'transaction' || record.type === 'packet') writeTransfer(record, out);
    else if (record.type === 'symbol') out.phrase(GAP).digits(record.index, WIDTHS.index).phrase(symbolColumns(record));
    else {
      const [kind, text] = describe(record, endian);
      out.phrase(kindColumn(kind)).text(text);
    }
    out.text('\n');
  };
}
