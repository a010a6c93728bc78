/** The decoding stage, joined to an output format and a place to write. */
import type { Message } from '../detect/follow/messages.js';
import type { DecodeOptions } from '../options.js';
import { decodingStage } from '../pipeline/decoding-stage.js';
import type { DecodedRecord, SummaryRecord } from '../records.js';
import { Context } from '../report/context.js';
import { printable } from '../report/escape.js';
import { type Filters, passes } from '../report/filter.js';
import { type FormatName, FORMATS } from '../report/format-table.js';
import { fromStrings } from '../report/format.js';
import { jsonLine } from '../report/jsonl.js';
import { statisticsTable } from '../report/tables.js';
import { TextBuffer } from '../report/text-buffer.js';
import { columnHeadings } from '../report/text.js';
import { Output, SHELL } from './terminal.js';

const WRITE_LENGTH = 1 << 16;

/** Plain data, so that it can be handed to another thread. */
export interface PrintJob {
  command: 'decode' | 'stats';
  format: FormatName;
  title: string;
  output: Pick<Output, 'descriptor' | 'name'>;
  options: DecodeOptions & Filters;
}

export interface Printer {
  /** The reader of the output has gone. */
  readonly closed: boolean;
  take(messages: Message[]): void | Promise<void>;
  /** Always to be called. The summary is missing unless the output was written to its end. */
  finish(): Promise<SummaryRecord | undefined>;
}

export function createPrinter({ command, format, title, options, ...job }: PrintJob): Printer {
  const output = new Output(job.output.descriptor, job.output.name);
  const { palette, columns } = output;
  const { create, withPackets } = FORMATS[format];
  const formatter =
    command === 'decode'
      ? create({ palette, title, columns, shell: SHELL, endian: options.endian ?? 'little' })
      : fromStrings(statistics(format, output));
  const headed = command === 'decode' && format === 'text' && output.isTerminal;
  const headings = headed ? `\n${palette.heading(columnHeadings(options.layer ?? 'transactions'))}\n` : '';

  let summary: SummaryRecord | undefined;
  let written: SummaryRecord | undefined;
  const text = new TextBuffer();
  const flush = (): void => {
    if (text.length > 0) output.write(text.take());
  };
  const show = (record: DecodedRecord): void => formatter(record, text);
  const context = options.context
    ? new Context(options.context, show, () => format === 'text' && text.text('--\n'))
    : undefined;
  const print = (record: DecodedRecord): void => {
    if (record.type === 'summary') summary = record;
    else if (record.type === 'capture') text.text(headings);
    // A format that draws packets beside the transactions does not count them as context.
    if (context && (record.type !== 'packet' || options.layer === 'packets'))
      context.take(record, passes(record, options));
    else if (passes(record, options)) show(record);
    if (text.length > WRITE_LENGTH) flush();
  };
  const { from = -Infinity, to = Infinity } = options;
  const span = command === 'stats' && (from > -Infinity || to < Infinity) ? { from, to } : undefined;
  const back = decodingStage(
    { ...options, withPackets, withSomeDetail: format === 'html', withBusiest: command === 'stats', span },
    print,
  );
  return {
    get closed() {
      return output.closed;
    },
    take(messages) {
      messages.forEach(back);
      flush();
      written = summary;
    },
    finish: () => Promise.resolve(written),
  };
}

function statistics(format: FormatName, output: Output): (record: DecodedRecord) => string {
  if (format === 'jsonl') return (record) => (record.type === 'summary' ? jsonLine(record) : '');
  return (record) => {
    if (record.type === 'summary') return statisticsTable(record, output.palette, output.isTerminal);
    // A finding about the whole capture has no column in the table.
    const general = record.type === 'diagnostic' && record.dir === null;
    return general ? `${record.severity} ${record.code}: ${printable(record.message)}\n` : '';
  };
}
