/** Works out the link from one window of the capture. */
import { best, sum } from '../../arrays.js';
import type { Capture } from '../../capture/capture.js';
import type { DecodeOptions } from '../../options.js';
import { type ByDirection, type Direction, DIRECTIONS, type Source } from '../../records.js';
import { controlLines, type Line, lineKey, sharesLines, signalsOf, type Wiring } from '../../wire/wiring.js';
import { byteGroups, sliceGroups, wideGroups } from '../evidence/fpga-taps.js';
import type { Group } from '../evidence/groups.js';
import { directionHint } from '../evidence/names.js';
import { Candidate } from '../evidence/candidate.js';
import { Survey } from '../evidence/survey.js';
import type { Window } from '../evidence/window.js';
import { type Given, givenLines } from '../search/given.js';
import {
  hasManyGroups,
  readGiven,
  readGroups,
  readMixed,
  readThroughRecovery,
  readWords,
} from '../search/group-sources.js';
import { readUnclocked, searchLines } from '../search/line-sources.js';
import type { Choice } from '../search/candidates.js';
import { Search } from '../search/search.js';
import { settleConventions } from './conventions.js';
import { assignDirections, type Assigned, type Assignment } from './pairing.js';
import { explainFailure, type Failure, findingsOn, rivalOf } from './warnings.js';
import { pinned } from './pinned-settings.js';
import type { DirectionPlan, Plan } from './plan.js';

const MOST_SPARES = 6;
const MOST_MENDED_GROUPS = 6;
/** Stretches that are told apart within one window, and the steps that one must have. */
const MOST_STRETCHES = 6;
const SHORTEST_STRETCH = 128;

/** Once decoding has begun, the findings say what is wrong. */
const UNEXPLAINED: Failure = { insight: 0, message: '', idling: [] };

export interface Request {
  given: Given;
  options: DecodeOptions;
  /** Directions that an earlier window has settled. */
  fixed: ByDirection<Wiring>;
  /** Wirings that the link has had, which are tried first. */
  known?: Wiring[];
  /** Only this direction is wanted, on lines that include some of these. */
  only?: { dir: Direction; lines: Line[] };
  /** Worth the slow search for a link that never idles. */
  thorough: boolean;
  /** No more of the capture will come. */
  final?: boolean;
  /** Asked before the candidates that sample the lines anew, and told whether any line idles. By default they are tried. */
  mayMend?: (idling: boolean) => boolean;
}

/** From the cheapest and likeliest candidates to the dearest, until `enough` is met. */
function explore(search: Search, { thorough, known = [] }: Request, enough: () => boolean): void {
  const groups = (hinted: boolean) => search.groups.filter(({ hint }) => (hint !== undefined) === hinted);
  // The dearer candidates are kept for the groups that names point to, and that are not yet beyond doubt.
  const mend = (read: (group: Group) => unknown): void => {
    const isRead = (group: Group): boolean =>
      search.candidates
        .choices()
        .some(
          ({ candidate }) =>
            (candidate.convincing || candidate.flawless) &&
            candidate.wiring.lines.length >= group.lines.length &&
            sharesLines(candidate.wiring, group),
        );
    for (const group of groups(true).slice(0, MOST_MENDED_GROUPS)) if (!enough() && !isRead(group)) read(group);
  };
  const readTaps = (taps: Group[]): void => {
    const isRead = (tap: Group): boolean =>
      search.candidates.choices().some(({ candidate }) => candidate.convincing && sharesLines(candidate.wiring, tap));
    for (const tap of taps)
      if (!enough() && !isRead(tap) && tap.lines.every((line) => !search.taken.has(lineKey(line))))
        readWords(search, tap, 'group');
  };
  const plainStages = [
    () => known.some((wiring) => search.candidates.settles([wiring], 'group')),
    () => readGroups(search, groups(true), enough, hasManyGroups(search)),
    () => readGroups(search, groups(false), enough, hasManyGroups(search)),
    () => readTaps(byteGroups(search.survey)),
    () => readTaps(wideGroups(search.survey)),
    () => searchLines(search, enough, { byIdlePattern: true }),
    () => readTaps(sliceGroups(search.survey)),
  ];
  const dearStages = [
    () => mend((group) => readThroughRecovery(search, group, 'group', false)),
    () => searchLines(search, enough, { byIdlePattern: true, strobes: search.strobes.recoveries(undefined, false) }),
    () => mend((group) => readMixed(search, group, 'group')),
    () => searchLines(search, enough, { byIdlePattern: true, mixedPolarity: true }),
    () => thorough && hasManyGroups(search) && readGroups(search, search.groups, enough, false),
    () => thorough && searchLines(search, enough, { byIdlePattern: false }),
    () => readUnclocked(search),
    () => mend((group) => readThroughRecovery(search, group, 'group', true)),
    () => searchLines(search, enough, { byIdlePattern: true, strobes: search.strobes.recoveries(undefined, true) }),
  ];
  for (const stage of plainStages) if (!enough()) stage();
  // A wiring that the link has had, and that still gives packets, is only noisy.
  const isNoisy = ({ candidate }: Choice): boolean =>
    candidate.hasPackets && known.some((it) => isSameLink(it, candidate.wiring));
  if (enough() || search.candidates.choices().some(isNoisy) || !search.mayMend) return;
  for (const stage of dearStages) if (!enough()) stage();
}

function isScattered({ signals }: Capture, { provenance, wiring: { lines } }: Candidate): boolean {
  const several = lines.some(({ signal }) => signal !== lines[0].signal);
  return provenance === 'search' && several && lines.some(({ signal }) => signals[signal].width > 1);
}

const polaritySource = ({ isInverted }: Given, { polarity }: Candidate): Source =>
  isInverted ? 'given' : polarity === 'right' ? 'detected' : 'assumed';

function pinAll(search: Search, given: Given, found: Assignment, fixed: Request['fixed']): Assignment {
  const entries = DIRECTIONS.flatMap((dir) => {
    const direction = found[dir];
    const candidate = direction && (fixed[dir] ? direction.candidate : pinned(search, given, dir, direction.candidate));
    return direction && candidate
      ? [[dir, candidate === direction.candidate ? direction : { ...direction, candidate, ties: [] }] as const]
      : [];
  });
  return Object.fromEntries(entries);
}

/** A better way to read a direction's own pins, which have given errors since `trouble`; or else the same, judged anew. */
export function refine(
  window: Window,
  { given, options }: Pick<Request, 'given' | 'options'>,
  dir: Direction,
  plan: DirectionPlan,
  trouble: number,
): DirectionPlan {
  const search = new Search(new Survey(window), given, options, new Set());
  const current = new Candidate(plan.wiring, 'given', 0, window);
  search.strobes.calibrationTimes.splice(1, 1, trouble);
  const turned = current.polarity === 'wrong' ? search.candidates.read(plan.wiring, 'given') : undefined;
  const mended = current.bad > 0 ? search.candidates.compareRecoveries((turned ?? current).wiring, 'given') : [];
  const rival = best([...(turned ? [turned] : []), ...mended], ({ merit }) => merit) as Candidate | undefined;
  const better = rival && pinned(search, given, dir, rival);
  const gains =
    better &&
    better.merit > current.merit &&
    (better.bad < 0.9 * current.bad || better.packets.fits > current.packets.fits);
  const candidate = gains ? better : current;
  const polarity =
    plan.polarity === 'assumed' || candidate.wiring.lines[0].inverted !== plan.wiring.lines[0].inverted
      ? polaritySource(given, candidate)
      : plan.polarity;
  return { ...plan, polarity, ...(gains && { wiring: candidate.wiring, period: candidate.period, since: trouble }) };
}

export function findLink(window: Window, request: Request): Plan | Failure {
  const { given, options, fixed, only } = request;
  const { capture } = window;
  const fixedLines = Object.values(fixed).flatMap(({ lines, strobe }) => [...lines, ...controlLines(strobe)]);
  const taken = new Set([...givenLines(given), ...fixedLines].map(lineKey));
  const search = new Search(new Survey(window), given, options, taken, request.mayMend);

  const known: Assignment = {};
  for (const dir of only ? [only.dir] : DIRECTIONS) {
    const [wiring, lines] = [fixed[dir], given[dir]];
    const choice = wiring
      ? { candidate: new Candidate(wiring, 'given', 0, window), ties: [] }
      : lines?.lines.length && readGiven(search, { ...lines, hint: dir });
    if (choice) known[dir] = { ...choice, label: 'given' };
  }
  const open = DIRECTIONS.filter((dir) => !fixed[dir] && !given[dir] && (only?.dir ?? dir) === dir);
  const usable = ({ candidate }: Choice): boolean =>
    (options.layer === 'symbols' || (candidate.showsLink && !candidate.foreign)) &&
    (!only || sharesLines(only, candidate.wiring));
  const assign = (): Assignment => assignDirections(capture, search.candidates.choices().filter(usable), known, open);
  const isSound = (direction: Assigned | undefined): boolean =>
    direction !== undefined &&
    (direction.candidate.convincing || (direction.candidate.flawless && direction.candidate.provenance === 'group'));
  explore(search, request, () => {
    const assignment = assign();
    return open.every((dir) => isSound(assignment[dir]));
  });

  const found = assign();
  const assignment = pinAll(search, given, found, fixed);
  const chosen = Object.values(assignment);
  const namedButUnread = DIRECTIONS.filter((dir) => given[dir]?.lines.length && !assignment[dir]);
  const idle = chosen.every(({ candidate }) => candidate.isIdle);
  const weak =
    chosen.every(({ candidate }) => !candidate.hasPackets) &&
    chosen.some(({ candidate }) => isScattered(capture, candidate));
  // Weak idle may yet be followed by traffic.
  if (
    chosen.length === 0 ||
    (namedButUnread.length > 0 && Object.keys(known).length === 0) ||
    (weak && !only && (request.final || !idle))
  )
    return only ? UNEXPLAINED : explainFailure(search, options, given);

  const { conventions, findings } = settleConventions(chosen, options);
  if (!only) findings.push(...findingsOn(search, assignment, open, given));
  const packets = sum(chosen.map(({ candidate }) => (candidate.hasPackets ? candidate.packets.fits : 0)));
  const planOf = (direction: Assigned, dir: Direction): DirectionPlan => {
    const { provenance } = found[dir]!.candidate;
    const { wiring, period, isIdle, hasPackets, convincing, since, lockedAt } = direction.candidate;
    const rivalled = Boolean(rivalOf(direction));
    const proven = !isIdle && !rivalled && (packets === 0 || (provenance === 'search' ? convincing : hasPackets));
    const namedGroup = provenance === 'group' && directionHint(capture.signals[wiring.lines[0].signal]) !== undefined;
    return {
      wiring,
      period,
      since,
      lockedAt,
      hasPackets,
      polarity: polaritySource(given, direction.candidate),
      label: direction.label,
      source: provenance === 'given' ? 'given' : proven || (namedGroup && !rivalled) ? 'detected' : 'assumed',
      settled: proven && (conventions.nibbleOrder.source !== 'assumed' || !hasPackets),
      named: provenance === 'given' || namedGroup,
    };
  };
  const spares = search.candidates
    .choices()
    .filter(
      ({ candidate }) => candidate.isIdle && !chosen.some((direction) => direction.candidate.overlaps(candidate)),
    );
  const wirings = [...chosen, ...spares].map(({ candidate }) => candidate.wiring);
  const otherLines = [...search.idleLike.values(), ...givenLines(given)];
  const relevant = new Set([...wirings.flatMap(signalsOf), ...otherLines.map(({ signal }) => signal)]);
  return {
    directions: Object.fromEntries(
      Object.entries(assignment).map(([dir, direction]) => [dir, planOf(direction, dir as Direction)]),
    ),
    conventions,
    packets,
    longestPause: Math.max(...chosen.map(({ candidate }) => candidate.packets.longestPause)),
    idle,
    foreign: packets === 0 && !idle,
    weak,
    obvious:
      chosen.every(({ candidate }) => candidate.provenance !== 'search') &&
      (open.every((dir) => assignment[dir]) || search.survey.active.every((signal) => relevant.has(signal))),
    spares: wirings.slice(chosen.length, chosen.length + MOST_SPARES),
    relevant,
    findings,
  };
}

/** A window may hold several stretches, and the best candidate may be of a later one. This gives the first. */
export function findFirstLink(
  window: Window,
  request: Request,
): { found: Plan | Failure; before?: Failure; superseded: boolean } {
  let found = findLink(window, request);
  for (let earlier = 0; 'directions' in found; earlier++) {
    const directions = DIRECTIONS.flatMap((dir) => (request.fixed[dir] ? [] : ((found as Plan).directions[dir] ?? [])));
    const starts = directions
      .filter(({ hasPackets }) => hasPackets || directions.every((it) => !it.hasPackets))
      .map(({ since }) => since ?? -Infinity);
    const start = Math.max(...starts);
    const result = { found, superseded: earlier > 0 };
    if (earlier === MOST_STRETCHES || directions.length === 0 || window.stepAt(start) < SHORTEST_STRETCH) return result;
    const before = findLink(window.between(-Infinity, start), { ...request, thorough: false });
    if (!('directions' in before)) return { ...result, before };
    const isOther = ({ wiring, since, hasPackets }: DirectionPlan): boolean => {
      const later = directions.find((direction) => sharesLines(direction.wiring, wiring));
      if (!later || since === undefined || isSameLink(later.wiring, wiring)) return false;
      return hasPackets || later.lockedAt > since;
    };
    if (!Object.values(before.directions).some(isOther)) return result;
    found = before;
  }
  return { found, superseded: false };
}

function isSameLink(a: Wiring, b: Wiring): boolean {
  const keys = ({ lines }: Wiring): string => lines.map(lineKey).sort().join();
  return keys(a) === keys(b) && a.strobe.kind === b.strobe.kind;
}
