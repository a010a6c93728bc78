/** The `check` command. */
import { existsSync } from 'node:fs';
import { Comparison, ErrorCounts, type Tolerances } from '../check/comparison.js';
import { GoldenWriter } from '../check/golden-writer.js';
import { junitReport, type Outcome } from '../check/junit.js';
import { fromSystem, inFile, InputError } from '../errors.js';
import { decodeSource } from '../pipeline/decode.js';
import type { DecodedRecord, SummaryRecord } from '../records.js';
import { printable } from '../report/escape.js';
import { verdictLine } from '../report/summary-rows.js';
import { type CaptureFlags, displayName, withInput } from './inputs.js';
import { INTERRUPTED, Pacer } from './pacer.js';
import { openOutput, refuseToOverwrite, safeLines, stderr, stdout } from './terminal.js';

export interface CheckFlags extends CaptureFlags, Tolerances {
  golden?: string;
  update?: boolean;
  junit?: string;
}

type Result = Pick<Outcome, 'verdict' | 'lines'>;

class Interruption extends Error {}

export async function checkCommand(files: string[], flags: CheckFlags): Promise<number> {
  const pacer = new Pacer(await stderr.isTerminal());
  try {
    return await checkAll(files, flags, pacer);
  } finally {
    pacer.close();
  }
}

async function checkAll(files: string[], flags: CheckFlags, pacer: Pacer): Promise<number> {
  if (flags.update && flags.golden && files.length > 1)
    throw new InputError('--update with --golden takes one capture; name just one');
  if (files.includes('-') && !flags.golden)
    throw new InputError('standard input has no name to find a golden file by; give --golden');
  const goldenOf = (file: string): string => flags.golden ?? `${file}.golden.jsonl`;
  const junit = flags.junit && openOutput(flags.junit, [...files, ...files.map(goldenOf)]);
  const palette = await stdout.palette();
  const paints = { pass: palette.write, updated: palette.write, fail: palette.error, error: palette.error };
  const outcomes: Outcome[] = [];
  for (const file of files) {
    const started = performance.now();
    let result: Result;
    try {
      result = await (flags.update ? update : compare)(file, goldenOf(file), flags, pacer);
    } catch (error) {
      if (error instanceof Interruption) return INTERRUPTED;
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
    stdout.write(`${heading}${detail}\n`);
  }
  if (junit) {
    junit.write(junitReport(outcomes));
    junit.close();
  }
  const any = (verdict: Outcome['verdict']): boolean => outcomes.some((outcome) => outcome.verdict === verdict);
  return any('error') ? 2 : Number(any('fail'));
}

function decodeInto(
  file: string,
  flags: CheckFlags,
  pacer: Pacer,
  take: (record: DecodedRecord) => void,
): Promise<SummaryRecord> {
  return withInput(file, async (source) => {
    pacer.follow(source);
    let last: DecodedRecord | undefined;
    try {
      for await (const records of decodeSource(source, flags, pacer)) {
        for (last of records) take(last);
        if (pacer.due) await pacer.turn();
      }
    } finally {
      pacer.clear();
    }
    if (pacer.requested) throw new Interruption();
    return last as SummaryRecord;
  });
}

async function compare(file: string, golden: string, flags: CheckFlags, pacer: Pacer): Promise<Result> {
  if (!existsSync(golden) && (file === '-' || existsSync(file))) {
    throw new InputError(`${golden}: there is no such golden file; write it from a good capture with --update`);
  }
  const comparison = existsSync(golden) ? new Comparison(golden, flags) : undefined;
  try {
    const summary = await decodeInto(file, flags, pacer, (record) => comparison?.take(record));
    const lines = comparison!.finish(summary);
    return lines.length > 0 ? { verdict: 'fail', lines } : { verdict: 'pass', lines: [verdictLine(summary)] };
  } finally {
    comparison?.close();
  }
}

async function update(file: string, golden: string, flags: CheckFlags, pacer: Pacer): Promise<Result> {
  refuseToOverwrite(golden, [file]);
  const errors = new ErrorCounts();
  let writer: GoldenWriter | undefined;
  try {
    const summary = await decodeInto(file, flags, pacer, (record) => {
      errors.take(record);
      writer ??= new GoldenWriter(golden);
      if (record.type === 'transaction') writer.add(record);
      if (
        record.type === 'diagnostic' &&
        (record.code === 'file-truncated' || record.code === 'direction-unreadable')
      ) {
        throw new InputError(`${record.message}; no golden file is written from a capture that was read only in part`);
      }
    });
    writer!.commit(errors.records);
    return { verdict: 'updated', lines: [`${verdictLine(summary)}, written to ${golden}`] };
  } catch (error) {
    throw error instanceof InputError ? error : inFile(golden, fromSystem(error));
  } finally {
    writer?.discard();
  }
}
