/** Works out the link from one window of the capture. */
import type { DirectionPlan, Plan } from '../../line/plan/plan.js';
import {
  carriesBytes,
  carriesWords,
  controlLines,
  type Line,
  lineKey,
  recoveryOf,
  sharesLines,
  signalsOf,
  type Wiring,
} from '../../line/wire/wiring.js';
import { sum } from '../../model/arrays.js';
import type { Finding } from '../../model/findings.js';
import { pinOrderOf } from '../../model/liberties.js';
import type { DecodeOptions } from '../../model/options.js';
import { type ByDirection, type Direction, DIRECTIONS } from '../../model/places.js';
import type { Source } from '../../model/records.js';
import { Candidate } from '../evidence/candidate.js';
import { errorFlagsOf, unusedFlagWarning } from '../evidence/error-flags.js';
import { Grade, isSound } from '../evidence/grade.js';
import { findGroups } from '../evidence/groups.js';
import { directionHint } from '../evidence/names.js';
import { layoutsFor } from '../evidence/packet-tally.js';
import { Survey } from '../evidence/survey.js';
import type { Window } from '../evidence/window.js';
import { EFFORT, type SearchBudget } from '../search/budget.js';
import { type Choice, choose } from '../search/candidates.js';
import { type Given, type GivenLines, givenLines } from '../search/given.js';
import { preferListedOrder } from '../search/group-sources.js';
import { type Effort, type Scope, Search } from '../search/search.js';
import { runSources } from '../search/sources.js';
import { FEW_SIGNALS } from '../search/strobes.js';
import { settleConventions } from './conventions.js';
import { explanationOf } from './explanation.js';
import { leftOutOf, libertiesOf } from './liberties.js';
import { explainFailure, type Failure, tooFewLinks } from './no-link.js';
import { outerPinsWarning } from './outer-pins.js';
import { type Assigned, type Assignment, completeLink, findLinks, isCopy } from './pairing.js';
import { pinned } from './pinned-settings.js';
import { otherLinkWarnings, rivalOf, warningsOn } from './warnings.js';
import { isForeignLine, isWeak } from './weak-links.js';

/** Idle lines beside the link that are watched for traffic: the other pins of a link as wide as any. */
const MOST_SPARES = 6;
/** Steps that a stretch must have to hold an initialisation and a packet. */
const SHORTEST_STRETCH = 128;

/** What every search of one capture shares. */
export interface Settings {
  given: Given;
  options: DecodeOptions & { explain?: boolean };
  budget: SearchBudget;
}

export interface Request extends Settings {
  /** Directions that an earlier window has settled. */
  fixed?: ByDirection<Wiring>;
  /** Wirings that the link has had, which are tried first. */
  earlier?: Wiring[];
  /** The lines of other links, which are left alone. */
  excluded?: Line[];
  /** Only this direction is wanted, on lines that include some of these. */
  only?: { dir: Direction; lines: Line[] };
  /** No link has been chosen yet, so `--link` applies, and the rest are reported. */
  isFirst?: boolean;
  effort: Effort;
  /** No more of the capture will come. */
  final?: boolean;
}

export const isPlan = (found: Plan | Failure): found is Plan => 'directions' in found;

export const polaritySource = ({ isInverted }: Given, { polarity }: Candidate): Source =>
  isInverted ? 'given' : polarity === 'right' ? 'detected' : 'assumed';

function hasSameLines(a: Wiring, b: Wiring): boolean {
  const keys = ({ lines }: Wiring): string => lines.map(lineKey).sort().join();
  return keys(a) === keys(b);
}

const isSameLink = (a: Wiring, b: Wiring): boolean => hasSameLines(a, b) && a.strobe.kind === b.strobe.kind;

/** The candidate for a direction that a flag names. */
function scoreGiven(search: Search, dir: Direction, named: GivenLines, effort: Effort): Choice | undefined {
  const { candidates, survey } = search;
  const group = { ...named, hint: dir };
  const live = named.lines.filter((line) => survey.toggles(line));
  // A bus may be wider than the link that uses it.
  const hasSpares = !named.ordered && !carriesWords(named) && live.length > 0 && live.length < named.lines.length;
  const scope: Scope = {
    groups: hasSpares ? [group, { ...group, lines: live }] : [group],
    provenance: 'given',
    earlier: [],
    isEarlier: () => false,
    isFree: () => false,
    wantsOtherLinks: false,
    effort,
  };
  runSources(search, scope, () => candidates.isClaimed(live.length > 0 ? live : named.lines));
  return choose(candidates.all.filter(({ wiring }) => sharesLines(wiring, named)))[0];
}

/** Runs the sources for the directions that are still open. Gives every link, and the place of the one to decode. */
function searchOpen(search: Search, request: Request, known: Assignment, open: Direction[]): [Assignment[], number] {
  const { given, options, fixed = {}, earlier = [], excluded = [], only, isFirst } = request;
  const { candidates, survey } = search;
  const { capture } = survey;
  const fixedLines = Object.values(fixed).flatMap(({ lines, strobe }) => [...lines, ...controlLines(strobe)]);
  const taken = new Set([...givenLines(given), ...fixedLines, ...excluded].map(lineKey));
  const isUsable = ({ candidate }: Choice): boolean =>
    (options.layer === 'symbols' || candidate.grade > Grade.LineCode) && (!only || sharesLines(only, candidate.wiring));
  const paired = new WeakMap<Choice[], Assignment[]>();
  const links = (): Assignment[] => {
    const choices = candidates.choices();
    const usable = choices.filter(isUsable);
    if (!paired.has(choices))
      paired.set(
        choices,
        open.length === 2 ? findLinks(capture, usable) : [completeLink(capture, usable, known, open[0])],
      );
    return paired.get(choices)!;
  };
  const hasPackets = (link: Assignment): boolean => Object.values(link).some(({ candidate }) => candidate.hasPackets);
  const wanted = (): number =>
    isFirst && open.length === 2 && options.link ? options.link - 1 : Math.max(0, links().findIndex(hasPackets));
  const isSettled = (choice: Choice | undefined): boolean =>
    choice !== undefined &&
    isSound(choice.candidate) &&
    (choice.candidate.grade === Grade.Proven || choice.candidate.provenance === 'group');
  const isFound = (): boolean => open.every((dir) => isSettled(links()[wanted()]?.[dir]));
  // Among thousands of signals, a second link is looked for only where names point to one.
  const mayBeLink = ({ signal }: Line): boolean =>
    capture.signals.length <= FEW_SIGNALS || directionHint(capture.signals[signal]) !== undefined || !isFound();
  const isFree = (line: Line): boolean => !taken.has(lineKey(line)) && mayBeLink(line);
  const scope: Scope = {
    groups: findGroups(survey).filter(({ lines }) => lines.every(isFree)),
    provenance: 'group',
    earlier,
    isEarlier: (wiring) => earlier.some((it) => isSameLink(it, wiring)),
    isFree,
    wantsOtherLinks: Boolean(isFirst) && open.length === 2,
    effort: request.effort,
  };
  runSources(search, scope, isFound);
  for (const group of scope.groups) if (group.hint && !carriesWords(group)) preferListedOrder(search, group);
  return [links(), wanted()];
}

export function findLink(window: Window, request: Request): Plan | Failure {
  const { given, options, budget, fixed = {}, only } = request;
  budget.spendOnDecode(window.changes.weight);
  const search = new Search(new Survey(window), given, options, budget);
  const known: Assignment = {};
  for (const dir of only ? [only.dir] : DIRECTIONS) {
    const [wiring, named] = [fixed[dir], given[dir]];
    const choice = wiring
      ? { candidate: new Candidate(wiring, window, layoutsFor(options), { provenance: 'given' }), ties: [] }
      : named?.lines.length && scoreGiven(search, dir, named, request.effort);
    if (choice) known[dir] = { ...choice, label: 'given' };
  }
  const open = DIRECTIONS.filter((dir) => !fixed[dir] && !given[dir] && (only?.dir ?? dir) === dir);
  const [links, wanted] = open.length > 0 ? searchOpen(search, request, known, open) : [[known], 0];
  const link = links[wanted] ?? {};
  const isNamedButUnread = Object.keys(known).length === 0 && DIRECTIONS.some((dir) => given[dir]?.lines.length);
  const plan = Object.keys(link).length > 0 && !isNamedButUnread ? planOf(search, request, link, open) : undefined;
  budget.settle(plan !== undefined && !plan.weak);
  const explanation = options.explain ? explanationOf(search, plan ? link : {}) : undefined;
  // A weak plan that has only idled is kept for now, since traffic may yet follow.
  if (!plan || (plan.weak && !only && (request.final || !plan.idle))) {
    // Once decoding has begun, the findings say what is wrong.
    if (only) return { insight: 0, message: '', verdict: { cause: 'unknown', message: '' }, idling: [] };
    return {
      ...(links.length > 0 && wanted >= links.length ? tooFewLinks(links.length) : explainFailure(search)),
      explanation,
    };
  }
  const others = links.filter((other) => other !== link).flatMap((other) => Object.values(other));
  if (request.isFirst) plan.findings.push(...otherLinkWarnings(window.capture, links, link));
  return { ...plan, explanation, otherLines: others.flatMap(({ candidate }) => candidate.wiring.lines) };
}

/** Warnings for the links on lines that are not excluded, unless they are copies of the link that has these wirings. */
export function findOtherLinks(window: Window, request: Request, own: Wiring[]): Finding[] {
  const { given, options, budget } = request;
  if (givenLines(given).length > 0) return [];
  const [links] = searchOpen(new Search(new Survey(window), given, options, budget), request, {}, [...DIRECTIONS]);
  const isOurs = (choice: Choice): boolean =>
    own.some((wiring) =>
      isCopy(choice, {
        candidate: new Candidate(wiring, window, layoutsFor(options), { provenance: 'given' }),
        ties: [],
      }),
    );
  const isOther = (link: Assignment): boolean =>
    Object.values(link).some((it) => it.candidate.hasPackets && !isOurs(it));
  return otherLinkWarnings(window.capture, links.filter(isOther), undefined);
}

function planOf(
  search: Search,
  { given, options, fixed = {}, only }: Request,
  link: Assignment,
  open: Direction[],
): Plan {
  const { capture, active } = search.survey;
  const assignment: Assignment = {};
  for (const dir of DIRECTIONS) {
    const choice = link[dir];
    const candidate = choice && (fixed[dir] ? choice.candidate : pinned(search, dir, choice.candidate));
    if (candidate) assignment[dir] = candidate === choice.candidate ? choice : { ...choice, candidate, ties: [] };
  }
  const chosen = Object.values(assignment).map(({ candidate }) => candidate);
  const withErrorFlags = (wiring: Wiring, dir: Direction): Wiring => {
    const errorFlags = errorFlagsOf(capture, wiring, dir, options);
    return errorFlags ? { ...wiring, errorFlags } : wiring;
  };
  const { conventions, findings } = settleConventions(Object.values(assignment), options);
  const wirings = DIRECTIONS.flatMap((dir) =>
    assignment[dir] ? { dir, wiring: withErrorFlags(assignment[dir].candidate.wiring, dir) } : [],
  );
  if (!only)
    findings.push(
      ...warningsOn(search, assignment),
      ...wirings.flatMap(({ dir, wiring }) => [
        ...unusedFlagWarning(capture, wiring, dir, options),
        ...outerPinsWarning(search, wiring, dir),
      ]),
    );
  const packets = sum(chosen.map((it) => (it.hasPackets ? it.packets.fits : 0)));
  const idle = chosen.every(({ isIdle }) => isIdle);
  const directionPlan = (
    dir: Direction,
    wiring: Wiring,
    choice: Assigned,
    { provenance }: Candidate,
  ): DirectionPlan => {
    const liberties = libertiesOf(search, assignment, dir);
    // A flag that names a bus has not given the order in which its pins are read.
    const isAsGiven =
      provenance === 'given' && (carriesWords(wiring) || pinOrderOf(liberties.arrangement!) === 'declared');
    const { period, isIdle, hasPackets, grade, since, lockedAt } = choice.candidate;
    const rivalled = Boolean(rivalOf(choice));
    const proven =
      !isIdle && !rivalled && (packets === 0 || (provenance === 'search' ? grade === Grade.Proven : hasPackets));
    const namedGroup = provenance === 'group' && directionHint(capture.signals[wiring.lines[0].signal]) !== undefined;
    return {
      wiring,
      period,
      since,
      lockedAt,
      hasPackets,
      polarity: polaritySource(given, choice.candidate),
      label: choice.label,
      liberties,
      source: isAsGiven ? 'given' : proven || (namedGroup && !rivalled) ? 'detected' : 'assumed',
      settled: proven && (conventions.nibbleOrder.source !== 'assumed' || !hasPackets),
      named: provenance === 'given' || namedGroup,
    };
  };
  const spares = search.candidates
    .choices()
    .filter(({ candidate }) => candidate.isIdle && !chosen.some((it) => it.overlaps(candidate)))
    .map(({ candidate }) => candidate.wiring);
  const idleLike = [...search.idleLike.values(), ...givenLines(given)].map(({ signal }) => signal);
  const relevant = new Set([
    ...[...wirings.map(({ wiring }) => wiring), ...spares.map((spare) => withErrorFlags(spare, 'rx'))].flatMap(
      signalsOf,
    ),
    ...idleLike,
  ]);
  const own = new Set(chosen.flatMap(({ wiring }) => signalsOf(wiring)));
  const isWhole = open.every((dir) => assignment[dir]);
  return {
    directions: Object.fromEntries(
      wirings.map(({ dir, wiring }) => [dir, directionPlan(dir, wiring, assignment[dir]!, link[dir]!.candidate)]),
    ),
    conventions,
    packets,
    longestPause: Math.max(...chosen.map((it) => it.packets.longestPause)),
    idle,
    hasErrors: chosen.some(({ bad }) => bad > 0),
    foreign: packets === 0 && !idle,
    // With `--layer symbols`, any line that carries 8b/10b is wanted, even if it is not shown to be VLYNQ.
    weak: !(options.layer === 'symbols' && chosen.some(isForeignLine)) && isWeak(search.survey, chosen),
    obvious:
      chosen.every(({ provenance }) => provenance !== 'search') &&
      (isWhole
        ? capture.signals.length > FEW_SIGNALS || active.every((it) => own.has(it))
        : active.every((it) => relevant.has(it))),
    spares: spares.slice(0, MOST_SPARES),
    otherLines: [],
    relevant,
    findings,
    leftOut: only ? {} : leftOutOf(search, assignment),
  };
}

export interface FirstStretch {
  found: Plan | Failure;
  /** Why no link was found before this stretch, if there was room for one. */
  before?: Failure;
  /** A later stretch follows this one within the window. */
  superseded: boolean;
}

/** A window may hold several stretches, and the best candidate may be of a later one. This gives the first. */
export function findFirstStretch(window: Window, request: Request): FirstStretch {
  let found = findLink(window, request);
  for (let superseded = false; isPlan(found); superseded = true) {
    const { directions } = found;
    const plans = DIRECTIONS.flatMap((dir) => (request.fixed?.[dir] ? [] : (directions[dir] ?? [])));
    const busy = plans.some(({ hasPackets }) => hasPackets) ? plans.filter(({ hasPackets }) => hasPackets) : plans;
    const start = Math.max(...busy.map(({ since }) => since ?? -Infinity));
    if (request.budget.isExhausted || window.stepAt(start) < SHORTEST_STRETCH) return { found, superseded };
    const excluded = [...(request.excluded ?? []), ...found.otherLines];
    // If the link needs clock recovery, the idle before it may need that too, so the search goes further.
    const effort = plans.some(({ wiring }) => recoveryOf(wiring.strobe)) ? EFFORT.usual : EFFORT.brief;
    const before = findLink(window.between(-Infinity, start), { ...request, isFirst: false, effort, excluded });
    if (!isPlan(before)) return { found, superseded, before };
    const isOther = ({ wiring, since, hasPackets }: DirectionPlan): boolean => {
      const later = plans.find((plan) => sharesLines(plan.wiring, wiring));
      if (!later || since === undefined || isSameLink(later.wiring, wiring)) return false;
      // A bus of bytes rests while it idles, so its idle fits any strobe and is no stretch of its own.
      const fitsAnyStrobe = carriesBytes(wiring) && hasSameLines(wiring, later.wiring);
      return hasPackets || (later.lockedAt > since && !fitsAnyStrobe);
    };
    if (!Object.values(before.directions).some(isOther)) return { found, superseded };
    const otherLinks = found.findings.filter(({ code }) => code === 'other-link');
    found = { ...before, findings: [...before.findings, ...otherLinks], otherLines: found.otherLines };
  }
  return { found, superseded: false };
}
