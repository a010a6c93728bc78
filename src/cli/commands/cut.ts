/** The `cut` command. */
import { gzipSync } from 'node:zlib';
import { type Cut, Cutter, type Trigger } from '../../cut/cutter.js';
import { TraceDigest } from '../../cut/span-state.js';
import { InputError } from '../../errors.js';
import type { Span } from '../../verdict/summariser.js';
import { decodingStage } from '../../pipeline/decoding-stage.js';
import { readSymbols } from '../../pipeline/reading-stage.js';
import { printable } from '../../report/escape.js';
import { plural } from '../../units.js';
import { decodeInto } from '../each-record.js';
import { guardOutput, type OutputFlags } from '../files/guards.js';
import { isStream, writeTo } from '../files/output-file.js';
import { type CaptureFlags, displayName, withInput } from '../inputs.js';
import { INTERRUPTED, LongRun, writePieces } from '../long-run.js';
import { stderr, stdout } from '../terminal.js';

export interface CutFlags extends CaptureFlags, OutputFlags, Partial<Span>, Partial<Trigger> {}

/** In nanoseconds: a few dozen packets at the usual clock rates. */
export const AROUND_TRIGGER = 25_000;

const microseconds = (ns: number): string => `${(ns / 1000).toFixed(3)} us`;

function requestOf({ from, to, on, before, after }: CutFlags): Span | Trigger {
  if (on !== undefined && (from ?? to) !== undefined) throw new InputError('give either --on, or --from and --to');
  if (on !== undefined) return { on, before: before ?? AROUND_TRIGGER, after: after ?? AROUND_TRIGGER };
  if ((before ?? after) !== undefined)
    throw new InputError('--before and --after are counted from a finding; add --on error');
  if ((from ?? to) === undefined) throw new InputError('cut needs a span; give --from and --to, or --on error');
  if (from! > to!) throw new InputError('--from is later than --to; swap them');
  return { from: from ?? -Infinity, to: to ?? Infinity };
}

/** Reads no further than the cut needs. Returns a fault in the input, since what came before it can still be cut. */
async function read(file: string, flags: CutFlags, cutter: Cutter, longRun: LongRun): Promise<InputError | undefined> {
  const take = decodingStage({ ...flags, observer: cutter }, () => {});
  let hasEnded = false;
  try {
    await withInput(file, async (source) => {
      longRun.follow(source);
      for await (const messages of readSymbols(
        source,
        { ...flags, onSamples: cutter.takeSamples.bind(cutter) },
        longRun,
      )) {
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
function* gzipped(pieces: Iterable<string>): Generator<Uint8Array> {
  for (const piece of pieces) yield gzipSync(piece);
}

/** A cut is meant to stand for its span, so it is decoded once, and the user is told if it does not. */
async function decodesAlike(path: string, { digest }: Cut, longRun: LongRun): Promise<boolean> {
  const own = new TraceDigest();
  try {
    await decodeInto(path, {}, longRun, (record) => record.type === 'transaction' && own.take(record));
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
  return own.value === digest.value;
}

async function write(cut: Cut, { output = '-' }: CutFlags, longRun: LongRun): Promise<void> {
  await writeTo(output, (file) => writePieces(file, /\.gz$/i.test(output) ? gzipped(cut.pieces) : cut.pieces));
  const { span, digest } = cut;
  const name = output === '-' ? stdout.name : printable(output);
  stderr.write(
    `${name}: ${microseconds(span.from)} to ${microseconds(span.to)}, ${plural(digest.count, 'transaction')}\n`,
  );
  if (output === '-' || isStream(output) || longRun.requested || (await decodesAlike(output, cut, longRun))) return;
  stderr.write(
    'warning  the samples are whole, but alone they do not decode just as they did in the capture; cut a wider span\n',
  );
}

export async function cutCommand(file: string, flags: CutFlags): Promise<number> {
  const cutter = new Cutter(requestOf(flags), flags);
  const { output = '-', on } = flags;
  if (output === '-' && stdout.isTerminal) throw new InputError('a cut is a capture; give -o FILE.vcd, or pipe it');
  if (/\.(csv|html|jsonl?|sr|sal|fst)$/i.test(output))
    throw new InputError(`${output}: a cut is a VCD; name it .vcd or .vcd.gz`);
  await guardOutput(flags, [file], ['cut']);
  const longRun = new LongRun(stderr.isTerminal);
  try {
    const fault = await read(file, flags, cutter, longRun);
    const { found, placeless } = cutter;
    // After Ctrl-C, a span that is not whole would only take the place of a good file.
    const cut = longRun.requested && !found ? undefined : cutter.finish();
    if (found)
      stderr.write(
        `${microseconds(found.time!)}  ${found.dir}  ${found.severity} ${found.code}: ${printable(found.message)}\n`,
      );
    if (cut) await write(cut, flags, longRun);
    if (fault) throw fault;
    if (longRun.requested) return INTERRUPTED;
    if (cut) return 0;
    const cause = placeless ? `${placeless.code} is about the whole capture, and has no time` : `no ${on} came`;
    stderr.write(`${printable(displayName(file))}: ${cause}, so nothing is cut\n`);
    return 1;
  } finally {
    longRun.close();
    cutter.close();
  }
}
