/** The `check` command. */
import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Comparison, ErrorCounts, gapInDecode, type Tolerances } from '../../check/comparison.js';
import { GoldenWriter } from '../../check/golden-writer.js';
import { type GoldenErrors, type GoldenSource } from '../../check/golden.js';
import { junitReport, type Outcome } from '../../check/junit.js';
import { InputError, OutputError } from '../../errors.js';
import { counted, readFile, readRange } from '../../input/bytes.js';
import { spool } from '../../input/scratch-file.js';
import type { SummaryRecord } from '../../records.js';
import { printable } from '../../report/escape.js';
import { verdictLine } from '../../report/summary-rows.js';
import { decodeInto } from '../each-record.js';
import { type CaptureFlags, displayName, withInput } from '../inputs.js';
import { LongRun, writePieces } from '../long-run.js';
import { refuseInputs, refuseOtherKinds } from '../files/guards.js';
import { destinationOf, isStream, writeTo } from '../files/output-file.js';
import { safeLines, stderr, stdout } from '../terminal.js';

export interface CheckFlags extends CaptureFlags, Tolerances {
  golden?: string;
  against?: string;
  update?: boolean;
  junit?: string;
}

type Result = Pick<Outcome, 'verdict' | 'lines' | 'cause'>;

export async function checkCommand(files: string[], flags: CheckFlags): Promise<number> {
  const longRun = new LongRun(stderr.isTerminal);
  try {
    return await checkAll(files, flags, longRun);
  } finally {
    longRun.close();
  }
}

async function checkAll(files: string[], flags: CheckFlags, longRun: LongRun): Promise<number> {
  if (flags.update && flags.golden && files.length > 1)
    throw new InputError('--update with --golden takes one capture; name just one');
  const { against } = flags;
  if (against !== undefined && (flags.golden !== undefined || flags.update))
    throw new InputError('--against takes the place of a golden file; leave out --golden and --update');
  if (against === '-' && files.includes('-'))
    throw new InputError('standard input can be only one of the two captures');
  if (files.includes('-') && !flags.golden && against === undefined)
    throw new InputError('standard input has no name to find a golden file by; give --golden');
  const goldenOf = (file: string): string => against ?? flags.golden ?? `${file}.golden.jsonl`;
  if (flags.junit !== undefined) await guardJunit(flags.junit, files, files.map(goldenOf));
  // Standard output may be taken by the XML.
  const output = flags.junit === '-' || flags.junit === '/dev/stdout' ? stderr : stdout;
  let standard = flags.golden !== undefined && !flags.update ? await pipedGolden(flags.golden, files) : undefined;
  const palette = output.palette;
  const paints = { pass: palette.write, updated: palette.write, fail: palette.error, error: palette.error };
  const outcomes: Outcome[] = [];
  for (const file of files) {
    const started = performance.now();
    let result: Result;
    try {
      if (against !== undefined) standard ??= await goldenOfCapture(against, flags, longRun);
      if (flags.update) result = await update(file, goldenOf(file), flags, longRun);
      else result = await compare(file, standard ?? storedGolden(goldenOf(file), file), flags, longRun);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      result = { verdict: 'error', lines: safeLines(error.message) };
    }
    const { verdict, lines } = result;
    outcomes.push({ file: displayName(file), ...result, seconds: (performance.now() - started) / 1000 });
    const heading = `${paints[verdict](verdict.toUpperCase().padEnd(7))} ${printable(displayName(file))}`;
    if (verdict === 'error') stderr.write(`vlynq-decode: ${lines.join('\n')}\n`);
    const detail =
      verdict === 'fail'
        ? lines.map((line) => `\n  ${printable(line)}`).join('')
        : verdict === 'error'
          ? ''
          : `: ${printable(lines[0])}`;
    output.write(`${heading}${detail}\n`);
  }
  if (flags.junit !== undefined) await writeTo(flags.junit, (report) => report.write(junitReport(outcomes)));
  const any = (verdict: Outcome['verdict']): boolean => outcomes.some((outcome) => outcome.verdict === verdict);
  return any('error') ? 2 : Number(any('fail'));
}

/** Refuses now, before any work, a place where the report would cost a file. */
async function guardJunit(path: string, captures: string[], goldens: string[]): Promise<void> {
  if (path === '-' || isStream(path)) return;
  await refuseInputs(path, [...captures, ...goldens]);
  await refuseOtherKinds(path, 'JUnit report');
  const destination = destinationOf(path);
  if (goldens.some((golden) => resolve(golden) === resolve(path) || resolve(golden) === destination))
    throw new InputError(`${path}: this is the golden file's name; choose another for --junit`);
}

/** A pipe can be read only once, so it is copied. */
async function pipedGolden(path: string, captures: string[]): Promise<GoldenSource | undefined> {
  if (path === '-' && captures.includes('-'))
    throw new InputError('standard input can be the capture or the golden file, not both');
  if (path !== '-' && (!existsSync(path) || statSync(path).isFile())) return undefined;
  const descriptor = await withInput(path, (source) => spool(counted(source)));
  return { name: displayName(path), read: () => readRange(descriptor) };
}

function storedGolden(path: string, capture: string): GoldenSource {
  if (existsSync(path)) return { name: path, read: () => readFile(path) };
  if (capture !== '-' && !existsSync(capture))
    throw new InputError(`${capture}: no such file or folder; check the path`);
  throw new InputError(`${path}: there is no such golden file; write it from a good capture with --update`);
}

/** The golden file that another capture would give. */
async function goldenOfCapture(file: string, flags: CheckFlags, longRun: LongRun): Promise<GoldenSource> {
  const writer = new GoldenWriter();
  try {
    const [, errors] = await goldenFrom(file, flags, longRun, writer);
    const descriptor = await spool(encoded(writer.content(errors)));
    return { name: displayName(file), read: () => readRange(descriptor) };
  } finally {
    writer.close();
  }
}

function* encoded(pieces: Iterable<string | Uint8Array>): Generator<Uint8Array> {
  for (const piece of pieces) yield typeof piece === 'string' ? Buffer.from(piece) : piece;
}

async function compare(file: string, golden: GoldenSource, flags: CheckFlags, longRun: LongRun): Promise<Result> {
  const comparison = new Comparison(golden, flags);
  try {
    const summary = await decodeInto(file, flags, longRun, (record) => comparison.take(record));
    const lines = comparison.finish(summary);
    if (lines.length === 0) return { verdict: 'pass', lines: [verdictLine(summary)] };
    return {
      verdict: 'fail',
      lines,
      cause: lines[0].startsWith('! ')
        ? lines[0].slice(2)
        : `differs from ${flags.against === undefined ? 'its golden file' : golden.name}`,
    };
  } finally {
    comparison.close();
  }
}

/** Decodes a capture that is to be the standard for others, and so must have been read whole. */
async function goldenFrom(
  file: string,
  flags: CheckFlags,
  longRun: LongRun,
  writer: GoldenWriter,
): Promise<[SummaryRecord, GoldenErrors[]]> {
  const errors = new ErrorCounts();
  const summary = await decodeInto(file, flags, longRun, (record) => {
    errors.take(record);
    if (record.type === 'transaction') writer.add(record);
    const gap = gapInDecode(record);
    if (gap) throw new InputError(`${gap}; a capture that was read only in part cannot be the standard for others`);
  });
  return [summary, errors.records];
}

async function update(file: string, golden: string, flags: CheckFlags, longRun: LongRun): Promise<Result> {
  if (golden === '-' || isStream(golden)) throw new InputError('--update writes a file; name one with --golden');
  await refuseInputs(golden, [file]);
  await refuseOtherKinds(golden, 'golden file');
  const writer = new GoldenWriter();
  try {
    const [summary, errors] = await goldenFrom(file, flags, longRun, writer);
    await writeTo(golden, (output) => writePieces(output, writer.content(errors)));
    return { verdict: 'updated', lines: [`${verdictLine(summary)}, written to ${golden}`] };
  } catch (error) {
    // One golden file that cannot be written does not stop the others.
    throw error instanceof OutputError ? new InputError(error.message) : error;
  } finally {
    writer.close();
  }
}
