/** Reads lines that flags or names put together. */
import {
  carriesBytes,
  carriesWords,
  controlLines,
  recoveryOf,
  type Line,
  lineKey,
  sharesLines,
  type Strobe,
  type Wiring,
} from '../../wire/wiring.js';
import { busOrders } from '../evidence/fpga-taps.js';
import type { Group } from '../evidence/groups.js';
import type { Provenance } from '../evidence/candidate.js';
import { type Choice, choose } from './candidates.js';
import { type Search, SPARSEST } from './search.js';

const FEW_GROUPS = 8;
/** Strobes on which every order of a bus is tried. */
const LIKELIEST_WORD_STROBES = 3;
/** In periods. */
const MOST_SKEW = 0.75;
/** How many strobes are tried when there are many groups and no idle to sift them by. */
const LIKELIEST_STROBES = 2;

export const hasManyGroups = (search: Search): boolean => search.groups.length > FEW_GROUPS;

/** The candidates stay out of the search, since their direction is known. */
export function readGiven(search: Search, group: Group): Choice | undefined {
  const candidates = search.candidates.all;
  const first = candidates.length;
  readNamed(search, group);
  const live = group.lines.filter((line) => search.survey.toggles(line));
  // A bus may be wider than the link that uses it.
  const spare = !group.ordered && !carriesWords(group) && live.length > 0 && live.length < group.lines.length;
  if (spare) readNamed(search, { ...group, lines: live });
  return choose(candidates.splice(first))[0];
}

/** `byIdlePattern`: only pins that idle like a link's, which spares the work on thousands of other signals. */
export function readGroups(search: Search, groups: Group[], enough: () => boolean, byIdlePattern: boolean): void {
  for (const group of groups.filter(carriesWords)) readWords(search, group, 'group');
  let unsettled = groups.filter((group) => !carriesWords(group));
  if (unsettled.length === 0) return;
  const many = hasManyGroups(search);
  const settles = (group: Group, strobe: Strobe): boolean => {
    const pointedTo = !many && group.hint !== undefined;
    if (pointedTo && readAsListed(search, group, strobe, 'group')) return true;
    const sampled = search.sampledBy(strobe);
    if (!group.lines.every((line) => sampled.couldCarry(line, pointedTo ? 0 : SPARSEST))) return false;
    if (byIdlePattern && sampled.get(group.lines[0]).idleWidths === 0) return false;
    if (!readPins(search, group, strobe, 'group')) return false;
    if (pointedTo) preferListedOrder(search, group);
    return true;
  };
  for (const strobe of search.pinStrobes.slice(0, many && !byIdlePattern ? LIKELIEST_STROBES : undefined)) {
    if (enough()) return;
    unsettled = unsettled.filter((group) => !settles(group, strobe));
  }
}

/** Reads a group's pins through clock recovery: in their listed order every way, and only then in other orders. */
export function readThroughRecovery(search: Search, group: Group, provenance: Provenance, recovered: boolean): boolean {
  const { lines } = group;
  if (carriesWords(group) || (recovered && search.candidates.carriesPackets(lines[0]))) return false;
  const strobes: Strobe[] = [];
  for (const strobe of search.strobes.recoveries(lines, recovered)) {
    strobes.push(strobe);
    if (readPins(search, { ...group, ordered: true }, strobe, provenance)) return true;
  }
  return !group.ordered && strobes.some((strobe) => readPins(search, group, strobe, provenance));
}

/** Some pins are inverted, and others not. */
export function readMixed(search: Search, group: Group, provenance: Provenance): boolean {
  if (carriesWords(group) || group.lines.length < 2) return false;
  const settles = (strobe: Strobe): boolean => readPins(search, group, strobe, provenance, true);
  return (
    search.pinStrobes.slice(0, LIKELIEST_STROBES).some(settles) ||
    [...search.strobes.recoveries(group.lines, search.strobes.clocks.length === 0)].some(settles)
  );
}

/**
 * Where an edge falls among the pins' changes, the late ones are read a cycle behind, and a rotated order makes up for
 * that. It would fail at another clock rate, so the listed order through clock recovery is believed first.
 */
function preferListedOrder({ candidates, strobes }: Search, { lines }: Group): void {
  const rotated = candidates.choices().find(({ candidate }) => sharesLines(candidate.wiring, { lines }))?.candidate;
  const places = rotated?.wiring.lines.map((line) => lines.findIndex((it) => lineKey(it) === lineKey(line))) ?? [];
  if (!rotated || places[0] === 0 || !places.every((place, pin) => place === (places[0] + pin) % lines.length)) return;
  for (const strobe of strobes.recoveriesFor(rotated.wiring)) {
    const { delays, period } = recoveryOf(strobe)!;
    const skew = Math.max(...Object.values(delays!)) - Math.min(...Object.values(delays!));
    const listed =
      skew < MOST_SKEW * period ? candidates.read({ ...rotated.wiring, lines, strobe }, 'group') : undefined;
    if (listed?.isAsGoodAs(rotated))
      return candidates.discard(
        (other) => other.overlaps(listed) && lineKey(other.wiring.lines[0]) !== lineKey(lines[0]),
      );
  }
}

function readNamed(search: Search, group: Group): void {
  if (carriesWords(group)) return readWords(search, group, 'given');
  const settles = (strobe: Strobe): boolean =>
    readAsListed(search, group, strobe, 'given') || readPins(search, group, strobe, 'given');
  if (
    search.pinStrobes.some(settles) ||
    !search.mayMend ||
    readThroughRecovery(search, group, 'given', false) ||
    readMixed(search, group, 'given')
  )
    return;
  if (group.lines.length > 1 || !search.readByOwnTiming(group.lines, 'given'))
    readThroughRecovery(search, group, 'given', true);
}

export function readWords(search: Search, { lines, hint, ordered }: Group, provenance: Provenance): void {
  const orders = ordered && !carriesBytes({ lines }) ? [lines] : busOrders(lines);
  // Bytes have no bit order left.
  const wirings = (order: Line[], strobe: Strobe): Wiring[] =>
    search.inBothOrders(order, strobe, 'bit').slice(0, carriesBytes({ lines }) ? 1 : 2);
  const settles = (order: Line[], strobes: Strobe[]): boolean =>
    strobes.some(
      (strobe) => !samplesItself(lines, strobe) && search.candidates.settles(wirings(order, strobe), provenance),
    );
  const strobes = search.strobes.forWords(hint);
  const likeliest = strobes.slice(0, LIKELIEST_WORD_STROBES);
  if (orders.some((order) => settles(order, likeliest)) || settles(orders[0], strobes.slice(likeliest.length))) return;
  if (!search.candidates.carriesPackets(lines[0]))
    orders.some((order) => settles(order, search.strobes.recovered(lines)));
}

/** The listed order on the likeliest clock is usually right, and then nothing else need be tried. */
function readAsListed(search: Search, { lines }: Group, strobe: Strobe, provenance: Provenance): boolean {
  if (strobe !== search.pinStrobes[0] || samplesItself(lines, strobe)) return false;
  return search.candidates.settles(
    search.inBothOrders(lines, strobe, search.options.striping ?? 'bit').slice(0, 1),
    provenance,
  );
}

function readPins(
  search: Search,
  { lines, ordered }: Group,
  strobe: Strobe,
  provenance: Provenance,
  mixedPolarity = false,
): boolean {
  if (samplesItself(lines, strobe)) return false;
  const sampled = search.sampledBy(strobe);
  const proposals = search.propose({
    strobe,
    lines: lines.map((line) => sampled.get(line)),
    widths: [lines.length],
    ordered,
    mixedPolarity,
  });
  const wirings = [...proposals];
  if (provenance === 'given' && !mixedPolarity)
    wirings.push(...search.inBothOrders(lines, strobe, search.options.striping ?? 'bit'));
  return search.candidates.settles(wirings, provenance);
}

function samplesItself(lines: Line[], strobe: Strobe): boolean {
  return controlLines(strobe).some((control) => lines.some((line) => lineKey(line) === lineKey(control)));
}
