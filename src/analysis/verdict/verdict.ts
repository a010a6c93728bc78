/** Has each story judged, puts the problems in order, and takes the first as the verdict. docs/findings.md explains how. */
import type { FindingClass } from '../../model/findings.js';
import { DIRECTIONS, opposite } from '../../model/places.js';
import type { Cause, Problem, SummaryRecord, Verdict } from '../../model/records.js';
import { spellPlace } from '../../model/units.js';
import { FINDINGS } from '../rules/index.js';
import { type Case, isHeard, type Judgement, rootsOf } from './case.js';
import { JUDGES, plainly } from './judges/index.js';
import { spellSequel } from './phrases.js';
import { countOf, joined, timeOf } from './story.js';

/** A story puts a cause before its consequences. This orders the problems of which neither explains the other. */
const FAULTS: Cause[] = ['bus', 'link', 'protocol'];
const DOUBTS: Cause[] = ['capture', 'unknown'];
/** These are never listed as consequences. The write before a loss of link is named only by its own judge. */
const NEVER_TOLD: FindingClass[] = ['loss'];
const MOST_TOLD = 4;

function rankOf({ cause, weight }: Pick<Judgement, 'cause' | 'weight'>): number {
  if (weight === 'overriding') return -1;
  if (DOUBTS.includes(cause)) return 2 * FAULTS.length + DOUBTS.indexOf(cause);
  return FAULTS.indexOf(cause) + (weight === 'slight' ? FAULTS.length : 0);
}

function problemOf(judgement: Judgement, found: Case): Problem {
  const { cause, stories, seen, advice, told = [] } = judgement;
  const { first, dir: firstDir } = stories[0].root;
  const { finding = first, dir = stories.every(({ root }) => root.dir === firstDir) ? firstDir : null } = judgement;
  const followed = joined(stories.flatMap((story) => story.followed)).filter(({ kind }) => !NEVER_TOLD.includes(kind));
  const sequels = followed.filter(({ kind }) => !told.includes(kind)).slice(0, MOST_TOLD);
  // A cause that lasts may have been noticed only after its first effect.
  const heading = sequels.some((it) => timeOf(it.first) < timeOf(first)) ? 'With it came' : 'What followed';
  const sequel = sequels.length > 0 && `${heading}: ${sequels.map((it) => spellSequel(it, found)).join('; ')}`;
  return {
    cause,
    dir,
    time: first.time,
    index: first.index,
    count: countOf(stories),
    message: `${[seen, sequel, advice].filter(Boolean).join('. ')}.`,
    finding: finding.code,
    followed: followed.map(({ first: { code, dir, time }, findings }) => ({
      finding: code,
      dir,
      time,
      count: findings,
    })),
  };
}

function judgementsOf(found: Case): Judgement[] {
  const judgements = Object.entries(JUDGES).flatMap(([kind, judge]) => {
    const stories = found.stories.filter(({ root }) => root.kind === kind);
    return stories.length > 0 ? judge(stories, found) : [];
  });
  // Any error that the judges left out still becomes a problem.
  const untold = found.stories.filter(
    (story) =>
      [story.root, ...story.followed].some(({ first }) => first.severity === 'error') &&
      !judgements.some(({ stories }) => stories.includes(story)),
  );
  return [...judgements, ...untold.map((story) => plainly('unknown', story))];
}

const placeless = (cause: Cause, message: string): Problem => ({
  cause,
  dir: null,
  time: null,
  index: null,
  count: 1,
  message,
  followed: [],
});

/** STAT held an error bit at the first look, and nothing has shown where it came from. */
function oldErrorBit({ log }: Case): Problem[] {
  if (!log.errorBits.unexplained) return [];
  const { code, dir, time, index, message } = log.errorBits.unexplained;
  const text = `The link has had an error since the bit was last cleared, perhaps before the capture: ${message}. Clear the bit, and see whether it is set again.`;
  return [{ ...placeless('link', text), dir, time, index, finding: code }];
}

/** What keeps a capture with no problem from showing that the link is healthy. */
function doubtOf(found: Case): string | undefined {
  const { summary, calling, recorder, log } = found;
  const unheard = DIRECTIONS.find((dir) => !isHeard(found, dir));
  if (summary.errors > (summary.allowed?.errors ?? 0))
    return 'The capture has errors that fit no cause. Look at them with --errors.';
  if (unheard && summary.transactions === 0)
    return `${opposite(unheard)} sends no packet, and ${unheard} was not heard, so it is unknown whether the link is up. ${recorder === 'analyzer' ? 'Probe' : 'Record'} both directions.`;
  return (calling.tx ?? calling.rx) && !log.requested
    ? 'The capture ends while the link initialises. Record for longer.'
    : undefined;
}

function allClear(found: Case): string {
  const { log, summary, stories } = found;
  const unheard = DIRECTIONS.find((dir) => !isHeard(found, dir));
  const [doubt] = rootsOf(found, 'ambiguity');
  const remark = [
    doubt && `But ${doubt.message}.`,
    log.requested && `The link went down because software asked for a reset at ${spellPlace(log.requested)}.`,
    log.errorBits.wasStale && 'STAT held an error bit, but nothing shows that this traffic set it.',
    unheard && `${unheard} was not heard, so its errors and any /E/ are unseen.`,
    ...stories.map(({ root }) => FINDINGS[root.first.code].aside),
    summary.transactions === 0 &&
      (DIRECTIONS.some((dir) => summary.directions[dir].symbolsByClass.data > 0)
        ? 'The symbols make no VLYNQ packet.'
        : 'The link only idles.'),
  ].find(Boolean);
  const opening = summary.allowed
    ? 'No fault found but those allowed'
    : log.requested
      ? 'No fault found'
      : 'No errors found';
  return `${opening}${summary.incomplete ? ' in what was read' : ''}.${remark ? ` ${remark}` : ''}`;
}

export function judge(found: Case): Pick<SummaryRecord, 'verdict' | 'problems'> {
  const ranked = [
    ...judgementsOf(found).map((it) => ({ rank: rankOf(it), problem: problemOf(it, found) })),
    ...oldErrorBit(found).map((problem) => ({ rank: rankOf({ cause: 'link', weight: 'slight' }), problem })),
  ];
  const problems = ranked.sort((a, b) => a.rank - b.rank).map(({ problem }) => problem);
  const doubt = problems.length === 0 ? doubtOf(found) : undefined;
  if (doubt) problems.push(placeless('unknown', doubt));
  if (problems.length === 0) return { verdict: { cause: 'none', message: allClear(found) }, problems };
  const [{ cause, message, finding }] = problems;
  return { verdict: { cause, message, ...(finding && { finding }) }, problems };
}

/** The counts by code, with the root cause first. */
export function rootFirst(findings: SummaryRecord['findings'], { finding }: Verdict): SummaryRecord['findings'] {
  return finding ? { [finding]: findings[finding], ...findings } : findings;
}
