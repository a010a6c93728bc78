/** The sources' proposals for lines that flags or names put together, and for taps inside an FPGA. */
import {
  carriesBytes,
  carriesWords,
  controlLines,
  type Line,
  lineKey,
  recoveryOf,
  sharesLines,
  type Strobe,
} from '../../line/wire/wiring.js';
import { busOrders } from '../evidence/fpga-taps.js';
import type { Group } from '../evidence/groups.js';
import type { Survey } from '../evidence/survey.js';
import { type Proposals, type Scope, type Search, SPARSEST } from './search.js';

/** Among more groups than this, as in a simulator's dump, only pins that idle like a link's are decoded. */
const FEW_GROUPS = 8;
/**
 * This many groups that are named for a direction are decoded even so, since a faulty encoder's idle has another
 * pattern.
 */
const LIKELIEST_GROUPS = 16;
/** The costly sources take this many of the groups that are named for a direction: three links' worth. */
const MOST_RESAMPLED_GROUPS = 6;
/** Strobes on which every order of a bus is tried: both edges of the likeliest clock, and the rows. */
const LIKELIEST_WORD_STROBES = 3;
/** Strobes that are tried where there is no idle to sift by: both edges of the likeliest clock. */
const LIKELIEST_STROBES = 2;
/** In periods. Pins further apart than this are more likely wired in a rotated order than skewed. */
const MOST_SKEW = 0.75;

const isPins = (group: Group): boolean => !carriesWords(group);
const samplesItself = (lines: Line[], strobe: Strobe): boolean =>
  sharesLines({ lines }, { lines: controlLines(strobe) });
const resampledGroups = ({ groups }: Scope): Group[] =>
  groups.filter((group) => group.hint && isPins(group)).slice(0, MOST_RESAMPLED_GROUPS);

/** Stops as soon as some candidate has claimed the group's lines. */
function* untilClaimed({ candidates }: Search, { lines }: Pick<Group, 'lines'>, proposals: Proposals): Proposals {
  if (candidates.isClaimed(lines)) return;
  for (const proposal of proposals) {
    yield proposal;
    if (candidates.isClaimed(lines)) return;
  }
}

export function* earlierWirings(search: Search, { earlier }: Scope): Proposals {
  for (const wiring of earlier) yield* untilClaimed(search, wiring, [{ wirings: [wiring], provenance: 'group' }]);
}

export function* byName(search: Search, scope: Scope): Proposals {
  const many = scope.groups.length > FEW_GROUPS;
  for (const hinted of [true, false]) {
    const groups = scope.groups.filter(({ hint }) => (hint !== undefined) === hinted);
    for (const group of groups.filter(carriesWords)) yield* untilClaimed(search, group, words(search, scope, group));
    for (const strobe of groups.some(isPins) ? search.pinStrobes : [])
      for (const [at, group] of groups.filter(isPins).entries()) {
        const sieve = !many ? (hinted ? 'none' : 'activity') : hinted && at < LIKELIEST_GROUPS ? 'activity' : 'idle';
        yield* untilClaimed(search, group, pinsOnEdge(search, scope, group, strobe, sieve));
      }
  }
}

export function taps(findTaps: (survey: Survey) => Group[]) {
  return function* (search: Search, scope: Scope): Proposals {
    for (const tap of scope.provenance === 'given' ? [] : findTaps(search.survey))
      if (tap.lines.every((line) => scope.isFree(line))) yield* untilClaimed(search, tap, words(search, scope, tap));
  };
}

export function* onTrackedClock(search: Search, scope: Scope): Proposals {
  for (const group of resampledGroups(scope))
    yield* untilClaimed(search, group, pinsInTheirEyes(search, scope, group, false));
}

/** Pins that a probed clock already decodes are left to it, since their own timing would hide that clock's faults. */
export function* onRecoveredClock(search: Search, scope: Scope): Proposals {
  for (const group of resampledGroups(scope))
    if (!search.candidates.carriesPackets(group.lines[0]))
      yield* untilClaimed(search, group, pinsInTheirEyes(search, scope, group, true));
}

/** Some pins are inverted, and others not. */
export function* withMixedPolarity(search: Search, scope: Scope): Proposals {
  function* onEachStrobe(group: Group): Proposals {
    const { strobes, pinStrobes } = search;
    for (const strobe of pinStrobes.slice(0, LIKELIEST_STROBES)) yield* pins(search, scope, group, strobe, true);
    for (const strobe of strobes.recoveries(group.lines, strobes.clocks.length === 0))
      yield* pins(search, scope, group, strobe, true);
  }
  for (const group of resampledGroups(scope))
    if (group.lines.length > 1) yield* untilClaimed(search, group, onEachStrobe(group));
}

/** Proposes groups that show no idle. With few groups, `byName` has already tried them all. */
export function* withNoIdle(search: Search, scope: Scope): Proposals {
  for (const strobe of scope.groups.length > FEW_GROUPS ? search.pinStrobes.slice(0, LIKELIEST_STROBES) : [])
    for (const group of scope.groups.filter(isPins))
      yield* untilClaimed(search, group, pinsOnEdge(search, scope, group, strobe, 'activity'));
}

function* words(search: Search, { provenance }: Scope, { lines, hint, ordered }: Group): Proposals {
  const orders = ordered && !carriesBytes({ lines }) ? [lines] : busOrders(lines);
  function* onEach(order: Line[], strobes: Strobe[]): Proposals {
    // Decoded bytes have only one bit order.
    const bitOrders = carriesBytes({ lines }) ? 1 : 2;
    for (const strobe of strobes)
      if (!samplesItself(lines, strobe))
        yield { wirings: search.inBothOrders(order, strobe, 'bit').slice(0, bitOrders), provenance };
  }
  const strobes = search.strobes.forWords(hint);
  for (const order of orders) yield* onEach(order, strobes.slice(0, LIKELIEST_WORD_STROBES));
  yield* onEach(orders[0], strobes.slice(LIKELIEST_WORD_STROBES));
  if (search.candidates.carriesPackets(lines[0])) return;
  const ownTiming = search.strobes.ownTiming(lines);
  for (const order of orders) yield* onEach(order, ownTiming);
}

/** `sieve`: what the pins must show before they are probed. */
function* pinsOnEdge(
  search: Search,
  scope: Scope,
  group: Group,
  strobe: Strobe,
  sieve: 'none' | 'activity' | 'idle',
): Proposals {
  const { lines } = group;
  const { provenance } = scope;
  if (samplesItself(lines, strobe)) return;
  // The listed order on the likeliest clock is usually right, and then nothing else need be tried.
  if (sieve === 'none' && strobe === search.pinStrobes[0])
    yield { wirings: search.inBothOrders(lines, strobe, search.options.striping ?? 'bit').slice(0, 1), provenance };
  const sampled = search.sampledBy(strobe);
  if (provenance !== 'given' && !lines.every((line) => sampled.couldCarry(line, sieve === 'none' ? 0 : SPARSEST)))
    return;
  if (sieve === 'idle' && sampled.get(lines[0]).idleWidths === 0) return;
  yield* pins(search, scope, group, strobe);
}

/** Proposes the pins in their listed order under each timing, and only then in other orders. */
function* pinsInTheirEyes(search: Search, scope: Scope, group: Group, recovered: boolean): Proposals {
  const strobes: Strobe[] = [];
  for (const strobe of search.strobes.recoveries(group.lines, recovered)) {
    strobes.push(strobe);
    yield* pins(search, scope, { ...group, ordered: true }, strobe);
  }
  for (const strobe of group.ordered ? [] : strobes) yield* pins(search, scope, group, strobe);
}

function* pins(
  search: Search,
  { provenance }: Scope,
  { lines, ordered }: Group,
  strobe: Strobe,
  mixedPolarity = false,
): Proposals {
  if (samplesItself(lines, strobe)) return;
  const sampled = search.sampledBy(strobe);
  const request = {
    strobe,
    lines: lines.map((line) => sampled.get(line)),
    widths: [lines.length],
    ordered,
    mixedPolarity,
  };
  const wirings = [...search.pinOrders(request)];
  // What a flag names is decoded even where no probe passes.
  if (provenance === 'given' && !mixedPolarity)
    wirings.push(...search.inBothOrders(lines, strobe, search.options.striping ?? 'bit'));
  yield { wirings, provenance };
}

/**
 * Where an edge falls among the pins' changes, the late ones are read a cycle behind, and a rotated order makes up for
 * that. It would fail at another clock rate, so the listed order under a tracked clock is believed first.
 */
export function preferListedOrder({ candidates, strobes }: Search, { lines }: Group): void {
  const rotated = candidates.choices().find(({ candidate }) => sharesLines(candidate.wiring, { lines }))?.candidate;
  const places = rotated?.wiring.lines.map((line) => lines.findIndex((it) => lineKey(it) === lineKey(line))) ?? [];
  const isRotation =
    places.length === lines.length && places.every((at, pin) => at === (places[0] + pin) % lines.length);
  if (!rotated || places[0] === 0 || !isRotation) return;
  for (const strobe of strobes.recoveriesFor(rotated.wiring)) {
    const { delays, period } = recoveryOf(strobe)!;
    if (Math.max(...Object.values(delays!)) - Math.min(...Object.values(delays!)) >= MOST_SKEW * period) continue;
    const listed = candidates.score({ ...rotated.wiring, lines, strobe }, 'group');
    if (listed.isAsGoodAs(rotated))
      return candidates.discard((it) => it.overlaps(listed) && lineKey(it.wiring.lines[0]) !== lineKey(lines[0]));
  }
}
