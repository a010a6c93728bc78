/** Idle is a known pattern, so where most pins of a direction show it, what the rest show is the fault. */
import { range } from '../../model/arrays.js';
import { IDLE_BITS, idlePattern, idleStreams, type SampledLine } from './sampled-lines.js';

/** Clocks between two places that are tried in one long idle. */
const PLACE_SPACING = 48;
/** Clocks for which all pins must repeat, beyond one round of idle. */
const STEADY = 12;
/** The most places that are tried. A fault that lasts shows in the first few idles. */
const MOST_PLACES = 24;
/**
 * A pin must stay stuck or tied for at least `SHORTEST_PROOF` clocks. Up to `LONGEST_PROOF` are checked, if the window
 * has them.
 */
const [SHORTEST_PROOF, LONGEST_PROOF] = [48, 1024];
/** This many clocks at a span's end are not checked, since the span may end a little after the fault does. */
const END_MARGIN = 32;
/** A pin carries traffic if this many samples break the rhythm of idle. Link pulses alone give fewer. */
const PLAINLY_BUSY = 32;

export interface PinFault {
  kind: 'stuck' | 'shorted';
  /** Places among the direction's pins. */
  pins: number[];
}

/** The places at which every line repeats as idle does. */
export function steadyPlaces(lines: SampledLine[]): number[] {
  const places: number[] = [];
  const length = lines[0].bits.length;
  for (let at = IDLE_BITS, steady = 0; at < length && places.length < MOST_PLACES; at++) {
    steady = lines.every(({ bits }) => bits[at] === bits[at - IDLE_BITS]) ? steady + 1 : 0;
    if (steady % PLACE_SPACING === STEADY) places.push(at - IDLE_BITS);
  }
  return places;
}

function patternAt({ bits }: SampledLine, place: number): number {
  return bits.subarray(place, place + IDLE_BITS).reduce((pattern, bit) => (pattern << 1) | bit, 0);
}

/** What each pin of an idle link may show, for every bit order and phase. */
function idleOn(width: number): number[][] {
  return idleStreams().flatMap((stream) =>
    range(IDLE_BITS).map((phase) => range(width).map((pin) => idlePattern(stream, width, phase + pin))),
  );
}

const idleByWidth: number[][][] = [];

/** Whether these pins, with a hole where one is undefined, are those of an idle link at this place. */
export function idlesAt(pins: (SampledLine | undefined)[], place: number): boolean {
  const seen = pins.map((pin) => pin && patternAt(pin, place));
  return (idleByWidth[pins.length] ??= idleOn(pins.length)).some((due) =>
    seen.every((it, pin) => (it ?? due[pin]) === due[pin]),
  );
}

const isStill = (bits: Uint8Array): boolean => !bits.includes(1 - bits[0]);

/** `pins`: all of one direction, first-sent first. */
export function findPinFault(pins: SampledLine[]): PinFault | undefined {
  const all = range(pins.length);
  for (const place of steadyPlaces(pins)) {
    const end = Math.min(place + LONGEST_PROOF, pins[0].bits.length - END_MARGIN);
    if (end - place < SHORTEST_PROOF) break;
    const proof = pins.map(({ bits }) => bits.subarray(place, end));
    const stuck = all.filter((pin) => isStill(proof[pin]));
    // Pins that fall still one after another have lost their driver, and the first of them is not to blame.
    if (all.every((pin) => isStill(proof[pin].subarray(-SHORTEST_PROOF)))) continue;
    const twinOf = (pin: number): number =>
      all.findIndex((other) => other !== pin && Buffer.compare(proof[pin], proof[other]) === 0);
    const tied = all.filter((pin) => !stuck.includes(pin) && twinOf(pin) >= 0);
    const seen = pins.map((pin) => patternAt(pin, place));
    for (const due of (idleByWidth[pins.length] ??= idleOn(pins.length))) {
      // Pins whose idle is alike prove nothing until there is traffic.
      const shorted = tied.filter((pin) => due[pin] !== due[twinOf(pin)] || isBusy(proof[pin]));
      const fits = (pin: number): boolean => {
        const agreed = shorted.includes(pin) ? ~(due[pin] ^ due[twinOf(pin)]) : -1;
        return stuck.includes(pin) || ((seen[pin] ^ due[pin]) & agreed) === 0;
      };
      if (!all.every(fits)) continue;
      if (stuck.length > 0 && 2 * stuck.length <= pins.length) return { kind: 'stuck', pins: stuck };
      if (stuck.length === 0 && shorted.length === 2) return { kind: 'shorted', pins: shorted };
    }
  }
  return undefined;
}

/** Whether a pin carries anything but idle, or a pattern that repeats as idle does. */
export function isBusy(bits: Uint8Array): boolean {
  return bits.filter((bit, at) => at >= IDLE_BITS && bit !== bits[at - IDLE_BITS]).length >= PLAINLY_BUSY;
}
