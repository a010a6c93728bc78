/** The sources' proposals for lines that nothing puts together. */
import { controlLines, type Line, lineKey, type Strobe } from '../../line/wire/wiring.js';
import { range } from '../../model/arrays.js';
import { MOST_PINS } from '../../model/options.js';
import { isClockName } from '../evidence/names.js';
import { UNMISTAKABLE_IDLE } from '../evidence/sampled-lines.js';
import { claimsItsLines } from './candidates.js';
import { MOST_SHUFFLED_PINS } from './pin-orders.js';
import { type Proposals, type Scope, type Search, SPARSEST } from './search.js';

/** As many channels as a logic analyzer has. */
const MOST_LINES = 32;
/** A line idles for long after this many samples. Fewer may be a link that comes up just as the window ends. */
const LASTING_IDLE = 160;
/**
 * The limits where no line shows idle: the strobes that are tried, the probes per order, and the most lines searched
 * for a wide link.
 */
const BLIND = { strobes: 4, places: 2, linesForWideLinks: 18 };
/**
 * The most lines on which mixed polarities are tried. Each polarity of each order is probed, so this allows one link's
 * pins and two more.
 */
const MOST_MIXED_LINES = 10;

export const byIdlePattern = (search: Search, scope: Scope): Proposals => pinsAmong(search, scope, () => edges(search));

export const onTrackedClock = (search: Search, scope: Scope): Proposals =>
  pinsAmong(search, scope, () => search.strobes.recoveries(undefined, false));

export const withMixedPolarity = (search: Search, scope: Scope): Proposals =>
  pinsAmong(search, scope, () => edges(search).slice(0, BLIND.strobes), { mixedPolarity: true });

export const withNoIdle = (search: Search, scope: Scope): Proposals =>
  pinsAmong(search, scope, () => edges(search).slice(0, BLIND.strobes), { blind: true });

export const onRecoveredClock = (search: Search, scope: Scope): Proposals =>
  pinsAmong(search, unclocked(search, scope), () => search.strobes.recoveries(undefined, true));

/** Each line as a link of one pin, timed by its own changes. */
export function* byOwnTiming(search: Search, scope: Scope): Proposals {
  const isGiven = scope.provenance === 'given';
  const lines = isGiven
    ? scope.groups.flatMap((group) => (group.lines.length === 1 ? group.lines : []))
    : freeLines(search, scope, undefined).slice(0, MOST_LINES);
  for (const line of lines.filter((it) => !search.candidates.carriesPackets(it))) {
    const wirings = search.strobes.ownTiming([line]).flatMap((strobe) => search.inBothOrders([line], strobe, 'bit'));
    yield { wirings, provenance: lines.length === 1 ? scope.provenance : 'search' };
  }
}

/** Lines that a probed clock already decodes are left to it, since their own timing would hide that clock's faults. */
function unclocked({ candidates }: Search, scope: Scope): Scope {
  const clocked = candidates.all.filter(({ wiring }) => wiring.strobe.kind !== 'recovered');
  const isClocked = (line: Line): boolean =>
    clocked.some((it) => it.hasCleanPackets && it.wiring.lines.some((own) => lineKey(own) === lineKey(line)));
  return { ...scope, isFree: (line) => scope.isFree(line) && !isClocked(line) };
}

/** The clock edges to try. Those that some candidate already uses come first. */
function edges({ candidates, pinStrobes }: Search): Strobe[] {
  const inUse = candidates.choices().map(({ candidate }) => candidate.wiring.strobe);
  return pinStrobes.toSorted((a, b) => Number(inUse.includes(b)) - Number(inUse.includes(a)));
}

/** Unless `blind`, only lines that idle like link pins are tried, which rules out nearly every unrelated channel. */
function* pinsAmong(
  search: Search,
  scope: Scope,
  strobes: () => Iterable<Strobe>,
  { blind = false, mixedPolarity = false } = {},
): Proposals {
  if (freeLines(search, scope, undefined).length === 0) return;
  for (const strobe of strobes()) {
    // Each round may settle one direction, whose pins then no longer crowd out the other's.
    for (let before = Infinity; ;) {
      const lines = livelyLines(search, scope, strobe).filter(
        ({ idleWidths, busy }) => (blind ? busy : idleWidths) > 0,
      );
      if (lines.length === 0 || lines.length >= before || (mixedPolarity && lines.length > MOST_MIXED_LINES)) break;
      before = lines.length;
      const widest = blind && lines.length > BLIND.linesForWideLinks ? MOST_SHUFFLED_PINS : MOST_PINS;
      const wirings = search.pinOrders({
        strobe,
        lines: lines.slice(0, MOST_LINES),
        widths: range(widest).map((pins) => pins + 1),
        byIdlePattern: !blind,
        mixedPolarity,
        places: blind ? BLIND.places : undefined,
      });
      yield { wirings, provenance: 'search' };
    }
  }
}

/** It also notes the lines that idle, which the warnings and the budget need. */
function livelyLines(search: Search, scope: Scope, strobe: Strobe) {
  const free = freeLines(search, scope, strobe);
  const sampled = free.length > 0 ? search.sampledBy(strobe) : undefined;
  const lively = free.filter((line) => sampled!.couldCarry(line, SPARSEST)).map((line) => sampled!.get(line));
  for (const { line, idleLength } of lively) {
    if (idleLength >= UNMISTAKABLE_IDLE) search.idleLike.set(lineKey(line), line);
    if (idleLength >= LASTING_IDLE) search.idling.add(line.signal);
  }
  return lively;
}

function freeLines({ candidates, strobes, survey }: Search, scope: Scope, strobe: Strobe | undefined): Line[] {
  if (scope.provenance === 'given') return [];
  const settled = candidates.choices().filter(({ candidate }) => claimsItsLines(candidate));
  const used = settled.flatMap(({ candidate: { wiring } }) => [...wiring.lines, ...controlLines(wiring.strobe)]);
  const excluded = new Set([...used, ...(strobe ? controlLines(strobe) : [])].map(lineKey));
  return strobes.wires.filter(
    (line) => !excluded.has(lineKey(line)) && scope.isFree(line) && !isClockName(survey.capture.signals[line.signal]),
  );
}
