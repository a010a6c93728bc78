/** Reads lines that flags or names put together. */
import { carriesWords, controlLines, type Line, lineKey, type Strobe } from '../../wire/wiring.js';
import type { Group } from '../evidence/groups.js';
import type { Provenance } from '../evidence/reading.js';
import { type Choice, choose } from './readings.js';
import { type Search, SPARSEST } from './search.js';

const FEW_GROUPS = 8;
/** How many strobes are tried when there are many groups and no idle to sift them by. */
const LIKELIEST_STROBES = 2;

export const hasManyGroups = (search: Search): boolean => search.groups.length > FEW_GROUPS;

/** The readings stay out of the search, since their direction is known. */
export function readGiven(search: Search, group: Group): Choice | undefined {
  const readings = search.readings.all;
  const first = readings.length;
  readNamed(search, group);
  const live = group.lines.filter((line) => search.survey.toggles(line));
  // A bus may be wider than the link that uses it.
  const spare = !group.ordered && !carriesWords(group) && live.length > 0 && live.length < group.lines.length;
  if (spare) readNamed(search, { ...group, lines: live });
  return choose(readings.splice(first))[0];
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
    return readPins(search, group, strobe, 'group');
  };
  for (const strobe of search.pinStrobes.slice(0, many && !byIdlePattern ? LIKELIEST_STROBES : undefined)) {
    if (enough()) return;
    unsettled = unsettled.filter((group) => !settles(group, strobe));
  }
}

function readNamed(search: Search, group: Group): void {
  if (carriesWords(group)) return readWords(search, group, 'given');
  const settles = (strobe: Strobe): boolean =>
    readAsListed(search, group, strobe, 'given') || readPins(search, group, strobe, 'given');
  if (!search.pinStrobes.some(settles) && group.lines.length === 1) search.readByOwnTiming(group.lines, 'given');
}

function readWords(search: Search, { lines, hint }: Group, provenance: Provenance): void {
  const settles = (strobe: Strobe): boolean =>
    !samplesItself(lines, strobe) && search.readings.settles(search.inBothOrders(lines, strobe, 'bit'), provenance);
  if (!search.strobes.forWords(hint).some(settles)) search.readByOwnTiming(lines, provenance);
}

/** The listed order on the likeliest clock is usually right, and then nothing else need be tried. */
function readAsListed(search: Search, { lines }: Group, strobe: Strobe, provenance: Provenance): boolean {
  if (strobe !== search.pinStrobes[0] || samplesItself(lines, strobe)) return false;
  return search.readings.settles(
    search.inBothOrders(lines, strobe, search.options.striping ?? 'bit').slice(0, 1),
    provenance,
  );
}

function readPins(search: Search, { lines, ordered }: Group, strobe: Strobe, provenance: Provenance): boolean {
  if (samplesItself(lines, strobe)) return false;
  const sampled = search.sampledBy(strobe);
  const wirings = search.propose({
    strobe,
    lines: lines.map((line) => sampled.get(line)),
    widths: [lines.length],
    ordered,
  });
  if (provenance === 'given') wirings.push(...search.inBothOrders(lines, strobe, search.options.striping ?? 'bit'));
  return search.readings.settles(wirings, provenance);
}

function samplesItself(lines: Line[], strobe: Strobe): boolean {
  return controlLines(strobe).some((control) => lines.some((line) => lineKey(line) === lineKey(control)));
}
