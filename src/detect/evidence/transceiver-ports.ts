/** The ports of an FPGA's transceiver: data in byte lanes, and control ports with a bit for each lane. */
import { BYTE_LINES, type Line, SYMBOLS_PER_CLOCK } from '../../line/wire/wiring.js';
import { range } from '../../model/arrays.js';
import { IDLE } from '../../protocol/link/ordered-sets.js';
import type { Capture, Signal } from '../../read/capture/capture.js';
import { busesWhere } from './fpga-taps.js';
import type { Group } from './groups.js';
import { directionHint, isClockName, isFlagName, scopeOf } from './names.js';
import type { Survey } from './survey.js';

/** The ports' names, by Xilinx, Intel and Lattice. */
const K_PORT = /is_?k|datak|txctrl2|rxctrl0/i;
/** With the 8b/10b coder bypassed, these carry each word's bits 8 and 9. */
const EXTRA_BIT_PORT = /is_?k|disp|ctrl/i;
/**
 * Ports are ranked by their distance in the list of signals. These are added for a vaguer name, no such name, and
 * another scope.
 */
const [VAGUE_NAME, UNNAMED, OTHER_SCOPE] = [1e5, 1e6, 1e7];
/** The first values of a bus, among which an idle's byte must be. A link idles between nearly all packets. */
const SEARCHED_VALUES = 4096;
/** The nearest signals that are tried as the control ports of one bus. */
const MOST_PORTS = 4;

const nameOf = (signal: Signal): string => signal.names[0].path;
const lowBits = (signal: number, count: number): Line[] => range(count).map((bit) => ({ signal, bit }));

/** How many of a port's low byte lanes are in use, judged by the highest in which a value passes the test. */
function lanesInUse(survey: Survey, port: number, shows: (byte: number) => boolean): number {
  const levels = [survey.window.start.levels[port], ...survey.levelsOf(port).subarray(0, SEARCHED_VALUES)];
  const fitting = SYMBOLS_PER_CLOCK.filter((lanes) => 8 * lanes <= survey.capture.signals[port].width);
  const highest = range(fitting.at(-1) ?? 0).findLast((lane) =>
    levels.some((level) => shows((level >> (8 * lane)) & 255)),
  );
  return highest === undefined ? 0 : fitting.find((lanes) => lanes > highest)!;
}

/** The signals that could be a data port's control ports, likeliest first. They are usually listed beside it. */
function controlPorts({ signals }: Capture, data: number, lanes: number, suits: (port: number) => boolean): number[] {
  const hint = directionHint(signals[data]);
  const distance = (port: number): number =>
    Math.abs(port - data - 0.5) +
    (K_PORT.test(nameOf(signals[port])) ? 0 : isFlagName(signals[port]) ? VAGUE_NAME : UNNAMED) +
    (scopeOf(signals[port]) === scopeOf(signals[data]) ? 0 : OTHER_SCOPE);
  const isBeside = (port: number): boolean =>
    port !== data &&
    !isClockName(signals[port]) &&
    signals[port].logic &&
    signals[port].width >= lanes &&
    (directionHint(signals[port]) ?? hint) === hint;
  return range(signals.length)
    .filter((port) => isBeside(port) && suits(port))
    .sort((a, b) => distance(a) - distance(b))
    .slice(0, MOST_PORTS);
}

/** Decoded bytes with a K flag each. */
export function byteGroups(survey: Survey): Group[] {
  const { capture } = survey;
  const { signals } = capture;
  const lanesOf = (port: number): number => lanesInUse(survey, port, (byte) => byte === (IDLE & 255));
  const isData = (port: number): boolean =>
    (signals[port].width === BYTE_LINES || signals[port].width % 8 === 0) && lanesOf(port) > 0;
  return busesWhere(survey, isData).flatMap((data) => {
    const [lanes, hint] = [lanesOf(data), directionHint(signals[data])];
    if (signals[data].width === BYTE_LINES) return { lines: lowBits(data, BYTE_LINES), hint };
    // A port with no telling name must fit exactly.
    const suits = (port: number): boolean =>
      isFlagName(signals[port]) || (signals[port].width * 8 === signals[data].width && survey.togglingCount(port) > 0);
    return controlPorts(capture, data, lanes, suits).map((flags) => ({
      lines: [...lowBits(data, 8 * lanes), ...lowBits(flags, lanes)],
      hint,
    }));
  });
}

/** Raw words, of which a data port holds eight bits each, and two control ports the others. */
export function splitWordGroups(survey: Survey): Group[] {
  const { capture } = survey;
  const { signals } = capture;
  const isData = (port: number): boolean => signals[port].width % 8 === 0 && /data/i.test(nameOf(signals[port]));
  return busesWhere(survey, isData).flatMap((data) => {
    const lanes = lanesInUse(survey, data, (byte) => byte !== 0);
    const ports =
      lanes === 0 ? [] : controlPorts(capture, data, lanes, (port) => EXTRA_BIT_PORT.test(nameOf(signals[port])));
    const wordOf = (lane: number, extra: number[]): Line[] => [
      ...range(8).map((bit) => ({ signal: data, bit: 8 * lane + bit })),
      ...extra.map((signal) => ({ signal, bit: lane })),
    ];
    return ports.flatMap((ninth) =>
      ports
        .filter((tenth) => tenth !== ninth)
        .map((tenth) => ({
          lines: range(lanes)
            .flatMap((lane) => wordOf(lane, [ninth, tenth]))
            .reverse(),
          hint: directionHint(signals[data]),
        })),
    );
  });
}
