/** Checks or updates one capture at a time. */
import { basename } from 'node:path';
import { Unverified } from '../../analysis/stats/unverified.js';
import { InputError, OutputError } from '../../model/errors.js';
import type { Severity } from '../../model/findings.js';
import { failsOn, type SummaryRecord } from '../../model/records.js';
import type { Endian } from '../../model/words.js';
import { Comparison, gapInDecode, type Tolerances } from '../../output/check/comparison.js';
import { DifferenceSpeller } from '../../output/check/differences.js';
import { GoldenWriter } from '../../output/check/golden-writer.js';
import type { GoldenSource } from '../../output/check/golden.js';
import { type Outcome, unverifiedCount } from '../../output/check/outcome.js';
import { notesOn, spellNote, type UnverifiedNote } from '../../output/check/unverified-notes.js';
import { countsLine } from '../../output/report/overview/summary-rows.js';
import type { ReadingOptions } from '../../pipeline/reading-stage.js';
import type { SplitDump } from '../../read/input/opened.js';
import { decodeInto } from '../each-record.js';
import { refuseInputs, refuseOtherKinds } from '../files/guards.js';
import { isStream } from '../files/output-file.js';
import { type CaptureFlags, displayName } from '../inputs.js';
import type { LongRun } from '../long-run.js';
import { storeGolden } from './golden-files.js';
import type { Failure } from './run-log.js';

export interface CheckFlags extends CaptureFlags, SplitDump, Tolerances, Pick<ReadingOptions, 'onMisfit'> {
  golden?: string;
  goldenDir?: string;
  against?: string;
  update?: boolean;
  junit?: string;
  json?: boolean;
  quiet?: boolean;
  strict?: boolean;
  failOn?: Severity;
}

export type Result = Omit<Outcome, 'file' | 'seconds'>;

/** What a capture gives as a golden file. */
interface Standard extends GoldenSource {
  summary: SummaryRecord;
  unverified: UnverifiedNote[];
}

/** The map names only the few transactions that are shown, so the decode is spared it. */
const forDecoding = (flags: CheckFlags): CheckFlags => ({ ...flags, labels: undefined });

function totals(summary: SummaryRecord, unverified: UnverifiedNote[]): string {
  const count = unverifiedCount({ unverified });
  return `${countsLine(summary)}${count > 0 ? `, ${count} unverified` : ''}`;
}

function gateFaults(summary: SummaryRecord, { failOn }: CheckFlags): string[] {
  return failsOn(summary, failOn) ? [`${countsLine(summary)}, and --fail-on ${failOn} was given`] : [];
}

function strictFailure(unverified: UnverifiedNote[], { strict }: CheckFlags): Result | undefined {
  if (!strict || unverified.length === 0) return undefined;
  const summary = `${unverifiedCount({ unverified })} unverified, and --strict was given`;
  return { verdict: 'fail', summary, lines: unverified.flatMap(spellNote), unverified };
}

/** `report` is called while the differences can still be read. */
export async function compare(
  file: string,
  golden: GoldenSource,
  flags: CheckFlags,
  longRun: LongRun,
  report: (result: Result, failure?: Failure) => void,
): Promise<void> {
  const shortName = basename(golden.name) === basename(file) ? golden.name : basename(golden.name);
  const comparison = new Comparison({ ...golden, shortName }, flags);
  try {
    const decoded = await decodeInto(file, forDecoding(flags), longRun, (record) => comparison.take(record));
    const faults = comparison.finish(decoded);
    faults.others.push(...gateFaults(decoded, flags));
    const unverified = notesOn(comparison.unverified, comparison.speller);
    const common = { lines: [], unverified, diagnosis: decoded.verdict };
    const differs = `differs from ${golden.decoded ? golden.name : 'its golden file'}`;
    const [cause] = [...faults.causes, ...(comparison.differences.count > 0 ? [differs] : []), ...faults.others];
    if (cause !== undefined) report({ ...common, verdict: 'fail', summary: cause }, { comparison, faults });
    else
      report({ ...common, verdict: 'pass', summary: totals(decoded, unverified), ...strictFailure(unverified, flags) });
  } finally {
    comparison.close();
  }
}

/** Decodes a capture that is to be the standard for others, and so must have been read whole. */
export async function standardFrom(
  file: string,
  flags: CheckFlags,
  longRun: LongRun,
  writer: GoldenWriter,
): Promise<Standard> {
  const decoded = new Unverified(flags);
  let endian: Endian = 'little';
  const summary = await decodeInto(file, forDecoding(flags), longRun, (record) => {
    const gap = gapInDecode(record);
    if (gap) throw new InputError(`${gap}; a capture that was read only in part cannot be the standard for others`);
    writer.take(record);
    if (record.type === 'capture') endian = record.conventions.endian.value;
    if (record.type === 'transaction') decoded.takeTransaction(record);
    else decoded.take(record);
  });
  const name = displayName(file);
  const unverified = notesOn(decoded, new DifferenceSpeller(endian, flags.labels, name));
  return { name, read: () => writer.content(decoded.ofCapture.counts), decoded, summary, unverified };
}

export async function update(file: string, golden: string, flags: CheckFlags, longRun: LongRun): Promise<Result> {
  if (golden === '-' || isStream(golden)) throw new InputError('--update writes a file; name one with --golden');
  await refuseInputs(golden, [file]);
  await refuseOtherKinds(golden, 'golden file');
  const writer = new GoldenWriter(flags.fold ? 'folded' : 'plain');
  try {
    const standard = await standardFrom(file, flags, longRun, writer);
    const { summary: decoded, unverified } = standard;
    const [fault] = gateFaults(decoded, flags);
    if (fault)
      return { verdict: 'fail', summary: fault, lines: [`! ${fault}`], unverified, diagnosis: decoded.verdict };
    const failure = strictFailure(unverified, flags);
    if (failure) return failure;
    const hasChanged = await storeGolden(golden, standard, flags.goldenDir !== undefined);
    const summary = `${totals(decoded, unverified)}, ${hasChanged ? `written to ${golden}` : `${golden} is unchanged`}`;
    return { verdict: hasChanged ? 'updated' : 'same', summary, lines: [], unverified };
  } catch (error) {
    // One golden file that cannot be written does not stop the others.
    throw error instanceof OutputError ? new InputError(error.message) : error;
  } finally {
    writer.close();
  }
}
