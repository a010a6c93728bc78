/** The decoding stage, joined to an output format and a place to write. */
import type { Filters } from '../analysis/filter/filter-table.js';
import { filterOf } from '../analysis/filter/filter.js';
import { Folder } from '../analysis/fold/folder.js';
import type { Message } from '../line/plan/messages.js';
import type { DecodeOptions } from '../model/options.js';
import type { CaptureRecord, DecodedRecord, FoldedRecord, SummaryRecord } from '../model/records.js';
import { TextBuffer } from '../model/text-buffer.js';
import type { Waveform } from '../output/excerpt/pieces.js';
import type { Wishes } from '../output/excerpt/waveform-keeper.js';
import { Context } from '../output/report/context.js';
import { printable } from '../output/report/escape.js';
import { type FormatName, FORMATS } from '../output/report/format-table.js';
import { type Formatter, fromStrings } from '../output/report/format.js';
import { jsonLine } from '../output/report/formats/jsonl.js';
import { WaveformParts } from '../output/report/html/waveform-parts.js';
import { statisticsTable } from '../output/report/overview/tables.js';
import { decodingStage } from '../pipeline/decoding-stage.js';
import { Output, SHELL } from './terminal.js';
import type { Consumer } from './threads/consumer.js';

const WRITE_LENGTH = 1 << 16;

/** Plain data, so that it can be handed to another thread. */
export interface PrintJob {
  command: 'decode' | 'stats';
  format: FormatName;
  title: string;
  output: Pick<Output, 'descriptor' | 'name'>;
  /** `context`: also this many transactions before and after each match. */
  options: DecodeOptions & Filters & { context?: number; isWatched: boolean };
  filterFlags: string[];
  /** The capture's name and the flags that say how it is decoded, as they were typed. */
  captureWords: string[];
}

export type PrintMessage = Message | { type: 'waveform'; waveform: Waveform };

export interface Printed {
  /** It is missing unless the output was written to its end. */
  summary?: SummaryRecord;
  /** The filters kept some record that has a place in the capture. */
  hasMatch: boolean;
}

type Printer = Consumer<PrintMessage, Printed>;

/** `tell` is given what an HTML report wants kept of the waveform. */
export function createPrinter(job: PrintJob, tell: (wishes: Wishes) => void): Printer {
  const { command, format, title, options, filterFlags, captureWords } = job;
  const waves = format === 'html' ? new WaveformParts() : undefined;
  const output = new Output(job.output.descriptor, job.output.name);
  const { palette, columns } = output;
  const { create, withPackets } = FORMATS[format];
  const layer = options.layer ?? 'transactions';
  // The byte order is the capture's, since a cut carries its own.
  const formatterFor = ({ conventions, noProbe }: CaptureRecord): Formatter =>
    command === 'decode'
      ? create({
          palette,
          title,
          columns,
          layer,
          shell: SHELL,
          endian: conventions.endian.value,
          filterFlags,
          captureWords,
          waves,
          labels: options.labels ?? [],
        })
      : fromStrings(statistics(format, output, noProbe));
  let formatter: Formatter;
  let summary: SummaryRecord | undefined;
  let written: SummaryRecord | undefined;
  let hasMatch = false;
  const text = new TextBuffer();
  const flush = (): void => {
    if (text.length > 0) output.write(text.take());
  };
  const show = (record: FoldedRecord): void => {
    formatter(record, text);
    if (text.length > WRITE_LENGTH) flush();
  };
  const context = options.context
    ? new Context(options.context, show, () => format === 'text' && text.text('--\n'))
    : undefined;
  const select = (record: FoldedRecord, matches: boolean): void => {
    // A format that draws packets beside the transactions does not count them as context.
    if (context && (record.type !== 'packet' || options.layer === 'packets')) context.take(record, matches);
    else if (matches) show(record);
  };
  // The HTML report folds its own table.
  const folder = options.fold && format !== 'html' ? new Folder(select) : undefined;
  const keeps = filterOf(options);
  const print = (record: DecodedRecord): void => {
    const { type } = record;
    if (type === 'capture') formatter = formatterFor(record);
    else if (type === 'summary') summary = record;
    formatter.overhear?.(record, text);
    const matches = keeps(record);
    // A finding about the whole capture passes most filters, but is what --errors asks for.
    hasMatch ||= matches && 'index' in record && (record.index !== null || options.errors === true);
    if (!folder) select(record, matches);
    else if (matches || context) folder.take(record, matches);
  };
  const { from = -Infinity, to = Infinity } = options;
  const span = command === 'stats' && (from > -Infinity || to < Infinity) ? { from, to } : undefined;
  const back = decodingStage(
    { ...options, withPackets, withBusiest: command === 'stats', span, ...waves?.decodingOptions },
    print,
  );
  return {
    get closed() {
      return output.closed;
    },
    take(messages) {
      for (const message of messages) {
        if (message.type === 'waveform') waves!.waveform = message.waveform;
        else back(message);
      }
      const wishes = waves?.wishList.news();
      if (wishes) tell(wishes);
      if (messages.some((it) => it.type === 'stall' && it.lull !== 'trickling')) folder?.flush();
      flush();
      written = summary;
    },
    finish: () => Promise.resolve({ summary: written, hasMatch }),
  };
}

function statistics(format: FormatName, output: Output, noProbe = false): (record: FoldedRecord) => string {
  if (format === 'jsonl') return (record) => (record.type === 'summary' ? jsonLine(record) : '');
  return (record) => {
    if (record.type === 'summary') return statisticsTable(record, output.palette, output.columns, noProbe);
    // A finding about the whole capture has no column in the table.
    const general = record.type === 'diagnostic' && record.dir === null;
    return general ? `${record.severity} ${record.code}: ${printable(record.message)}\n` : '';
  };
}
