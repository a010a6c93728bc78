/** Puts the problems in order, and takes the gravest as the verdict. docs/findings.md explains how each is judged. */
import { DIRECTIONS, opposite } from '../places.js';
import type { Problem, SummaryRecord, Verdict } from '../records.js';
import { at, type Case, isHeard } from './case.js';
import { findingProblems } from './finding-problems.js';
import { lineProblems } from './line-problems.js';

/** What keeps a capture with no problem from showing that the link is healthy. */
function doubtOf(found: Case): string | undefined {
  const { summary, calling, recorder } = found;
  const unheard = DIRECTIONS.find((dir) => !isHeard(found, dir));
  if (unheard && summary.transactions === 0)
    return `${opposite(unheard)} sends no packet, and ${unheard} was not heard, so it is unknown whether the link is up. ${recorder === 'analyzer' ? 'Probe' : 'Record'} both directions.`;
  return (calling.tx ?? calling.rx) && 'The capture ends while the link initialises. Record for longer.';
}

function allClear(found: Case): string {
  const { log, summary } = found;
  const { requestedReset, tallies } = log;
  const unheard = DIRECTIONS.find((dir) => !isHeard(found, dir));
  const doubt = tallies.withCode('ambiguous-reading').at(0);
  const remark = [
    doubt && `But ${doubt.root.message}.`,
    requestedReset && `The link initialised again because software asked for a reset${at(requestedReset)}.`,
    log.errorBits.wasStale && 'STAT held an error bit, but nothing shows that this traffic set it.',
    unheard && `${unheard} was not heard, so its errors and any /E/ are unseen.`,
    tallies.withCode('clock-glitch', 'data-glitch').length > 0 && 'Glitches were filtered out, and did no harm.',
    tallies.withCode('low-sample-rate').length > 0 && 'The sample rate is low, but was enough.',
    summary.transactions === 0 &&
      (DIRECTIONS.some((dir) => summary.directions[dir].symbolsByClass.data > 0)
        ? 'The symbols make no VLYNQ packet.'
        : 'The link only idles.'),
  ].find(Boolean);
  const opening = summary.allowed
    ? 'No fault found but those allowed'
    : summary.errors > 0 || requestedReset
      ? 'No fault found'
      : 'No errors found';
  return `${opening}${summary.incomplete ? ' in what was read' : ''}.${remark ? ` ${remark}` : ''}`;
}

export function judge(found: Case): Pick<SummaryRecord, 'verdict' | 'problems'> {
  const problems = [...lineProblems(found), ...findingProblems(found)]
    .sort((a, b) => a.gravity - b.gravity)
    .map(({ cause, dir, time, count, message, finding }): Problem => ({ cause, dir, time, count, message, finding }));
  const doubt = problems.length === 0 ? doubtOf(found) : undefined;
  if (doubt) problems.push({ cause: 'unknown', dir: null, time: null, count: 1, message: doubt });
  if (problems.length === 0) return { verdict: { cause: 'none', message: allClear(found) }, problems };
  const [{ cause, message, finding }] = problems;
  return { verdict: { cause, message, ...(finding && { finding }) }, problems };
}

/** The counts by code, with the root cause first. */
export function rootFirst(findings: SummaryRecord['findings'], { finding }: Verdict): SummaryRecord['findings'] {
  return finding ? { [finding]: findings[finding], ...findings } : findings;
}
