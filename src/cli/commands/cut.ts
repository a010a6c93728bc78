/** The `cut` command. */
import { filtersAbout, type Filters } from '../../analysis/filter/filter-table.js';
import { inFile, InputError } from '../../model/errors.js';
import type { Span } from '../../model/places.js';
import { spelled } from '../../model/text-buffer.js';
import { listSome, plural } from '../../model/units.js';
import { flagOf } from '../../model/values.js';
import type { Trigger } from '../../output/cut/trigger.js';
import { printable, shellWord } from '../../output/report/escape.js';
import { textFormatter } from '../../output/report/formats/text.js';
import { CutMaker, type WrittenCut } from '../cut-maker.js';
import { guardOutput, type OutputFlags } from '../files/guards.js';
import { OutputFile } from '../files/output-file.js';
import { type CaptureFlags, decodeOptions, displayName, withInput } from '../inputs.js';
import { INTERRUPTED, LongRun } from '../long-run.js';
import { SHELL, stderr, stdout } from '../terminal.js';

export interface CutFlags extends CaptureFlags, OutputFlags, Filters, Partial<Trigger> {
  keep?: string[];
  annotate?: boolean;
}

/** In nanoseconds: a few dozen packets at the usual clock rates. */
export const AROUND_TRIGGER = 25_000;

/** Left to itself, GTKWave opens a file at its first few ticks. */
const FIT_TO_VIEW = 'do_initial_zoom_fit yes';

const microseconds = (ns: number): string => `${(ns / 1000).toFixed(3)} us`;

function requestOf(flags: CutFlags): Span | Trigger {
  const { from, to, on, before, after } = flags;
  const around = { before: before ?? AROUND_TRIGGER, after: after ?? AROUND_TRIGGER };
  if (from! > to!) throw new InputError('--from is later than --to; swap them');
  if (on === 'match') return { on, filters: flags, ...around };
  const filter = filtersAbout('record', 'content').find((name) => flags[name] !== undefined);
  if (filter) throw new InputError(`${flagOf(filter)} chooses what to wait for; add --on match`);
  if (on !== undefined) return { on, filters: { from, to }, ...around };
  if ((before ?? after) !== undefined)
    throw new InputError('--before and --after are counted from a finding; add --on error');
  if ((from ?? to) === undefined) throw new InputError('cut needs a span; give --from and --to, or --on error');
  return { from: from ?? -Infinity, to: to ?? Infinity };
}

function announce({ span, transactions, carriedRecords, differs, leftOut }: WrittenCut, file: OutputFile): void {
  if (leftOut.length > 0)
    stderr.write(
      `note     left out: ${printable(listSome(leftOut))}; to keep any, give --keep with their names, or all\n`,
    );
  const times = `${microseconds(span.from)} to ${microseconds(span.to)}`;
  stderr.write(`${printable(file.name)}: ${times}, ${plural(transactions, 'transaction')}\n`);
  if (differs)
    stderr.write(
      'warning  the samples are whole, but alone they do not decode as they did in the capture; cut a wider span\n',
    );
  else if (carriedRecords > 0)
    stderr.write(
      `note     the samples alone do not show ${plural(carriedRecords, 'record')}, which the cut carries and marks\n`,
    );
}

export async function cutCommand(file: string, flags: CutFlags): Promise<number> {
  const request = requestOf(await decodeOptions(flags));
  const { output = '-', on } = flags;
  if (output === '-' && stdout.isTerminal) throw new InputError('a cut is a capture; give -o FILE.vcd, or pipe it');
  if (/\.(csv|html|jsonl?|sr|sal|fst)$/i.test(output))
    throw new InputError(`${output}: a cut is a VCD; name it .vcd or .vcd.gz`);
  await guardOutput(flags, [file, flags.map], ['cut']);
  // A fault that is waited for may not come again, so a bad path must show first.
  const outputFile = OutputFile.open(output);
  const longRun = new LongRun(stderr.isTerminal);
  try {
    const { found, placeless, written, fault } = await withInput(file, (source) =>
      new CutMaker(source, { request, options: flags }, longRun).make(outputFile),
    );
    if (found) stderr.write(spelled((out) => textFormatter(flags.endian ?? 'little')(found, out)).trimStart());
    if (written) outputFile.commit(longRun.isCutShort);
    if (written) announce(written, outputFile);
    if (written && flags.annotate && output !== '-')
      stderr.write(
        `to view  gtkwave ${['--rcvar', FIT_TO_VIEW, output].map((word) => shellWord(word, SHELL)).join(' ')}\n`,
      );
    if (fault) throw inFile(displayName(file), fault);
    if (longRun.requested) return INTERRUPTED;
    if (written) return 0;
    const cause = placeless ? `${placeless.code} is about the whole capture, and has no time` : `no ${on} came`;
    stderr.write(`${printable(displayName(file))}: ${cause}, so nothing is cut\n`);
    return 1;
  } finally {
    longRun.close();
    outputFile.discard();
  }
}
