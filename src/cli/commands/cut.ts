/** The `cut` command. */
import { recordingOf, segmentOf } from '../../cut/segments.js';
import type { Trigger } from '../../cut/trigger.js';
import { inFile, InputError } from '../../errors.js';
import { FILTER_NAMES } from '../../filter/filter-table.js';
import type { Filters } from '../../filter/filter.js';
import type { ByteSource } from '../../input/bytes.js';
import type { Stop } from '../../input/capture-stream.js';
import { type ReadingOptions, readSymbols } from '../../pipeline/reading-stage.js';
import type { Span } from '../../places.js';
import { printable } from '../../report/escape.js';
import { textFormatter } from '../../report/formats/text.js';
import { spelled } from '../../text-buffer.js';
import { plural } from '../../units.js';
import { flagOf } from '../../values.js';
import { createCutMaker, type CutJob, type CutMessage, type CutResult } from '../cut-maker.js';
import { guardOutput, type OutputFlags } from '../files/guards.js';
import { OutputFile } from '../files/output-file.js';
import { type CaptureFlags, decodeOptions, displayName, withInput } from '../inputs.js';
import { INTERRUPTED, LongRun } from '../long-run.js';
import { stderr, stdout } from '../terminal.js';
import { startConsumer } from '../threads/choose-thread.js';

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

/** Reads no further than the cut needs. A fault in the input is returned, since what came before it is still cut. */
async function make(
  source: ByteSource,
  job: CutJob,
  longRun: LongRun,
): Promise<Partial<CutResult> & { fault?: InputError }> {
  const stop = { requested: false, wake: undefined as Stop['wake'] };
  const stopReading = (): void => {
    stop.requested = true;
    stop.wake?.();
  };
  longRun.wake = stopReading;
  longRun.follow(source, job.options);
  const maker = startConsumer({ job, create: createCutMaker, entry: 'cut-thread', tell: stopReading }, source);
  const samples: CutMessage[] = [];
  const onSamples: ReadingOptions['onSamples'] = (capture, batch) => {
    const segment = segmentOf(batch);
    if (segment) samples.push({ type: 'samples', recording: recordingOf(capture), segment });
  };
  let fault: InputError | undefined;
  let hasEnded = false;
  try {
    for await (const messages of readSymbols(source, { ...job.options, onSamples, isWatched: true }, stop)) {
      await maker.take([...samples.splice(0), ...messages]);
      hasEnded ||= messages.at(-1)?.type === 'end';
      if (maker.closed) break;
      if (longRun.due) await longRun.turn();
    }
  } catch (error) {
    if (!(error instanceof InputError && hasEnded)) {
      await maker.finish();
      throw error;
    }
    fault = error;
  } finally {
    longRun.clear();
  }
  await maker.take([{ type: 'write', isInterrupted: longRun.requested }]);
  const result = await maker.finish();
  return { ...result, fault: result?.endedEarly ? undefined : fault };
}

function announce(
  { span, transactions, carriedRecords, differs }: NonNullable<CutResult['written']>,
  file: OutputFile,
): void {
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
    const job = { request, options: flags, output: { descriptor: outputFile.descriptor, name: outputFile.name } };
    const { found, placeless, written, fault } = await withInput(file, (source) => make(source, job, longRun));
    if (found) stderr.write(spelled((out) => textFormatter(flags.endian ?? 'little')(found, out)).trimStart());
    if (written) outputFile.commit();
    if (written) announce(written, outputFile);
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
