/** The `decode` and `stats` commands. */
import { extname } from 'node:path';
import { InputError } from '../errors.js';
import type { Severity } from '../findings.js';
import { decodeSource } from '../pipeline/decode.js';
import type { PipelineOptions } from '../pipeline/pipeline.js';
import type { DecodedRecord, SummaryRecord } from '../records.js';
import { banner } from '../report/banner.js';
import { printable } from '../report/escape.js';
import { type Filters, passes } from '../report/filter.js';
import { type FormatName, FORMATS } from '../report/format.js';
import { jsonLine } from '../report/jsonl.js';
import { columnHeadings } from '../report/text.js';
import { type CaptureFlags, decodeOptions, displayName, withInput } from './inputs.js';
import { INTERRUPTED, letSignalsIn, Pacer } from './pacer.js';
import { openOutput, type Output, stderr } from './terminal.js';

export interface DecodeFlags extends CaptureFlags, Filters {
  format?: FormatName;
  json?: boolean;
  output?: string;
  failOn?: Severity;
}

/** What a command makes of the records. */
interface View {
  /** For the output. */
  format(record: DecodedRecord): string;
  /** For standard error, before the first record and after the last. */
  opening?(record: DecodedRecord & { type: 'capture' }): string;
  closing?(summary: SummaryRecord): Promise<string>;
}

async function statistics(summary: SummaryRecord, output: Output): Promise<string> {
  const { statisticsTable } = await import('../report/tables.js');
  return statisticsTable(summary, await output.palette());
}

function formatOf({ json, format, output = '' }: DecodeFlags): FormatName {
  if (json && format && format !== 'jsonl') throw new InputError(`--json and --format ${format} disagree; give one`);
  const extension = extname(output).slice(1).toLowerCase();
  return json ? 'jsonl' : (format ?? (Object.hasOwn(FORMATS, extension) ? (extension as FormatName) : 'text'));
}

export async function decodeCommand(file: string, flags: DecodeFlags): Promise<number> {
  const name = formatOf(flags);
  const { load, selfContained, withPackets } = FORMATS[name];
  const { layer = 'transactions', from = -Infinity, to = Infinity } = flags;
  if (from > to) throw new InputError('--from is later than --to; swap them');
  if (name === 'html' && layer !== 'transactions')
    throw new InputError('the HTML report shows transactions; leave out --layer');
  if (layer === 'symbols' && (flags.kind || flags.address))
    throw new InputError('symbols have no kind or address; leave out --layer, or filter with grep');
  const output = openOutput(flags.output, [file, flags.map]);
  const formatter = await load({ palette: await output.palette(), title: displayName(file) });
  const palette = await stderr.palette();
  const headings = name === 'text' && (await output.isTerminal()) ? `\n${palette.quiet(columnHeadings(layer))}\n` : '';
  const view: View = { format: (record) => (passes(record, flags) ? formatter(record) : '') };
  if (!selfContained) {
    view.opening = (capture) => banner(capture, palette) + headings;
    view.closing = (summary) => statistics(summary, stderr);
  }
  return run(file, flags, { ...(await decodeOptions(flags)), withPackets }, output, view);
}

export async function statsCommand(file: string, flags: DecodeFlags): Promise<number> {
  const output = openOutput(flags.output, [file]);
  if (formatOf(flags) === 'jsonl')
    return run(file, flags, flags, output, { format: (record) => (record.type === 'summary' ? jsonLine(record) : '') });
  const { statisticsTable } = await import('../report/tables.js');
  const [palette, asidePalette] = [await output.palette(), await stderr.palette()];
  // A finding about the whole capture has no column in the table.
  let remarks = '';
  return run(file, flags, flags, output, {
    opening: (capture) => banner(capture, asidePalette),
    format(record) {
      if (record.type === 'diagnostic' && record.dir === null)
        remarks += `${record.severity} ${record.code}: ${printable(record.message)}\n`;
      return record.type === 'summary' ? remarks + statisticsTable(record, palette) : '';
    },
  });
}

function run(
  file: string,
  { failOn }: DecodeFlags,
  options: PipelineOptions,
  output: Output,
  view: View,
): Promise<number> {
  return withInput(file, async (source) => {
    const pacer = new Pacer(source, await stderr.isTerminal());
    let summary: SummaryRecord | undefined;
    try {
      for await (const records of decodeSource(source, options, pacer.signal)) {
        let text = '';
        for (const record of records) {
          if (record.type === 'summary') summary = record;
          else if (record.type === 'capture' && view.opening) {
            pacer.clear();
            stderr.write(view.opening(record));
          }
          text += view.format(record);
        }
        if (text !== '' && (await output.isTerminal())) pacer.clear();
        if (text !== '') output.write(text);
        // Ctrl-C ends the reader of a pipe too, and the statistics are then still wanted.
        if (output.closed) await letSignalsIn();
        else if (pacer.due) await pacer.turn();
        if (output.closed && !pacer.signal.aborted && !failOn) return 0;
      }
    } finally {
      pacer.close();
      output.close();
      const wanted = pacer.signal.aborted || !output.closed;
      if (summary && wanted && view.closing) stderr.write(await view.closing(summary));
    }
    if (pacer.signal.aborted) return INTERRUPTED;
    return failOn && summary!.errors + (failOn === 'warning' ? summary!.warnings : 0) > 0 ? 1 : 0;
  });
}
