/** The `decode` and `stats` commands. */
import { extname } from 'node:path';
import { spellFilters, type Filters } from '../../analysis/filter/filter-table.js';
import { asksAboutContent } from '../../analysis/filter/filter.js';
import { describePlan } from '../../line/plan/describe.js';
import { InputError } from '../../model/errors.js';
import type { Severity } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import { type CaptureRecord, failsOn, type SummaryRecord } from '../../model/records.js';
import { WaveformKeeper } from '../../output/excerpt/waveform-keeper.js';
import { type FormatName, FORMATS } from '../../output/report/format-table.js';
import { banner, briefFacts, captureFacts } from '../../output/report/overview/banner.js';
import { briefStatistics, statisticsTable } from '../../output/report/overview/tables.js';
import { readSymbols } from '../../pipeline/reading-stage.js';
import type { ByteSource } from '../../read/input/bytes.js';
import { guardOutput, type OutputFlags } from '../files/guards.js';
import { OutputFile } from '../files/output-file.js';
import { type CaptureFlags, decodeOptions, displayName, withInput } from '../inputs.js';
import { INTERRUPTED, letSignalsIn, LongRun } from '../long-run.js';
import { createPrinter, type PrintJob } from '../printer.js';
import { withWaveform } from '../report-waveform.js';
import { nothingKept } from '../suggestions.js';
import { SHELL, stderr } from '../terminal.js';
import { startConsumer } from '../threads/choose-thread.js';

export interface DecodeFlags extends CaptureFlags, Filters, OutputFlags {
  format?: FormatName;
  json?: boolean;
  failOn?: Severity;
  verbose?: boolean;
  context?: number;
  captureWords?: string[];
  decimalAddresses?: string[];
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
  if (layer === 'symbols' && (flags.kind || asksAboutContent(flags))) {
    throw new InputError('symbols have no kind, address or data; leave out --layer, or filter with grep');
  }
  if (layer === 'packets' && flags.minLatency !== undefined)
    throw new InputError('only a transaction has a latency; leave out --layer');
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
  const job: PrintJob = {
    command,
    format,
    title: displayName(file),
    output: { descriptor, name },
    options: { ...options, isWatched: command === 'decode' && FORMATS[format].isLive === true && output.isDirect },
    filterFlags: spellFilters(flags),
    captureWords: flags.captureWords ?? [file],
  };
  try {
    return await withInput(file, (source) => print(source, job, output, flags));
  } finally {
    output.discard();
  }
}

/** This thread prints it, since another cannot reach a Windows console. */
function printBanner(capture: CaptureRecord, isVerbose: boolean): void {
  stderr.write(banner(isVerbose ? captureFacts(capture, SHELL) : briefFacts(capture), stderr.palette, stderr.columns));
}

function printClosing(summary: SummaryRecord, { noProbe }: CaptureRecord, isVerbose: boolean): void {
  const { palette, columns } = stderr;
  stderr.write(
    isVerbose
      ? statisticsTable(summary, palette, columns, noProbe === true)
      : briefStatistics(summary, palette, columns),
  );
}

async function print(source: ByteSource, job: PrintJob, output: OutputFile, flags: DecodeFlags): Promise<number> {
  const { failOn, verbose = false } = flags;
  // A terminal is slower than one thread anyway, and shares its lines with the progress display.
  const entry = output.isTerminal ? undefined : 'print-thread';
  const keeper = job.format === 'html' ? new WaveformKeeper() : undefined;
  const started = startConsumer({ job, create: createPrinter, entry, tell: (wishes) => keeper!.hear(wishes) }, source);
  const printer = keeper ? withWaveform(started, keeper) : started;
  const isVerbose = verbose || job.command === 'stats';
  const isQuiet = FORMATS[job.format].selfContained && !verbose;
  const longRun = new LongRun(stderr.isTerminal);
  longRun.follow(source, flags);
  let summary: SummaryRecord | undefined;
  let capture: CaptureRecord | undefined;
  try {
    const options = {
      ...job.options,
      timedSteps: job.format === 'html' ? LIMITS.htmlTimedSteps : 0,
      onSamples: keeper?.takeSamples,
      withShortFlags: stderr.isTerminal && isVerbose,
    };
    for await (const messages of readSymbols(source, options, longRun)) {
      const replayed = messages.flatMap((message) => (message.type === 'stall' ? (message.replay ?? []) : message));
      const begin = replayed.find((message) => message.type === 'begin');
      if (begin || (output.isTerminal && messages.length > 0)) longRun.clear();
      if (begin && !capture) {
        capture = describePlan(begin.capture, begin.plan);
        if (!isQuiet) printBanner({ ...capture, flags: begin.shortFlags ?? capture.flags }, isVerbose);
      }
      await printer.take(messages);
      // Ctrl-C ends the reader of a pipe too, and the statistics are then still wanted.
      if (printer.closed) await letSignalsIn();
      else if (longRun.due) await longRun.turn();
      if (printer.closed && !longRun.requested && !failOn) return 0;
    }
  } finally {
    longRun.close();
    const printed = await printer.finish();
    summary = printed?.summary;
    // With a summary the output is whole, even where a fault in the capture ended it early.
    if (summary) output.commit(longRun.isCutShort && summary.incomplete);
    if (summary && job.command === 'decode' && job.filterFlags.length > 0 && !printed?.hasMatch)
      stderr.write(nothingKept(job.filterFlags, flags.decimalAddresses ?? []));
    if (summary && job.command === 'decode' && !isQuiet && (longRun.requested || !printer.closed))
      printClosing(summary, capture!, isVerbose);
  }
  if (longRun.requested) return INTERRUPTED;
  return Number(failsOn(summary!, failOn));
}
