/** The `cut` command. */
import { gzipSync } from 'node:zlib';
import { type Cut, Cutter } from '../../cut/cutter.js';
import type { Trigger } from '../../cut/trigger.js';
import { InputError } from '../../errors.js';
import { FILTER_NAMES } from '../../filter/filter-table.js';
import type { Filters } from '../../filter/filter.js';
import type { Stop } from '../../input/capture-stream.js';
import { decodingStage } from '../../pipeline/decoding-stage.js';
import { readSymbols } from '../../pipeline/reading-stage.js';
import type { Span } from '../../places.js';
import { printable } from '../../report/escape.js';
import { textFormatter } from '../../report/formats/text.js';
import { spelled } from '../../text-buffer.js';
import { plural } from '../../units.js';
import { flagOf } from '../../values.js';
import { guardOutput, type OutputFlags } from '../files/guards.js';
import { OutputFile } from '../files/output-file.js';
import { type CaptureFlags, decodeOptions, displayName, withInput } from '../inputs.js';
import { INTERRUPTED, LongRun, writePieces } from '../long-run.js';
import { stderr, stdout } from '../terminal.js';

export interface CutFlags extends CaptureFlags, OutputFlags, Filters, Partial<Trigger> {}

/** In nanoseconds: a few dozen packets at the usual clock rates. */
export const AROUND_TRIGGER = 25_000;

const microseconds = (ns: number): string => `${(ns / 1000).toFixed(3)} us`;

function requestOf(flags: CutFlags): Span | Trigger {
  const { from, to, on, before, after } = flags;
  const around = { before: before ?? AROUND_TRIGGER, after: after ?? AROUND_TRIGGER };
  if (on === 'match') return { on, filters: flags, ...around };
  const filter = FILTER_NAMES.find((name) => name !== 'from' && name !== 'to' && flags[name] !== undefined);
  if (filter) throw new InputError(`${flagOf(filter)} chooses what to wait for; add --on match`);
  if (on !== undefined && (from ?? to) !== undefined) throw new InputError('give either --on, or --from and --to');
  if (on !== undefined) return { on, ...around };
  if ((before ?? after) !== undefined)
    throw new InputError('--before and --after are counted from a finding; add --on error');
  if ((from ?? to) === undefined) throw new InputError('cut needs a span; give --from and --to, or --on error');
  if (from! > to!) throw new InputError('--from is later than --to; swap them');
  return { from: from ?? -Infinity, to: to ?? Infinity };
}

/** Reads no further than the cut needs. Returns a fault in the input, since what came before it can still be cut. */
async function read(file: string, flags: CutFlags, cutter: Cutter, longRun: LongRun): Promise<InputError | undefined> {
  const take = decodingStage(cutter.decodingOptions, () => {});
  let hasEnded = false;
  const stop: Stop = {
    get requested() {
      return longRun.requested || cutter.hasEnough;
    },
  };
  longRun.wake = () => stop.wake?.();
  try {
    await withInput(file, async (source) => {
      longRun.follow(source);
      const options = { ...flags, onSamples: cutter.takeSamples, isWatched: true };
      for await (const messages of readSymbols(source, options, stop)) {
        messages.forEach(take);
        hasEnded ||= messages.at(-1)?.type === 'end';
        if (cutter.isComplete) return;
        if (longRun.due) await longRun.turn();
      }
    });
  } catch (error) {
    if (error instanceof InputError && hasEnded) return error;
    throw error;
  } finally {
    longRun.clear();
  }
  return undefined;
}

/** A gzip file may be a run of members, so each piece is packed by itself. */
function* gzipped(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
  for (const piece of pieces) yield gzipSync(piece);
}

async function write({ span, transactions, carriedRecords, differs, pieces }: Cut, file: OutputFile): Promise<void> {
  await writePieces(file, /\.gz$/i.test(file.name) ? gzipped(pieces) : pieces);
  file.commit();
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
  const cutter = new Cutter(requestOf(await decodeOptions(flags)), flags);
  const { output = '-', on } = flags;
  if (output === '-' && stdout.isTerminal) throw new InputError('a cut is a capture; give -o FILE.vcd, or pipe it');
  if (/\.(csv|html|jsonl?|sr|sal|fst)$/i.test(output))
    throw new InputError(`${output}: a cut is a VCD; name it .vcd or .vcd.gz`);
  await guardOutput(flags, [file, flags.map], ['cut']);
  // A fault that is waited for may not come again, so a bad path must show first.
  const outputFile = OutputFile.open(output);
  const longRun = new LongRun(stderr.isTerminal);
  try {
    const fault = await read(file, flags, cutter, longRun);
    const { found, placeless } = cutter.watch ?? {};
    // After Ctrl-C, a span that is not whole would only take the place of a good file.
    const cut = longRun.requested && !found ? undefined : await cutter.finish();
    if (found) stderr.write(spelled((out) => textFormatter(flags.endian ?? 'little')(found, out)).trimStart());
    if (cut) await write(cut, outputFile);
    if (fault) throw fault;
    if (longRun.requested) return INTERRUPTED;
    if (cut) return 0;
    const cause = placeless ? `${placeless.code} is about the whole capture, and has no time` : `no ${on} came`;
    stderr.write(`${printable(displayName(file))}: ${cause}, so nothing is cut\n`);
    return 1;
  } finally {
    longRun.close();
    cutter.close();
    outputFile.discard();
  }
}
