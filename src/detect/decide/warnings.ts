/** Words for what detection could not do, or is unsure of. */
import { best, sum } from '../../arrays.js';
import type { Excerpt } from '../../capture/capture.js';
import type { Finding } from '../../findings.js';
import type { DecodeOptions } from '../../options.js';
import { type Direction, DIRECTIONS, opposite } from '../../records.js';
import { listSome, plural, round } from '../../units.js';
import {
  carriesBytes,
  carriesWords,
  controlLines,
  type Line,
  lineKey,
  type Strobe,
  type Wiring,
} from '../../wire/wiring.js';
import { describeSignals, directionHint, isClockName, lineName, namedAlike } from '../evidence/names.js';
import { clockPeriod, isUndersampled, resolution } from '../evidence/periods.js';
import { isBusy } from '../evidence/pin-faults.js';
import type { Given } from '../search/given.js';
import type { Choice } from '../search/candidates.js';
import type { Search } from '../search/search.js';
import { type Assignment, isCopy } from './pairing.js';
import { faultInNamed, faultInUnnamed } from './faulty-pins.js';

const FEWEST_SAMPLES_PER_CLOCK = 4;
/** Changes that make a silent direction worth a warning. */
const LIVELY = 64;

const WIRING_OPTIONS = ['tx', 'rx', 'clock', 'valid', 'edge', 'bitOrder', 'striping', 'radix'] as const;

export interface Failure {
  /** Higher says more. */
  insight: number;
  message: string;
  /** Signals that idle like the pins of a link. */
  idling: number[];
}

export function dataNames(capture: Excerpt, { lines }: Pick<Wiring, 'lines'>): string[] {
  // The evidence gives the order within a whole bus again, so its name is enough.
  const buses = [...new Set(lines.map(({ signal }) => capture.signals[signal].partOf ?? signal))].map(
    (bus) => capture.signals[bus],
  );
  const whole =
    carriesWords({ lines }) &&
    sum(buses.map(({ width }) => width)) === lines.length &&
    buses.length <= (carriesBytes({ lines }) ? 2 : 1);
  return whole ? buses.map(({ names }) => names[0].path) : lines.map((line) => lineName(capture, line));
}

export function explainFailure(search: Search, options: DecodeOptions, given: Given): Failure {
  const { survey, strobes } = search;
  const { capture, active } = survey;
  const names = (lines: Line[]): string =>
    listSome(
      lines.map((line) => lineName(capture, line)),
      8,
    );
  const foreign = search.candidates.all.find((candidate) => candidate.foreign && candidate.believable);
  const wires = active.flatMap((signal) => survey.togglingLines(signal));
  const fastest = best(wires, ({ signal }) => survey.changesOf(signal)) as Line | undefined;
  // Data can be as steady as a clock, but cannot change twice as often as all other data.
  const outruns = (clock: Line): boolean =>
    active.some((signal) => survey.changesOf(signal) * 1.6 < survey.changesOf(clock.signal));
  const clocks = strobes.clocks.filter(
    (clock) =>
      clockPeriod(survey, clock) !== undefined && (outruns(clock) || isClockName(capture.signals[clock.signal])),
  );
  const idleLike = [...search.idleLike.values()].filter(
    (line) => clocks.length > 0 && clockPeriod(survey, line) === undefined,
  );

  const fault = clocks
    .slice(0, 2)
    .flatMap((clock) =>
      DIRECTIONS.flatMap((dir) => diagnose(search, strobes.edgesOf(clock)[0], dir, given, []) ?? []),
    )[0] as Finding | undefined;
  // A cause is named only with evidence for it. The first that has some is the one that says most.
  const looksLikeClock = (line: Line): boolean =>
    isClockName(capture.signals[line.signal]) || clocks.some(({ signal }) => signal === line.signal);
  const slowly = `take ${FEWEST_SAMPLES_PER_CLOCK} samples per clock or more, or slow the link with CLKDIV`;
  const explanations = [
    fault && `likely cause: ${fault.code === 'direction-unreadable' ? '' : `${fault.code}: `}${fault.message}`,
    foreign &&
      `likely cause: ${dataNames(capture, foreign.wiring).join(',')} is valid 8b/10b but holds no VLYNQ packets; --layer symbols shows it`,

    fastest &&
      isUndersampled(survey, fastest) &&
      [fastest, ...strobes.clocks].some(looksLikeClock) &&
      `likely cause: sampled too slowly for the clock; ${slowly}`,
    idleLike.length > 0 &&
      `seen: ${names(idleLike)} repeat at times as the pins of an idle link do, but no order of them gives a packet`,
    fastest &&
      clocks.length > 0 &&
      `seen: ${names(clocks)} is steady like a clock, but the other signals are not 8b/10b in any reading tried`,
    fastest &&
      !capture.stepsAreSamples &&
      'seen: no clock, and the changing signals are not 8b/10b by their own timing',
    fastest && 'seen: the changing signals are not 8b/10b in any reading tried',
    'likely cause: no signal changes more than a few times; check the probes and the trigger',
  ];
  const rank = explanations.findIndex(Boolean);
  const flagged = fastest && WIRING_OPTIONS.some((name) => options[name]);
  const cause = `${explanations[rank] as string}${flagged ? '; a flag may be wrong, so try without them' : ''}`;
  const clocked =
    strobes.clocks.length > 0 ? `${names(strobes.clocks)} as the clock, on both edges` : 'each line by its own timing';
  const tried = `${plural(active.length, 'changing signal')} as 10-bit words, as bytes and as 1 to 8 pins, in both bit orders and polarities, with ${clocked}`;
  return {
    insight: explanations.length - rank,
    idling: [...search.idling],
    message: `no VLYNQ link found\n  ${cause}\n  tried: ${tried}\n  signals: ${describeSignals(capture)}`,
  };
}

export function rivalOf({ candidate, ties }: Choice): Wiring | undefined {
  return ties.find((tie) => tie.hasPackets && !tie.packets.agreesWith(candidate.packets))?.wiring;
}

export function findingsOn(search: Search, assignment: Assignment, open: Direction[], given: Given): Finding[] {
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
  const others = search.candidates
    .choices()
    .filter(
      (other) =>
        other.candidate.hasPackets && !chosen.some((it) => it.candidate.overlaps(other.candidate) || isCopy(it, other)),
    );
  if (others.length > 0 && open.length === 2) {
    const lines = listSome(
      others.map(({ candidate }) => spell(candidate.wiring)),
      4,
    );
    findings.push({
      code: 'ambiguous-reading',
      message: `other VLYNQ traffic is on ${lines}; choose with --tx and --rx`,
    });
  }
  for (const dir of DIRECTIONS) {
    const direction = assignment[dir];
    if (given[dir]?.lines.length === 0 || direction?.candidate.hasPackets || direction?.candidate.foreign) continue;
    // What passes for idle may be one pin of a wider link that has a fault.
    const others = chosen.filter((choice) => choice !== direction);
    const { strobe } = (others[0] ?? direction).candidate.wiring;
    const suspect = !direction?.candidate.flawless || direction.candidate.provenance === 'search';
    const fault = suspect ? diagnose(search, strobe, dir, given, chosen) : undefined;
    if (fault && fault.code !== 'direction-unreadable') findings.push({ ...fault, dir });
    const unread = direction ? undefined : (given[dir]?.lines ?? unreadLines(search, dir, chosen));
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
    .map((choice) => samplesPerClock(search, choice))
    .find((samples) => samples < FEWEST_SAMPLES_PER_CLOCK - 0.05);
  if (margin) {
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

function diagnose(search: Search, strobe: Strobe, dir: Direction, given: Given, chosen: Choice[]): Finding | undefined {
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
  const pace = Math.max(LIVELY, survey.changesOf(lines[0].signal) / 8);
  const unused = (line: Line): boolean => !used.has(lineKey(line)) && survey.changesOf(line.signal) >= pace;
  const named = search.groups.find((group) => group.hint === dir && group.lines.every(unused));
  const idling = idlingLines(search, used).filter(unused);
  if (named || idling.length > 0) return named?.lines ?? idling;
  // Pins that are named just as the other direction's are, and never move.
  const twins = chosen[0].candidate.hasPackets ? namedAlike(survey.capture, lines) : [];
  return twins.length > 0 && twins.every((line) => !survey.toggles(line)) ? twins : undefined;
}

function samplesPerClock({ survey }: Search, { candidate: { wiring, period } }: Choice): number {
  const { sampled, sampleTicks } = survey.capture;
  const samples = sampled && wiring.strobe.kind !== 'rows' && period ? period / (resolution(survey) ?? 0) : Infinity;
  // A grid of exactly two points per clock, or one per bit, is that of a generated file, and a coarser one
  // that of rounded times.
  const ideal = wiring.strobe.kind === 'clock' ? 2 : 1;
  return !sampleTicks && samples < ideal + 0.01 ? Infinity : samples;
}
