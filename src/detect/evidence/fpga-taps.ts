/** Groups of lines that a tap inside an FPGA offers: buses of several symbols, and words within a wider bus. */
import { carriesBytes, type Line, SYMBOLS_PER_CLOCK, symbolsPerClock, WORD_BITS } from '../../line/wire/wiring.js';
import { range, sum } from '../../model/arrays.js';
import type { Group } from './groups.js';
import { directionHint, linesOf } from './names.js';
import { probe } from './sampled-lines.js';
import type { Survey } from './survey.js';

/** Each line adds this to a slice's score, so that the wider of two equal slices wins. */
const EACH_LINE = 0.01;
/** The most buses of each kind that are tried. Those that are named for a direction come first. */
const MOST_BUSES = 24;

/** The best slices of one bus that are decoded. */
const MOST_SLICES = 24;
/** A slice is probed on `PROBED_VALUES` values of its bus, at `PROBES` places among them. */
const [PROBED_VALUES, PROBES] = [256, 6];

/** The orders in which a bus may hold its bits. `lines` run from the top of a bus of words, or are bytes and their flags. */
export function busOrders(lines: Line[]): Line[][] {
  const count = symbolsPerClock({ lines });
  const swapped = (part: Line[], size: number): Line[] =>
    range(count).flatMap((at) => part.slice((count - 1 - at) * size, (count - at) * size));
  if (carriesBytes({ lines }))
    return count === 1
      ? [lines]
      : [lines, [...swapped(lines.slice(0, 8 * count), 8), ...lines.slice(8 * count).reverse()]];
  const words = swapped(lines, WORD_BITS);
  return count === 1 ? [lines, lines.toReversed()] : [lines.toReversed(), lines, words, words.toReversed()];
}

export function busesWhere({ capture: { signals } }: Survey, test: (signal: number) => boolean): number[] {
  const buses = range(signals.length).filter(
    (signal) => signals[signal].logic && signals[signal].partOf === undefined && test(signal),
  );
  const hinted = buses.filter((signal) => directionHint(signals[signal]));
  return [...new Set([...hinted.slice(0, MOST_BUSES), ...buses.slice(0, MOST_BUSES)])].slice(0, MOST_BUSES);
}

const lowestFirst = (lines: Line[]): Line[] => lines.toSorted((a, b) => a.signal - b.signal || a.bit - b.bit);

/** Idle does not change a bus of two or four symbols, so one that never changes counts too. */
export function wideGroups(survey: Survey): Group[] {
  const { capture } = survey;
  const isWide = (signal: number): boolean => [2, 4].includes(capture.signals[signal].width / WORD_BITS);
  return busesWhere(survey, isWide).map((bus) => ({
    lines: lowestFirst(linesOf(capture, bus)).reverse(),
    hint: directionHint(capture.signals[bus]),
  }));
}

/** The slices of wider buses whose values pass for code groups. */
export function sliceGroups(survey: Survey): Group[] {
  const { capture } = survey;
  const partsOf = (bus: number): number[] => [bus, ...(capture.signals[bus].parts ?? [])];
  const isWider = (bus: number): boolean =>
    capture.signals[bus].width > WORD_BITS && partsOf(bus).some((part) => survey.togglingCount(part) > 0);
  return busesWhere(survey, isWider).flatMap((bus) => {
    const places = survey.placesOfChanges(partsOf(bus), PROBED_VALUES);
    const lines = lowestFirst(linesOf(capture, bus)).reverse();
    const sampled = new Map(lines.map((line) => [line, { bits: survey.sample(line, places) }]));
    const slices = SYMBOLS_PER_CLOCK.flatMap((symbols) =>
      range(Math.max(0, lines.length - symbols * WORD_BITS + 1)).map((top) =>
        lines.slice(top, top + symbols * WORD_BITS),
      ),
    );
    const scored = slices
      .filter((slice) => slice.every((line) => survey.toggles(line)))
      .map((slice) => {
        const scores = busOrders(slice).map((order) => {
          const pins = order.map((line) => sampled.get(line)!);
          const probed = range(PROBES).map((at) => Math.floor((at * places.length) / PROBES));
          return sum(
            probed.map((place) => Number(probe(pins, place) !== 0) + Number(probe(pins, place, 'idle') !== 0) / 2),
          );
        });
        return { slice, score: Math.max(...scores) + EACH_LINE * slice.length };
      });
    const passed = scored.filter(({ score }) => score >= PROBES / 2).sort((a, b) => b.score - a.score);
    return passed
      .slice(0, MOST_SLICES)
      .map(({ slice }) => ({ lines: slice, hint: directionHint(capture.signals[bus]) }));
  });
}
