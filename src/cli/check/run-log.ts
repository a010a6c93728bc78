/** Prints the results of `check` as they come, and the totals last: as text, or as JSON Lines. */
import { LIMITS } from '../../model/limits.js';
import { plural } from '../../model/units.js';
import type { Comparison, Faults } from '../../output/check/comparison.js';
import { differenceRecords, failureLines } from '../../output/check/failure.js';
import { hasPassed, type Outcome, unverifiedCount } from '../../output/check/outcome.js';
import { spellNote } from '../../output/check/unverified-notes.js';
import { printable } from '../../output/report/escape.js';
import { jsonLine } from '../../output/report/formats/jsonl.js';
import { verdictLine } from '../../output/report/overview/summary-rows.js';
import type { Output } from '../terminal.js';

/** The last screen of a log has about this many lines above the totals. */
const SCREEN_LINES = 20;

/** How a capture differs from its standard. It can be read only while the comparison is open. */
export interface Failure {
  comparison: Comparison;
  faults: Faults;
}

export interface RunLog {
  /** Fills in the outcome's `lines` from the failure. */
  add(outcome: Outcome, failure?: Failure): void;
  finish(outcomes: Outcome[]): void;
}

export interface LogSettings {
  isQuiet: boolean;
  isUpdate: boolean;
  /** A single capture that was named needs no totals. */
  hasTotals: boolean;
}

const countOf = (outcomes: Outcome[], ...verdicts: Outcome['verdict'][]): number =>
  outcomes.filter(({ verdict }) => verdicts.includes(verdict)).length;

/** Passes the failure's lines on, and keeps the first of them. */
function* linesOf(outcome: Outcome, failure: Failure | undefined): Generator<string, void> {
  if (!failure) return yield* outcome.lines;
  for (const line of failureLines(failure.comparison, failure.faults)) {
    if (outcome.lines.length < LIMITS.keptFailureLines) outcome.lines.push(line);
    yield line;
  }
}

export class TextLog implements RunLog {
  private printedLines = 0;
  private readonly failures: { outcome: Outcome; line: number }[] = [];

  constructor(
    private readonly output: Output,
    private readonly settings: LogSettings,
  ) {}

  add(outcome: Outcome, failure?: Failure): void {
    const { file, verdict, summary, unverified, diagnosis } = outcome;
    const { palette } = this.output;
    const passed = hasPassed(outcome);
    if (passed && this.settings.isQuiet) return;
    if (!passed) this.failures.push({ outcome, line: this.printedLines });
    const paint = !passed ? palette.error : unverified.length > 0 ? palette.warning : palette.write;
    this.print(`${paint(verdict.toUpperCase().padEnd(7))} ${printable(passed ? `${file}: ${summary}` : file)}`);
    // The cause of an error has gone to standard error.
    if (verdict === 'error') return;
    for (const line of passed ? unverified.flatMap(spellNote) : linesOf(outcome, failure)) this.printDetail(line);
    if (!passed && diagnosis && diagnosis.cause !== 'none') this.printDetail(verdictLine(diagnosis));
  }

  finish(outcomes: Outcome[]): void {
    if (!this.settings.hasTotals) return;
    if (this.failures.some(({ line }) => this.printedLines - line > SCREEN_LINES)) this.recallFailures();
    const count = (...verdicts: Outcome['verdict'][]): number => countOf(outcomes, ...verdicts);
    const passed = this.settings.isUpdate
      ? `${count('updated')} updated, ${count('same')} unchanged`
      : `${count('pass')} passed`;
    this.print(`${passed}, ${count('fail')} failed${count('error') > 0 ? `, ${plural(count('error'), 'error')}` : ''}`);
  }

  /** Some have scrolled away, so all are named again, each with as many of its lines as fit one screen. */
  private recallFailures(): void {
    const shown = this.failures.slice(0, SCREEN_LINES - 2);
    const room = Math.floor((SCREEN_LINES - 2) / shown.length) - 1;
    this.print('\nThese did not pass:');
    for (const { file, verdict, summary, lines } of shown.map(({ outcome }) => outcome)) {
      this.printDetail(`${file}: ${summary}`);
      if (verdict === 'fail') for (const line of lines.slice(0, room)) this.printDetail(`  ${line}`);
    }
    if (shown.length < this.failures.length) this.printDetail(`and ${this.failures.length - shown.length} more`);
  }

  private printDetail(line: string): void {
    this.print(`  ${printable(line)}`);
  }

  private print(line: string): void {
    this.output.write(`${line}\n`);
    this.printedLines++;
  }
}

export class JsonLog implements RunLog {
  constructor(
    private readonly output: Output,
    private readonly settings: LogSettings,
  ) {}

  add(outcome: Outcome, failure?: Failure): void {
    const { file, verdict, summary, unverified, diagnosis } = outcome;
    if (hasPassed(outcome) && this.settings.isQuiet) return;
    if (failure) {
      for (const record of differenceRecords(file, failure.comparison)) this.print(record);
      const lines = linesOf(outcome, failure);
      while (outcome.lines.length < LIMITS.keptFailureLines && !lines.next().done);
    }
    this.print({
      type: 'result',
      file,
      status: hasPassed(outcome) ? 'pass' : verdict,
      differences: failure?.comparison.differences.count ?? 0,
      unverified: unverifiedCount(outcome),
      message: summary,
      ...(this.settings.isUpdate && { updated: verdict === 'updated' }),
      ...(failure?.comparison.isCountOpen && { countIsAtLeast: true }),
      faults: failure ? [...failure.faults.causes, ...failure.faults.others] : [],
      reasons: unverified,
      verdict: diagnosis ?? null,
    });
  }

  finish(outcomes: Outcome[]): void {
    const [failed, errors] = [countOf(outcomes, 'fail'), countOf(outcomes, 'error')];
    this.print({ type: 'totals', passed: outcomes.length - failed - errors, failed, errors });
  }

  private print<T extends { type: string }>(record: T): void {
    this.output.write(jsonLine(record));
  }
}
