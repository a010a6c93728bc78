/** Names the pin that keeps a direction from decoding, where the evidence does. */
import { lineName } from '../../line/plan/line-names.js';
import { type Line, lineKey, type Strobe } from '../../line/wire/wiring.js';
import { range } from '../../model/arrays.js';
import type { Finding } from '../../model/findings.js';
import { MOST_PINS } from '../../model/options.js';
import type { Direction } from '../../model/places.js';
import type { Excerpt } from '../../read/capture/capture.js';
import { directionHint, families, isClockName, linesOf } from '../evidence/names.js';
import { findPinFault, idlesAt, isBusy, steadyPlaces } from '../evidence/pin-faults.js';
import type { SampledLine, SampledLines } from '../evidence/sampled-lines.js';
import { forEachOrder } from '../search/pin-orders.js';
import type { Search } from '../search/search.js';
import { FEW_SIGNALS } from '../search/strobes.js';

/** Sets of lines named for one direction that are examined, since a large dump has hundreds. */
const MOST_FAMILIES = 8;

function stuck(capture: Excerpt, sampled: SampledLines, pins: SampledLine[], places: number[], width: number): Finding {
  const signals = pins.map(({ line }) => lineName(capture, line));
  const states = pins.map(({ line, bits }, at) =>
    sampled.runsLikeClock(line)
      ? `${signals[at]} carries the clock`
      : `${signals[at]} stays ${bits[bits.length >> 1] ? 'high' : 'low'}`,
  );
  const where = places.length > 0 ? `, with pin ${places.join(' and ')} missing` : '';
  return {
    code: 'pin-stuck',
    signals,
    message: `${states.join(' and ')}, while the others idle as a link of ${width} pins does${where}`,
  };
}

/** `lines`: all the pins of one direction, first-sent first. */
export function faultAmong(capture: Excerpt, sampled: SampledLines, lines: Line[]): Finding | undefined {
  const pins = lines.map((line) => sampled.get(line));
  const fault = lines.length > 1 && lines.length <= MOST_PINS ? findPinFault(pins) : undefined;
  if (!fault) return undefined;
  if (fault.kind === 'stuck')
    return stuck(
      capture,
      sampled,
      fault.pins.map((pin) => pins[pin]),
      fault.pins,
      lines.length,
    );
  const signals = fault.pins.map((pin) => lineName(capture, lines[pin]));
  return {
    code: 'pins-shorted',
    signals,
    message: `${signals.join(' and ')} move as one, on a link of ${lines.length} pins`,
  };
}

/** Buses and numbered wires named for this direction, with the members that never move. */
function namedLines({ survey }: Search, dir: Direction): Line[][] {
  const { capture } = survey;
  const named = range(capture.signals.length).filter((at) => {
    const signal = capture.signals[at];
    return signal.logic && signal.width <= MOST_PINS && directionHint(signal) === dir && !isClockName(signal);
  });
  const isWire = (signal: number): boolean => capture.signals[signal].width === 1;
  const sets = [
    ...families(capture, named.filter(isWire)).values(),
    ...named.filter((at) => !isWire(at)).map((at) => linesOf(capture, at)),
  ];
  return sets.filter((lines) => lines.length > 1 && lines.some((line) => survey.toggles(line))).slice(0, MOST_FAMILIES);
}

/**
 * Looks for a faulty pin among the lines that are named for this direction. `alone` says that no direction decodes. The
 * pins must then show traffic too, since a counter can mimic their idle.
 */
export function faultInNamed(
  search: Search,
  strobe: Strobe,
  dir: Direction,
  given: Line[] | undefined,
  alone: boolean,
): Finding | undefined {
  const sampled = search.sampledBy(strobe);
  for (const lines of given ? [given] : namedLines(search, dir)) {
    if (alone && !lines.some((line) => sampled.get(line).idleWidths !== 0 && isBusy(sampled.get(line).bits))) continue;
    // The link may be narrower than it is wired.
    for (let width = Math.min(lines.length, MOST_PINS); width > 1; width--) {
      for (const order of [lines.slice(0, width), lines.slice(0, width).reverse()]) {
        const fault = faultAmong(search.survey.capture, sampled, order);
        if (fault) return fault;
      }
    }
  }
  return undefined;
}

/**
 * Looks for a faulty pin among lines whose names do not group them. `idling` are the unused lines that idle like link
 * pins.
 */
export function faultInUnnamed(search: Search, strobe: Strobe, idling: Line[], used: Set<number>): Finding | undefined {
  const { survey } = search;
  const { capture } = survey;
  const sampled = search.sampledBy(strobe);
  const pins = idling.map((line) => sampled.get(line));
  if (pins.length === 0 || pins.length > MOST_PINS || capture.signals.length > FEW_SIGNALS) return undefined;
  const spare = range(capture.signals.length)
    .filter((signal) => capture.signals[signal].logic && capture.signals[signal].width === 1)
    .map((signal) => ({ signal, bit: 0 }))
    .filter((line) => !used.has(lineKey(line)) && !idling.some((it) => lineKey(it) === lineKey(line)))
    .map((line) => sampled.get(line));
  const twins = spare.filter((a) => a.busy > 0 && spare.some((b) => a !== b && Buffer.compare(a.bits, b.bits) === 0));
  const withTwins = [...pins, ...twins].map(({ line }) => line).sort((a, b) => lineKey(a) - lineKey(b));
  let found: Finding | undefined;
  if (withTwins.length <= MOST_PINS)
    forEachOrder(withTwins, withTwins.length, (order) => (found = faultAmong(capture, sampled, order)) !== undefined);
  if (found) return found;

  // A pin is not reported missing if its bus or its family of names has other lines that do change.
  const isSibling = ({ signal }: Line, { signal: other }: Line): boolean =>
    signal === other || (capture.signals[other].width === 1 && families(capture, [signal, other]).size === 1);
  const siblings = range(capture.signals.length)
    .filter((signal) => capture.signals[signal].logic)
    .flatMap((signal) => linesOf(capture, signal))
    .filter((line) => !used.has(lineKey(line)) && !idling.some((it) => lineKey(it) === lineKey(line)))
    .filter((line) => directionHint(capture.signals[line.signal]) && isSibling(idling[0], line));
  if (siblings.some((line) => isBusy(sampled.get(line).bits))) return undefined;
  const hole = findHole(pins);
  if (!hole) return undefined;
  const { order, place } = hole;
  const atAnEnd = place === 0 || place === order.length;
  const signals = order.map(({ line }) => line.signal);
  const still = spare.filter(({ line }) => !survey.toggles(line));
  const inPlace = still.filter(
    ({ line }) => !atAnEnd && (line.signal - signals[place - 1]) * (signals[place] - line.signal) === 1,
  );
  const suspects = still.length === 1 ? still : inPlace;
  if (suspects.length === 1) return stuck(capture, sampled, suspects, atAnEnd ? [] : [place], order.length + 1);
  const names = order.map(({ line }) => lineName(capture, line));
  const where = atAnEnd ? 'the first or the last' : `the one between ${names[place - 1]} and ${names[place]}`;
  const message = `a pin is missing: ${names.join(',')} idle as a link of ${order.length + 1} pins does, without ${where}`;
  return { code: 'direction-unreadable', signals: names, message };
}

/** Finds an order in which these pins idle as a link with one more pin would, and the place of the missing pin. */
function findHole(pins: SampledLine[]): { order: SampledLine[]; place: number } | undefined {
  const places = pins.length < MOST_PINS ? steadyPlaces(pins) : [];
  let hole: ReturnType<typeof findHole>;
  forEachOrder(pins, pins.length, (order) => {
    const fits = (place: number): boolean =>
      places.some((at) => idlesAt([...order.slice(0, place), undefined, ...order.slice(place)], at));
    const place = range(order.length + 1).find(fits);
    if (place !== undefined) hole = { order: [...order], place };
    return hole !== undefined;
  });
  return hole;
}
