/** Warnings about a link that was found: rivals that fit as well, other links, and a direction that does not decode. */
import { dataNames, lineName } from '../../line/plan/line-names.js';
import { isClockedByLink } from '../../line/plan/plan.js';
import { controlLines, type Line, lineKey, type Strobe, type Wiring } from '../../line/wire/wiring.js';
import type { Finding } from '../../model/findings.js';
import { type Direction, DIRECTIONS, opposite } from '../../model/places.js';
import { round } from '../../model/units.js';
import type { Capture } from '../../read/capture/capture.js';
import { Grade, isSound } from '../evidence/grade.js';
import { findGroups } from '../evidence/groups.js';
import { directionHint } from '../evidence/names.js';
import { clockPeriod, timeGrid } from '../evidence/periods.js';
import { isBusy } from '../evidence/pin-faults.js';
import type { Choice } from '../search/candidates.js';
import type { Search } from '../search/search.js';
import { faultInNamed, faultInUnnamed } from './faulty-pins.js';
import { LIVELY_CHANGES } from './liberties.js';
import type { Assignment } from './pairing.js';

/** With fewer, a clock pulse can fall between two samples. A measured ratio is allowed to fall a little short. */
export const FEWEST_SAMPLES_PER_CLOCK = 4;
const RATIO_TOLERANCE = 0.05;
/** A line is worth a warning if it is lively, and has this share of the changes of a pin that decodes. */
const LIVELY_SHARE = 1 / 8;

/** A warning for each link but the one that is decoded. If `own` is undefined, the links' numbers are not known. */
export function otherLinkWarnings(capture: Capture, links: Assignment[], own: Assignment | undefined): Finding[] {
  return links.flatMap((link, at): Finding[] => {
    if (link === own) return [];
    const named = DIRECTIONS.flatMap((dir) =>
      link[dir] ? { dir, names: dataNames(capture, link[dir].candidate.wiring) } : [],
    );
    const flags = named.map(({ dir, names }) => `--${dir} ${names.join(',')}`).join(' ');
    const message = own
      ? `this is link ${links.indexOf(own) + 1} of ${links.length}; --link ${at + 1} decodes the one on ${flags}`
      : `another link starts later in the capture; ${flags} decodes it`;
    return [{ code: 'other-link', message, signals: named.flatMap(({ names }) => names) }];
  });
}

export function rivalOf({ candidate, ties }: Choice): Wiring | undefined {
  return ties.find((tie) => tie.hasPackets && !tie.packets.agreesWith(candidate.packets))?.wiring;
}

export function warningsOn(search: Search, assignment: Assignment): Finding[] {
  const { given } = search;
  const { capture } = search.survey;
  const chosen = Object.values(assignment);
  const spell = (wiring: Pick<Wiring, 'lines'>): string => dataNames(capture, wiring).join(',');
  const findings: Finding[] = [];
  for (const dir of DIRECTIONS) {
    const rival = assignment[dir] && rivalOf(assignment[dir]);
    if (!rival) continue;
    const edge = rival.strobe.kind === 'clock' ? ` --edge ${rival.strobe.edge}` : '';
    const flags = `--${dir} ${spell(rival)}${edge} --bit-order ${rival.bitOrder} --striping ${rival.striping}`;
    findings.push({ code: 'ambiguous-reading', message: `${flags} fits equally and gives different transactions` });
  }
  for (const dir of DIRECTIONS) {
    const { candidate } = assignment[dir] ?? {};
    const anyInverted = chosen.some((it) => it.candidate.wiring.lines.some(({ inverted }) => inverted));
    if (!candidate?.hasPackets || candidate.polarity !== 'open' || given.isInverted || !anyInverted) continue;
    const message = `some lines are inverted, and ${dir}'s packets are well formed either way up, with other data; give --invert`;
    findings.push({ code: 'ambiguous-reading', message });
  }
  for (const dir of DIRECTIONS) {
    const direction = assignment[dir];
    if (
      given[dir]?.lines.length === 0 ||
      direction?.candidate.hasPackets ||
      direction?.candidate.grade === Grade.LineCode
    )
      continue;
    // What passes for idle may be one pin of a wider link that has a fault.
    const others = chosen.filter((choice) => choice !== direction);
    const { strobe } = (others[0] ?? direction).candidate.wiring;
    const suspect = !direction || !isSound(direction.candidate) || direction.candidate.provenance === 'search';
    const fault = suspect ? diagnose(search, strobe, dir, chosen) : undefined;
    if (fault && fault.code !== 'direction-unreadable') findings.push({ ...fault, dir });
    // Lines that do not change are reported by the rule `direction-silent`, and not here.
    const moves = ({ signal }: Line): boolean => search.survey.changesOf(signal) >= LIVELY_CHANGES;
    const givenLines = given[dir]?.lines.some(moves) ? given[dir].lines : undefined;
    const unread = direction ? undefined : given[dir] ? givenLines : unreadLines(search, dir, chosen);
    if (!unread && !(fault && !direction)) continue;
    const signals =
      fault?.code === 'direction-unreadable'
        ? fault.signals!
        : (unread?.map((line) => lineName(capture, line)) ?? fault!.signals!);
    const cause = given[dir]
      ? `the signals of --${dir} do not decode here; check their names and order`
      : `${signals.join(',')} looks like ${dir}, but does not decode`;
    const message = `${fault?.code === 'direction-unreadable' ? fault.message : cause}; only the other direction is shown`;
    findings.push({ code: 'direction-unreadable', message, signals, dir });
  }
  const margin = chosen
    .filter(({ candidate }) => !isClockedByLink(capture, candidate))
    .map((choice) => samplesPerClock(search, choice))
    .find((samples) => samples < FEWEST_SAMPLES_PER_CLOCK - RATIO_TOLERANCE);
  if (!search.options.clockRate && chosen.some(({ candidate }) => isClockedByLink(capture, candidate))) {
    const message =
      "there is 1 sample per clock, as when the analyzer runs on the link's clock; the file's rate may then be wrong, so give --clock-rate";
    findings.push({ code: 'low-sample-rate', message });
  } else if (margin) {
    const message = `only ${round(margin, 1)} samples per clock: errors may be the analyzer's; sample faster, or slow the link`;
    findings.push({ code: 'low-sample-rate', message });
  }
  return findings;
}

function usedLines(search: Search, chosen: Choice[]): Set<number> {
  const decoded = [
    ...chosen,
    ...search.candidates.choices().filter(({ candidate }) => candidate.hasPackets || candidate.isIdle),
  ];
  return new Set(
    decoded.flatMap(({ candidate: { wiring } }) => [...wiring.lines, ...controlLines(wiring.strobe)].map(lineKey)),
  );
}

function idlingLines(search: Search, used: Set<number>): Line[] {
  const lines = [...search.idleLike.values()].filter(
    (line) => !used.has(lineKey(line)) && clockPeriod(search.survey, line) === undefined,
  );
  return lines.sort((a, b) => lineKey(a) - lineKey(b));
}

/** The faulty pin that keeps this direction from decoding, if one can be named. */
export function diagnose(search: Search, strobe: Strobe, dir: Direction, chosen: Choice[]): Finding | undefined {
  const { given } = search;
  if (strobe.kind === 'recovered' && chosen.length === 0) return undefined;
  const named = faultInNamed(search, strobe, dir, given[dir]?.lines, chosen.length === 0);
  if (named || given[dir]) return named;
  const used = usedLines(search, chosen);
  for (const line of controlLines(strobe)) used.add(lineKey(line));
  const { signals } = search.survey.capture;
  const sampled = search.sampledBy(strobe);
  const mayBePin = (line: Line): boolean =>
    directionHint(signals[line.signal]) !== opposite(dir) && !used.has(lineKey(line)) && isBusy(sampled.get(line).bits);
  const idling = [...search.idleLike.values()].filter(mayBePin).sort((a, b) => lineKey(a) - lineKey(b));
  return faultInUnnamed(search, strobe, idling, used);
}

function unreadLines(search: Search, dir: Direction, chosen: Choice[]): Line[] | undefined {
  const { survey } = search;
  const used = usedLines(search, chosen);
  const { lines } = chosen[0].candidate.wiring;
  const pace = Math.max(LIVELY_CHANGES, LIVELY_SHARE * survey.changesOf(lines[0].signal));
  const unused = (line: Line): boolean => !used.has(lineKey(line)) && survey.changesOf(line.signal) >= pace;
  const named = findGroups(survey).find((group) => group.hint === dir && group.lines.every(unused));
  const idling = idlingLines(search, used).filter(unused);
  return named?.lines ?? (idling.length > 0 ? idling : undefined);
}

function samplesPerClock({ survey }: Search, { candidate: { wiring, period } }: Choice): number {
  const { sampled, sampleTicks, interpolated } = survey.capture;
  if (interpolated && sampleTicks && period && wiring.strobe.kind === 'clock') return period / sampleTicks;
  const samples = sampled && wiring.strobe.kind !== 'rows' && period ? period / (timeGrid(survey) ?? 0) : Infinity;
  // A generated file has exactly two points per clock, or one per bit, and rounded times give even fewer. Neither is a
  // sample rate.
  const ideal = wiring.strobe.kind === 'clock' ? 2 : 1;
  return !sampleTicks && samples < ideal + RATIO_TOLERANCE ? Infinity : samples;
}
