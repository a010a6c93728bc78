/** The `check` command. */
import { resolve } from 'node:path';
import { rangesFound } from '../../analysis/filter/filter-table.js';
import { InputError } from '../../model/errors.js';
import { GoldenWriter } from '../../output/check/golden-writer.js';
import { junitReport } from '../../output/check/junit.js';
import type { Outcome } from '../../output/check/outcome.js';
import { capturesUnder, type NamedCapture } from '../arguments.js';
import { type CheckFlags, compare, type Result, standardFrom, update } from '../check/checker.js';
import { pipedGolden, storedGolden } from '../check/golden-files.js';
import { type Failure, JsonLog, type RunLog, TextLog } from '../check/run-log.js';
import { goldenPaths } from '../files/golden-paths.js';
import { refuseInputs, refuseOtherKinds } from '../files/guards.js';
import { destinationOf, isStream, writeTo } from '../files/output-file.js';
import { decodeOptions, displayName } from '../inputs.js';
import { LongRun } from '../long-run.js';
import { safeLines, stderr, stdout } from '../terminal.js';

const printsXml = ({ junit }: CheckFlags): boolean => junit === '-' || junit === '/dev/stdout';

export async function checkCommand(patterns: string[], given: CheckFlags): Promise<number> {
  const { captures, searched } = await capturesUnder(patterns, given.goldenDir);
  const files = captures.map(({ file }) => file);
  refuseConflicts(files, given);
  const flags = await withNames(given);
  const ownGoldenOf = goldenPaths(files, searched, flags.goldenDir);
  const goldenOf = (file: string): string => flags.against ?? flags.golden ?? ownGoldenOf(file);
  if (flags.junit !== undefined) await guardJunit(flags.junit, [...files, flags.map], files.map(goldenOf));
  const log = new (flags.json ? JsonLog : TextLog)(printsXml(flags) ? stderr : stdout, {
    isQuiet: flags.quiet === true,
    isUpdate: flags.update === true,
    hasTotals: files.length > 1 || searched.length > 0 || flags.quiet === true,
  });
  const outcomes = await checkAll(captures, goldenOf, flags, log);
  log.finish(outcomes);
  if (flags.junit !== undefined) await writeTo(flags.junit, (report) => report.write(junitReport(outcomes)));
  const any = (verdict: Outcome['verdict']): boolean => outcomes.some((outcome) => outcome.verdict === verdict);
  return any('error') ? 2 : Number(any('fail'));
}

function refuseConflicts(files: string[], flags: CheckFlags): void {
  const { golden, goldenDir, against, update } = flags;
  if (update && golden && files.length > 1)
    throw new InputError('--update with --golden takes one capture; name just one');
  if (against !== undefined && (golden !== undefined || update))
    throw new InputError('--against takes the place of a golden file; leave out --golden and --update');
  if (goldenDir !== undefined && (golden ?? against) !== undefined)
    throw new InputError('--golden-dir gives each capture its own golden file; leave out --golden and --against');
  if (against === '-' && files.includes('-'))
    throw new InputError('standard input can be only one of the two captures');
  if (files.includes('-') && !golden && against === undefined)
    throw new InputError('standard input has no name to find a golden file by; give --golden');
  if (flags.json && printsXml(flags))
    throw new InputError('--json and --junit - would both print to standard output; give --junit a file');
}

/** Reads the map, and looks up the names that the --ignore flags give. JSON has all differences unless told otherwise. */
async function withNames(given: CheckFlags): Promise<CheckFlags> {
  const flags = await decodeOptions(given);
  return {
    ...flags,
    ignoreAddress: rangesFound('ignoreAddress', flags.ignoreAddress, flags.labels),
    ignoreData: rangesFound('ignoreData', flags.ignoreData, flags.labels),
    maxDifferences: flags.maxDifferences ?? (flags.json ? Infinity : undefined),
  };
}

/** Refuses, before any work, a path at which the report would replace a file that the user needs. */
async function guardJunit(path: string, inputs: (string | undefined)[], goldens: string[]): Promise<void> {
  if (path === '-' || isStream(path)) return;
  await refuseInputs(path, [...inputs, ...goldens]);
  await refuseOtherKinds(path, 'JUnit report');
  const destination = destinationOf(path);
  if (goldens.some((golden) => resolve(golden) === resolve(path) || resolve(golden) === destination))
    throw new InputError(`${path}: this is the golden file's name; choose another for --junit`);
}

async function checkAll(
  captures: NamedCapture[],
  goldenOf: (file: string) => string,
  flags: CheckFlags,
  log: RunLog,
): Promise<Outcome[]> {
  const { against, golden } = flags;
  const files = captures.map(({ file }) => file);
  let standard = golden !== undefined && !flags.update ? await pipedGolden(golden, files) : undefined;
  let standardFault: InputError | undefined;
  /** The flags that name signals which the standard lacks. */
  const misfits = new Set<string>();
  const outcomes: Outcome[] = [];
  const longRun = new LongRun(stderr.isTerminal);
  const againstWriter = new GoldenWriter('whole');
  try {
    for (const { file, laterParts } of captures) {
      const own = { ...flags, laterParts };
      const started = performance.now();
      const report = (result: Result, failure?: Failure): void => {
        outcomes.push({ file: displayName(file), ...result, seconds: (performance.now() - started) / 1000 });
        log.add(outcomes.at(-1)!, failure);
      };
      try {
        if (standardFault) throw standardFault;
        if (against !== undefined) {
          const onMisfit = (flag: string): void => void misfits.add(flag);
          standard ??= await standardFrom(against, { ...flags, onMisfit }, longRun, againstWriter);
          await compare(file, standard, { ...own, onMisfit: refuseAny(misfits) }, longRun, report);
        } else if (flags.update) report(await update(file, goldenOf(file), own, longRun));
        else await compare(file, standard ?? storedGolden(goldenOf(file), file), own, longRun, report);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        if (against !== undefined && !standard) standardFault = error;
        const lines = safeLines(error.message);
        stderr.write(`vlynq-decode: ${lines.join('\n')}\n`);
        report({ verdict: 'error', summary: lines[0], lines, unverified: [] });
      }
    }
    return outcomes;
  } finally {
    againstWriter.close();
    longRun.close();
  }
}

/** Two captures may name their signals differently, so a flag need fit only one of them. */
function refuseAny(misfits: Set<string>): CheckFlags['onMisfit'] {
  return (flag, error) => {
    if (misfits.has(flag)) throw error;
  };
}
