/** The `check` command. */
import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Comparison, gapInDecode, type Tolerances } from '../../check/comparison.js';
import { GoldenWriter } from '../../check/golden-writer.js';
import type { GoldenSource } from '../../check/golden.js';
import { junitReport, type Outcome } from '../../check/junit.js';
import { InputError, OutputError } from '../../errors.js';
import type { Severity } from '../../findings.js';
import { counted, readFile, readRange } from '../../input/bytes.js';
import type { SplitDump } from '../../input/opened.js';
import { spool } from '../../input/scratch-file.js';
import type { ReadingOptions } from '../../pipeline/reading-stage.js';
import { failsOn, type SummaryRecord } from '../../records.js';
import { printable } from '../../report/escape.js';
import type { Palette } from '../../report/format.js';
import { countsLine, verdictLine } from '../../report/overview/summary-rows.js';
import { Unverified } from '../../stats/unverified.js';
import type { NamedCapture } from '../arguments.js';
import { decodeInto } from '../each-record.js';
import { refuseInputs, refuseOtherKinds } from '../files/guards.js';
import { destinationOf, isStream, writeTo } from '../files/output-file.js';
import { type CaptureFlags, displayName, withInput } from '../inputs.js';
import { LongRun, writePieces } from '../long-run.js';
import { safeLines, stderr, stdout } from '../terminal.js';

export interface CheckFlags extends CaptureFlags, SplitDump, Tolerances, Pick<ReadingOptions, 'onMisfit'> {
  golden?: string;
  against?: string;
  update?: boolean;
  junit?: string;
  strict?: boolean;
  failOn?: Severity;
}

type Result = Pick<Outcome, 'verdict' | 'lines' | 'cause' | 'unverified' | 'diagnosis'>;

/** What a capture gives as a golden file. */
interface Standard extends GoldenSource {
  summary: SummaryRecord;
  unverified: Unverified;
}

export async function checkCommand(captures: NamedCapture[], flags: CheckFlags): Promise<number> {
  const longRun = new LongRun(stderr.isTerminal);
  const againstWriter = new GoldenWriter();
  try {
    return await checkAll(captures, flags, longRun, againstWriter);
  } finally {
    againstWriter.close();
    longRun.close();
  }
}

async function checkAll(
  captures: NamedCapture[],
  flags: CheckFlags,
  longRun: LongRun,
  againstWriter: GoldenWriter,
): Promise<number> {
  const files = captures.map(({ file }) => file);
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
  const outcomes: Outcome[] = [];
  let standardFault: InputError | undefined;
  /** The flags that name signals which the standard lacks. */
  const misfits = new Set<string>();
  for (const { file, laterParts } of captures) {
    const own = { ...flags, laterParts };
    const started = performance.now();
    let result: Result;
    try {
      if (standardFault) throw standardFault;
      if (against !== undefined) {
        const onMisfit = (flag: string): void => void misfits.add(flag);
        standard ??= await standardFrom(against, { ...flags, onMisfit }, longRun, againstWriter);
        result = await compare(file, standard, { ...own, onMisfit: refuseAny(misfits) }, longRun);
      } else if (flags.update) result = await update(file, goldenOf(file), own, longRun);
      else result = await compare(file, standard ?? storedGolden(goldenOf(file), file), own, longRun);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (against !== undefined && !standard) standardFault = error;
      result = { verdict: 'error', lines: safeLines(error.message) };
    }
    outcomes.push({ file: displayName(file), ...result, seconds: (performance.now() - started) / 1000 });
    if (result.verdict === 'error') stderr.write(`vlynq-decode: ${result.lines.join('\n')}\n`);
    output.write(spellOutcome(outcomes.at(-1)!, output.palette));
  }
  if (flags.junit !== undefined) await writeTo(flags.junit, (report) => report.write(junitReport(outcomes)));
  const any = (verdict: Outcome['verdict']): boolean => outcomes.some((outcome) => outcome.verdict === verdict);
  return any('error') ? 2 : Number(any('fail'));
}

/** Two captures may name their signals differently, so a flag need fit only one of them. */
function refuseAny(misfits: Set<string>): CheckFlags['onMisfit'] {
  return (flag, error) => {
    if (misfits.has(flag)) throw error;
  };
}

function spellOutcome({ file, verdict, lines, unverified, diagnosis }: Outcome, palette: Palette): string {
  const passed = verdict === 'pass' || verdict === 'updated';
  const paint = !passed ? palette.error : unverified?.count ? palette.warning : palette.write;
  const heading = `${paint(verdict.toUpperCase().padEnd(7))} ${printable(passed ? `${file}: ${lines[0]}` : file)}`;
  const why = diagnosis && diagnosis.cause !== 'none' ? [verdictLine(diagnosis)] : [];
  const details = passed ? unverified!.lines : verdict === 'fail' ? [...lines, ...why] : [];
  return `${[heading, ...details.map(printable)].join('\n  ')}\n`;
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

function totals(summary: SummaryRecord, { count }: Unverified): string {
  return `${countsLine(summary)}${count > 0 ? `, ${count} unverified` : ''}`;
}

function gateLines(summary: SummaryRecord, { failOn }: CheckFlags): string[] {
  return failsOn(summary, failOn) ? [`! ${countsLine(summary)}, and --fail-on ${failOn} was given`] : [];
}

function strictFailure(unverified: Unverified, { strict }: CheckFlags): Result | undefined {
  const cause = `${unverified.count} unverified, and --strict was given`;
  return strict && unverified.count > 0 ? { verdict: 'fail', lines: unverified.lines, cause, unverified } : undefined;
}

async function compare(file: string, golden: GoldenSource, flags: CheckFlags, longRun: LongRun): Promise<Result> {
  const comparison = new Comparison(golden, flags);
  const { unverified } = comparison;
  try {
    const summary = await decodeInto(file, flags, longRun, (record) => comparison.take(record));
    const lines = [...comparison.finish(summary), ...gateLines(summary, flags)];
    const diagnosis = summary.verdict;
    if (lines.length === 0) {
      const pass: Result = { verdict: 'pass', lines: [totals(summary, unverified)], unverified };
      return { ...(strictFailure(unverified, flags) ?? pass), diagnosis };
    }
    const differs = `differs from ${flags.against === undefined ? 'its golden file' : golden.name}`;
    return {
      verdict: 'fail',
      lines,
      cause: lines[0].startsWith('! ') ? lines[0].slice(2) : differs,
      unverified,
      diagnosis,
    };
  } finally {
    comparison.close();
  }
}

/** Decodes a capture that is to be the standard for others, and so must have been read whole. */
async function standardFrom(
  file: string,
  flags: CheckFlags,
  longRun: LongRun,
  writer: GoldenWriter,
): Promise<Standard> {
  const unverified = new Unverified(flags);
  const summary = await decodeInto(file, flags, longRun, (record) => {
    const gap = gapInDecode(record);
    if (gap) throw new InputError(`${gap}; a capture that was read only in part cannot be the standard for others`);
    writer.take(record);
    if (record.type === 'transaction') unverified.takeTransaction(record);
    else unverified.take(record);
  });
  const read = (): Iterable<Uint8Array> => writer.content(unverified.ofCapture);
  return { name: displayName(file), read, summary, unverified };
}

async function update(file: string, golden: string, flags: CheckFlags, longRun: LongRun): Promise<Result> {
  if (golden === '-' || isStream(golden)) throw new InputError('--update writes a file; name one with --golden');
  await refuseInputs(golden, [file]);
  await refuseOtherKinds(golden, 'golden file');
  const writer = new GoldenWriter(flags.fold);
  try {
    const standard = await standardFrom(file, flags, longRun, writer);
    const { summary, unverified } = standard;
    const lines = gateLines(summary, flags);
    if (lines.length > 0) return { verdict: 'fail', lines, cause: lines[0].slice(2), diagnosis: summary.verdict };
    const failure = strictFailure(unverified, flags);
    if (failure) return failure;
    await writeTo(golden, (output) => writePieces(output, standard.read()));
    return { verdict: 'updated', lines: [`${totals(summary, unverified)}, written to ${golden}`], unverified };
  } catch (error) {
    // One golden file that cannot be written does not stop the others.
    throw error instanceof OutputError ? new InputError(error.message) : error;
  } finally {
    writer.close();
  }
}
