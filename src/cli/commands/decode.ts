/** The `decode` and `stats` commands. */
import { extname } from 'node:path';
import { InputError } from '../../errors.js';
import type { Severity } from '../../findings.js';
import type { SummaryRecord } from '../../records.js';
import type { Filters } from '../../report/filter.js';
import { type FormatName, FORMATS } from '../../report/format-table.js';
import { type CaptureFlags, decodeOptions, displayName, withInput } from '../inputs.js';
import { INTERRUPTED, letSignalsIn, LongRun } from '../long-run.js';
import type { PrintJob } from '../printer.js';
import { outputPath, stderr, stdout } from '../terminal.js';
import { choosePrinter } from '../threads/choose-printer.js';

export interface DecodeFlags extends CaptureFlags, Filters {
  format?: FormatName;
  json?: boolean;
  output?: string;
  failOn?: Severity;
}

export function formatOf({ json, format, output = '' }: DecodeFlags): FormatName {
  if (json && format && format !== 'jsonl') throw new InputError(`--json and --format ${format} disagree; give one`);
  const extension = extname(output).slice(1).toLowerCase();
  return json ? 'jsonl' : (format ?? (Object.hasOwn(FORMATS, extension) ? (extension as FormatName) : 'text'));
}

export function decodeCommand(file: string, flags: DecodeFlags): Promise<number> {
  const format = formatOf(flags);
  const { layer = 'transactions', from = -Infinity, to = Infinity } = flags;
  if (from > to) throw new InputError('--from is later than --to; swap them');
  if (format === 'html' && layer !== 'transactions')
    throw new InputError('the HTML report shows transactions; leave out --layer');
  if (flags.detail && (layer === 'symbols' || format === 'csv' || format === 'vcd'))
    throw new InputError(
      '--detail shows the packets of transactions in text, JSON Lines or HTML; leave it out, or choose one of those',
    );
  if (layer === 'symbols' && (flags.kind || flags.address)) {
    throw new InputError('symbols have no kind or address; leave out --layer, or filter with grep');
  }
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
  const path = outputPath(flags.output, [file, flags.map]);
  const job: PrintJob = { command, format, title: displayName(file), path, options: await decodeOptions(flags) };
  const onTerminal = path === undefined && (await stdout.isTerminal());
  return withInput(file, async (source) => {
    const printer = await choosePrinter(job, source, onTerminal);
    const { readSymbols } = await import('../../pipeline/front.js');
    // Loaded now, while a second thread is still starting, and not at the end, when nothing else runs.
    const tables =
      command === 'decode' && !FORMATS[format].selfContained ? await import('../../report/tables.js') : undefined;
    const longRun = new LongRun(await stderr.isTerminal());
    longRun.follow(source);
    let summary: SummaryRecord | undefined;
    try {
      const options = { ...job.options, withTiming: format === 'html', withShortFlags: await stderr.isTerminal() };
      for await (const messages of readSymbols(source, options, longRun)) {
        if (messages.some(({ type }) => onTerminal || type === 'begin')) longRun.clear();
        await printer.take(messages);
        // Ctrl-C ends the reader of a pipe too, and the statistics are then still wanted.
        if (printer.closed) await letSignalsIn();
        else if (longRun.due) await longRun.turn();
        if (printer.closed && !longRun.requested && !flags.failOn) return 0;
      }
    } finally {
      longRun.close();
      summary = await printer.finish();
      if (summary && tables && (longRun.requested || !printer.closed))
        stderr.write(tables.statisticsTable(summary, await stderr.palette(), await stderr.isTerminal()));
    }
    if (longRun.requested) return INTERRUPTED;
    return flags.failOn && summary!.errors + (flags.failOn === 'warning' ? summary!.warnings : 0) > 0 ? 1 : 0;
  });
}
