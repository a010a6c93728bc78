/** The `decode` and `stats` commands. */
import { extname } from 'node:path';
import { describePlan } from '../../detect/decide/describe.js';
import type { Message } from '../../detect/follow/messages.js';
import { InputError } from '../../errors.js';
import type { Filters } from '../../filter/filter.js';
import type { Severity } from '../../findings.js';
import type { ByteSource } from '../../input/bytes.js';
import { LIMITS } from '../../limits.js';
import { readSymbols } from '../../pipeline/reading-stage.js';
import { failsOn, type SummaryRecord } from '../../records.js';
import { type FormatName, FORMATS } from '../../report/format-table.js';
import { banner } from '../../report/overview/banner.js';
import { conclusion, statisticsTable } from '../../report/overview/tables.js';
import { guardOutput, type OutputFlags } from '../files/guards.js';
import { OutputFile } from '../files/output-file.js';
import { type CaptureFlags, decodeOptions, displayName, withInput } from '../inputs.js';
import { INTERRUPTED, letSignalsIn, LongRun } from '../long-run.js';
import type { PrintJob } from '../printer.js';
import { Output, SHELL, stderr } from '../terminal.js';
import { choosePrinter } from '../threads/choose-printer.js';

/** Output of more screens than this has scrolled away by itself. */
const SHORT_SCREENS = 3;

export interface DecodeFlags extends CaptureFlags, Filters, OutputFlags {
  format?: FormatName;
  json?: boolean;
  failOn?: Severity;
}

export function formatOf({ json, format, output = '' }: DecodeFlags): FormatName {
  if (json && format && format !== 'jsonl') throw new InputError(`--json and --format ${format} disagree; give one`);
  const extension = extname(output).slice(1).toLowerCase();
  return json ? 'jsonl' : (format ?? (Object.hasOwn(FORMATS, extension) ? (extension as FormatName) : 'text'));
}

export function decodeCommand(file: string, flags: DecodeFlags): Promise<number> {
  const format = formatOf(flags);
  const { layer = 'transactions' } = flags;
  if (format === 'html' && layer !== 'transactions')
    throw new InputError('the HTML report shows transactions; leave out --layer');
  if (flags.detail && (layer === 'symbols' || format === 'csv' || format === 'vcd'))
    throw new InputError(
      '--detail shows the packets of transactions in text, JSON Lines or HTML; leave it out, or choose one of those',
    );
  if (layer === 'symbols' && (flags.kind || flags.address)) {
    throw new InputError('symbols have no kind or address; leave out --layer, or filter with grep');
  }
  if (flags.fold && (layer !== 'transactions' || format === 'vcd'))
    throw new InputError('--fold folds transactions in text, JSON Lines or CSV; leave it out, or choose one of those');
  if (format === 'vcd' && (flags.from ?? flags.to) !== undefined)
    stderr.write('note     this VCD holds only annotations; "vlynq-decode cut" writes the samples of a span\n');
  return run('decode', format, file, flags);
}

export function statsCommand(file: string, flags: DecodeFlags): Promise<number> {
  return run('stats', formatOf(flags) === 'jsonl' ? 'jsonl' : 'text', file, flags);
}

async function run(
  command: PrintJob['command'],
  format: FormatName,
  file: string,
  flags: DecodeFlags,
): Promise<number> {
  if ((flags.from ?? -Infinity) > (flags.to ?? Infinity)) throw new InputError('--from is later than --to; swap them');
  await guardOutput(flags, [file, flags.map]);
  const options = await decodeOptions(flags);
  const output = OutputFile.open(flags.output);
  const { descriptor, name } = output;
  const job: PrintJob = { command, format, title: displayName(file), output: { descriptor, name }, options };
  try {
    return await withInput(file, (source) => print(source, job, output, flags.failOn));
  } finally {
    output.discard();
  }
}

/** This thread prints it, since another cannot reach a Windows console. */
function printBanner({ capture, plan, shortFlags }: Extract<Message, { type: 'begin' }>): void {
  const record = describePlan(capture, plan);
  stderr.write(banner({ ...record, flags: shortFlags ?? record.flags }, stderr.palette, SHELL, stderr.columns));
}

/** On a terminal, the statistics are left out where they would push a short capture's transactions off the screen. */
function closingText(summary: SummaryRecord, { rows = Infinity }: OutputFile): string {
  const { palette, columns } = stderr;
  const whole = statisticsTable(summary, palette, columns);
  const shown = Output.linesOnTerminal;
  const isCrowded = shown + whole.split('\n').length > rows;
  if (!columns || !isCrowded || shown > SHORT_SCREENS * rows) return whole;
  return `${palette.quiet('"vlynq-decode stats" shows the statistics.')}\n${conclusion(summary, palette, columns)}`;
}

async function print(source: ByteSource, job: PrintJob, output: OutputFile, failOn?: Severity): Promise<number> {
  const printer = choosePrinter(job, source, output.isTerminal);
  const { selfContained } = FORMATS[job.format];
  const longRun = new LongRun(stderr.isTerminal);
  longRun.follow(source);
  let summary: SummaryRecord | undefined;
  let hasBegun = false;
  try {
    const options = {
      ...job.options,
      timedSteps: job.format === 'html' ? LIMITS.htmlTimedSteps : 0,
      withShortFlags: stderr.isTerminal,
      isWatched: job.command === 'decode' && FORMATS[job.format].isLive && output.isDirect,
    };
    for await (const messages of readSymbols(source, options, longRun)) {
      const replayed = messages.flatMap((message) => (message.type === 'stall' ? (message.replay ?? []) : message));
      const begin = replayed.find((message) => message.type === 'begin');
      if (begin || (output.isTerminal && messages.length > 0)) longRun.clear();
      if (begin && !hasBegun && !selfContained) printBanner(begin);
      if (begin) hasBegun = true;
      await printer.take(messages);
      // Ctrl-C ends the reader of a pipe too, and the statistics are then still wanted.
      if (printer.closed) await letSignalsIn();
      else if (longRun.due) await longRun.turn();
      if (printer.closed && !longRun.requested && !failOn) return 0;
    }
  } finally {
    longRun.close();
    summary = await printer.finish();
    // With a summary the output is whole, even where a fault in the capture ended it early.
    if (summary) output.commit();
    if (summary && job.command === 'decode' && !selfContained && (longRun.requested || !printer.closed))
      stderr.write(closingText(summary, output));
  }
  if (longRun.requested) return INTERRUPTED;
  return Number(failsOn(summary!, failOn));
}
