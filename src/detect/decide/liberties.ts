/** Measures the liberties that a plan takes with the capture. Nothing is judged here. */

import { dataNames, lineName } from '../../line/plan/line-names.js';
import {
  carriesBytes,
  carriesWords,
  type Line,
  lineKey,
  sharesLines,
  symbolsPerClock,
  type Wiring,
  wiringKey,
  withPolarity,
} from '../../line/wire/wiring.js';
import { range } from '../../model/arrays.js';
import {
  type Arrangement,
  type GuessedStrobe,
  type LeftOut,
  type Liberties,
  pinOrderOf,
} from '../../model/liberties.js';
import { MOST_PINS } from '../../model/options.js';
import { type ByDirection, type Direction, DIRECTIONS, opposite } from '../../model/places.js';
import { Candidate } from '../evidence/candidate.js';
import {
  directionHint,
  families,
  hasRisingRange,
  isClockName,
  isValidName,
  linesOf,
  namedAlike,
} from '../evidence/names.js';
import type { Survey } from '../evidence/survey.js';
import type { Search } from '../search/search.js';
import { isNamedAsPin } from './outer-pins.js';
import type { Assignment } from './pairing.js';

/** A value that lasts under this share of a usual word is a bus that is still settling, and no word. */
const SHORTEST_WORD = 0.4;
/** A line with fewer changes than this only shows a reset, and carries no signal. */
export const LIVELY_CHANGES = 64;

/** The lines in the order that a flag, their bus or their numbers give them. A word's top bit comes first. */
function declaredOrder({ survey: { capture }, given }: Search, dir: Direction, { lines }: Wiring): Line[] | undefined {
  if (given[dir]?.ordered) return given[dir].lines;
  const signals = [...new Set(lines.map(({ signal }) => signal))];
  const areWires = signals.every((signal) => capture.signals[signal].width === 1);
  const [members, another] = areWires ? families(capture, signals).values() : signals.map((it) => linesOf(capture, it));
  if (another) return undefined;
  const own = members.filter((line) => sharesLines({ lines }, { lines: [line] }));
  return carriesWords({ lines }) ? own.reverse() : own;
}

function arrangementOf(search: Search, dir: Direction, wiring: Wiring): Arrangement | undefined {
  if (carriesBytes(wiring) || symbolsPerClock(wiring) > 1) return undefined;
  const { lines, bitOrder, striping } = wiring;
  const declared = declaredOrder(search, dir, wiring)?.map(lineKey);
  const inverted = lines.filter((line) => line.inverted).length;
  return {
    lines: dataNames(search.survey.capture, wiring),
    carries: carriesWords(wiring) ? 'words' : 'pins',
    places: declared && lines.map((line) => declared.indexOf(lineKey(line))),
    inverted: search.given.isInverted ? undefined : inverted === 0 ? 'none' : inverted < lines.length ? 'some' : 'all',
    bitOrder,
    striping: lines.length > 1 && !carriesWords(wiring) ? striping : undefined,
    fitsAsPeer: false,
  };
}

/** Whether the direction decodes as well in the peer's order, polarity, bit order and striping. */
function fitsAsPeer(search: Search, dir: Direction, candidate: Candidate, peer: Arrangement): boolean {
  const { wiring } = candidate;
  const declared = declaredOrder(search, dir, wiring);
  const isSameWidth = peer.places?.length === declared?.length;
  const reordered = declared && (pinOrderOf(peer) === 'reversed' ? declared.toReversed() : declared);
  const lines =
    declared && peer.places && isSameWidth ? peer.places.map((place) => declared[place]) : (reordered ?? wiring.lines);
  const alike = { ...wiring, lines, bitOrder: peer.bitOrder, striping: peer.striping ?? wiring.striping };
  const asPeer = peer.inverted ? withPolarity(alike, () => peer.inverted === 'all') : alike;
  if (wiringKey(asPeer) === wiringKey(wiring))
    return peer.inverted !== 'some' && (isSameWidth || pinOrderOf(peer) !== 'shuffled') && lines.length > 1;
  const rival = new Candidate(asPeer, search.survey.window, search.layouts, { provenance: 'given' });
  return (
    rival.isAsGoodAs(candidate) && rival.isIdle === candidate.isIdle && rival.packets.agreesWith(candidate.packets)
  );
}

/** Each value that the bus holds: for how long, and whether the strobe takes it. The last is left out, since it has no end. */
function valuesHeld(survey: Survey, { lines, strobe }: Wiring): { ticks: number; isTaken: boolean }[] {
  const { changes, start } = survey.window;
  const masks = new Map<number, number>();
  for (const { signal, bit } of lines) masks.set(signal, (masks.get(signal) ?? 0) | (1 << bit));
  const { levels, unknowns } = start.copy();
  const samples = survey.placesOf(strobe);
  const values: ReturnType<typeof valuesHeld> = [];
  for (let step = 0, sample = 0, since = changes.times[0]; step < changes.steps; step++) {
    let changed = 0;
    for (let at = changes.startOf(step); at < changes.ends[step]; at++) {
      const signal = changes.signals[at];
      changed |=
        (masks.get(signal) ?? 0) & ((levels[signal] ^ changes.levels[at]) | (unknowns[signal] ^ changes.unknowns[at]));
      [levels[signal], unknowns[signal]] = [changes.levels[at], changes.unknowns[at]];
    }
    if (changed === 0) continue;
    const first = sample;
    while (samples[sample] <= changes.startOf(step)) sample++;
    values.push({ ticks: changes.times[step] - since, isTaken: sample > first });
    since = changes.times[step];
  }
  return values;
}

function guessedStrobe({ survey, given }: Search, wiring: Wiring): GuessedStrobe | undefined {
  const { strobe } = wiring;
  const { capture } = survey;
  if (!carriesWords(wiring) || strobe.kind === 'recovered') return undefined;
  const valid =
    strobe.valid && !given.valid && !isValidName(capture.signals[strobe.valid.signal]) ? strobe.valid : undefined;
  const clock =
    strobe.kind === 'clock' && !given.clock && !isClockName(capture.signals[strobe.clock.signal])
      ? strobe.clock
      : undefined;
  if (!valid && !clock) return undefined;
  const all = valuesHeld(survey, wiring);
  // What comes before the first word is the design's reset.
  const values = all.slice(
    Math.max(
      0,
      all.findIndex(({ isTaken }) => isTaken),
    ),
  );
  const taken = values.flatMap(({ ticks, isTaken }) => (isTaken ? ticks : [])).sort((a, b) => a - b);
  const shortest = SHORTEST_WORD * taken[taken.length >> 2];
  const wordsLeftOut = values.filter(({ ticks, isTaken }) => !isTaken && ticks >= shortest).length;
  return { role: valid ? 'valid' : 'clock', name: lineName(capture, (valid ?? clock)!), wordsLeftOut };
}

function unusedPins({ survey }: Search, wiring: Wiring): string[] {
  const { capture } = survey;
  const [{ signal }] = wiring.lines;
  if (carriesWords(wiring) || !directionHint(capture.signals[signal])) return [];
  const isWire = (at: number): boolean => capture.signals[at]?.width === 1;
  const nearby = range(2 * MOST_PINS).map((at) => signal - MOST_PINS + at);
  const sets = isWire(signal) ? [...families(capture, nearby.filter(isWire)).values()] : [linesOf(capture, signal)];
  const members = sets.find((lines) => sharesLines({ lines }, wiring)) ?? [];
  return members.filter((line) => !survey.toggles(line)).map((line) => lineName(capture, line));
}

export function libertiesOf(search: Search, assignment: Assignment, dir: Direction): Liberties {
  const { candidate } = assignment[dir]!;
  const { signals } = search.survey.capture;
  const other = assignment[opposite(dir)];
  const arrangement = arrangementOf(search, dir, candidate.wiring);
  const peer = other && arrangementOf(search, opposite(dir), other.candidate.wiring);
  if (arrangement && peer?.carries === arrangement.carries) {
    arrangement.fitsAsPeer = fitsAsPeer(search, dir, candidate, peer);
    // Buses declared [0:9] and [9:0] may be joined by place or by number, so neither way round is the declared one.
    const [bus, peerBus] = [candidate, other!.candidate].map(({ wiring }) => signals[wiring.lines[0].signal]);
    if (hasRisingRange(bus) !== hasRisingRange(peerBus) && pinOrderOf(arrangement) !== 'shuffled')
      arrangement.places = undefined;
  }
  return {
    arrangement,
    strobe: guessedStrobe(search, candidate.wiring),
    unusedPins: unusedPins(search, candidate.wiring),
  };
}

/** The signals that should carry a direction: by a flag, by being named as the other direction's are, or as pins. */
function signalsNamedFor({ survey: { capture }, given }: Search, assignment: Assignment, dir: Direction): number[] {
  const peer = assignment[opposite(dir)]?.candidate.wiring;
  const twins = given[dir]?.lines ?? (peer ? namedAlike(capture, peer.lines) : []);
  if (given[dir] || twins.length > 0 || assignment[dir]) return [...new Set(twins.map(({ signal }) => signal))];
  return [...capture.signals.keys()].filter((signal) => isNamedAsPin(capture.signals[signal], dir));
}

/** For each direction, the lines that are named for it and that no candidate decodes. */
export function leftOutOf(search: Search, assignment: Assignment): ByDirection<LeftOut> {
  const { survey, candidates } = search;
  const { changes, start } = survey.window;
  const decoded = [
    ...Object.values(assignment),
    ...candidates.choices().filter(({ candidate }) => candidate.hasPackets),
  ];
  const used = new Set(decoded.flatMap(({ candidate }) => candidate.wiring.lines.map(({ signal }) => signal)));
  const leftOut: ByDirection<LeftOut> = {};
  for (const dir of DIRECTIONS) {
    const signals = signalsNamedFor(search, assignment, dir);
    if (signals.length === 0 || signals.some((signal) => used.has(signal))) continue;
    const end = start.copy();
    end.advance(changes, changes.steps);
    const isLively = signals.some((signal) => survey.changesOf(signal) >= LIVELY_CHANGES);
    const state = isLively ? 'noise' : signals.some((signal) => end.unknowns[signal] !== 0) ? 'unknown' : 'flat';
    leftOut[dir] = { lines: signals.map((signal) => survey.capture.signals[signal].names[0].path), state };
  }
  return leftOut;
}
