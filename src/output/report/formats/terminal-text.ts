/** The text format for a person at a terminal: in colour, with headings, and fitted to its width. */
import type { Layer } from '../../../model/options.js';
import type { FoldedRecord, PacketRecord, Status, TransactionKind, TransactionRecord } from '../../../model/records.js';
import { dataWords, type Endian } from '../../../model/words.js';
import { printable } from '../escape.js';
import { type Formatter, fromStrings, type Paint, type Palette, PLAIN } from '../format.js';
import { notesOf } from '../notes.js';
import { describe, DETAIL_INDENT, spellDetail, spellSymbol, spellTime, WIDTHS } from './text.js';

/** Below this many columns, the usual widths leave no room for data and notes. */
const ROOMY = 110;
const TIGHT_WIDTHS = { ...WIDTHS, time: 12, kind: 12, size: 2, status: 2, latency: 9 };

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

type Cell = [text: string, paint?: Paint];

/** Where a line may end: at a space, unless that parts a number from its unit. */
const BREAK = String.raw`(?= (?![num]?s\b|MB/s)|$)`;

/** Breaks at spaces, or else after a comma of a list. A word that is longer than a line stays whole. */
export function wrap(text: string, width: number): string[] {
  if (text.length <= width) return [text];
  const rest = Math.max(1, width - 1);
  return text.match(new RegExp(`\\S.{0,${rest}}${BREAK}|\\S{1,${rest}},|\\S+`, 'g')) ?? [];
}

/** The words that fit, and a mark if some do not. One is always shown. */
function fitToWidth(words: string, width: number): string {
  if (words.length <= Math.max(width, WIDTHS.word)) return words;
  const fitting = Math.max(1, Math.floor((width - 1) / (WIDTHS.word + 1)));
  return `${words.slice(0, fitting * (WIDTHS.word + 1))}…`;
}

class TerminalText {
  private readonly widths: typeof WIDTHS;
  private readonly gap: string;

  constructor(
    private readonly palette: Palette,
    private readonly endian: Endian,
    private readonly columns: number,
    private readonly layer: Layer,
  ) {
    [this.widths, this.gap] = columns < ROOMY ? [TIGHT_WIDTHS, ' '] : [WIDTHS, '  '];
  }

  readonly format = (record: FoldedRecord): string => {
    const { palette, widths } = this;
    if (record.type === 'summary') return '';
    if (record.type === 'capture') return `\n${palette.heading(this.headings())}\n`;
    const start: Cell[] = [[spellTime(record).padStart(widths.time)], [record.dir ?? '- ']];
    if (record.type === 'transaction' || record.type === 'packet') return this.transfer(start, record);
    if (record.type === 'symbol')
      return this.line([
        ...start,
        [String(record.index).padStart(widths.index) + spellSymbol(record), record.error ? palette.error : undefined],
      ]);
    const [kind, text] = describe(record, this.endian);
    const paint =
      record.type === 'diagnostic' ? palette[record.severity] : record.type === 'run' ? palette.heading : palette.quiet;
    const cells: Cell[] = [...start, [kind.padEnd(widths.kind), paint]];
    const indent = this.widthOf(cells);
    const [first, ...rest] = wrap(text, this.columns - indent);
    const body = record.type === 'event' ? palette.quiet : PLAIN.quiet;
    return (
      this.line([...cells, [first, body]]) +
      this.below(
        rest.map((line) => body(line)),
        indent,
      )
    );
  };

  private headings(): string {
    const { widths, gap } = this;
    const start = `${'time'.padStart(widths.time)}${gap}dir${gap.slice(1)}`;
    if (this.layer === 'symbols') return `${start}${'index'.padStart(widths.index)}  abcdeifghj  name   value`;
    const [kind, address] = ['kind'.padEnd(widths.kind), 'address'.padEnd(widths.address)];
    if (widths === TIGHT_WIDTHS) return `${start} ${kind.slice(0, -1)} ${address}  B ok   latency data, notes`;
    return (
      start +
      [kind, address, 'size', 'status'.padEnd(widths.status), 'latency'.padStart(widths.latency), 'data, notes'].join(
        gap,
      )
    );
  }

  private transfer(start: Cell[], record: TransactionRecord | PacketRecord): string {
    const { palette, widths, columns } = this;
    const { kind, address, length, status, data, detail } = record;
    const latency = record.type === 'transaction' ? record.latency : null;
    const cells: Cell[] = [
      ...start,
      [kind.padEnd(widths.kind), palette[KIND_COLOURS[kind]]],
      [(address ?? '-').padEnd(widths.address)],
      [String(length ?? '-').padStart(widths.size)],
      [status.padEnd(widths.status), palette[STATUS_COLOURS[status]]],
      [spellTime({ time: latency ?? null, index: null }).padStart(widths.latency)],
    ];
    const room = columns - this.widthOf(cells);
    const [words, notes] = [dataWords(data, this.endian) || '-', printable(notesOf(record))];
    const beside = `${fitToWidth(words, room - notes.length - 2).padEnd(widths.word)}  ${notes}`;
    const notesFit = notes !== '' && beside.length <= room;
    const indent = this.widthOf(start);
    const details = (detail ? spellDetail(detail) : []).map((line) => palette.quiet(line));
    return (
      this.line([...cells, [notesFit ? beside : fitToWidth(words, room)]]) +
      this.below(notesFit || notes === '' ? [] : wrap(notes, columns - indent), indent) +
      this.below(details, DETAIL_INDENT.length)
    );
  }

  /** The width includes the gap after the cells. */
  private widthOf(cells: Cell[]): number {
    return cells.reduce((width, [text]) => width + text.length + this.gap.length, 0);
  }

  private line(cells: Cell[]): string {
    return `${cells.map(([text, paint]) => paint?.(text) ?? text).join(this.gap)}\n`;
  }

  private below(lines: string[], indent: number): string {
    return lines.map((line) => `${' '.repeat(indent)}${line}\n`).join('');
  }
}

export function terminalFormatter(palette: Palette, endian: Endian, columns: number, layer: Layer): Formatter {
  return fromStrings(new TerminalText(palette, endian, columns, layer).format);
}
