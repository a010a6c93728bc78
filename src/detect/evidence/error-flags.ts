/** For decoded bytes: the ports on which their receiver flags those that it could not trust. */
import { carriesBytes, type ErrorFlags, type Line, symbolsPerClock, type Wiring } from '../../line/wire/wiring.js';
import { best, range } from '../../model/arrays.js';
import type { Finding } from '../../model/findings.js';
import type { DecodeOptions } from '../../model/options.js';
import type { Direction } from '../../model/places.js';
import type { Capture, Signal } from '../../read/capture/capture.js';
import { directionHint, findLines, linesNamed, ownLines, scopeOf } from './names.js';

/** The ports' names, by Xilinx, Intel and Lattice, and in open cores. */
const INVALID_PORT = /not_?in_?table|rxctrl3|errdetect|(cv|code|dec(ode)?|rx)_?err|code_?viol|illegal|invalid/i;
const DISPARITY_PORT = /disp\w*err|rd_?err|rxctrl1/i;
/** What a designer adds to a port's name for a register, a wire or a debug copy. */
const DECORATION = /_(r|d|q|ff|reg|dly|sync|pipe|s)\d*(?![a-z])|ctrl\d|8b10b|10b8b/gi;
/**
 * Ports are ranked by their distance in the list of signals. These are added for other numbers in the name, and for
 * another scope.
 */
const [OTHER_NUMBERS, OTHER_SCOPE] = [1e7, 1e6];

const nameOf = (signal: Signal): string => signal.names[0].path;
const portNameOf = (signal: Signal): string => nameOf(signal).replace(/\[\d+\]$/, '');
/** Several transceivers have ports of the same names, which differ in a number. */
const numbersIn = (signal: Signal): string => portNameOf(signal).replace(DECORATION, '').replace(/\D/g, '');

/** For each symbol of a clock, its place in the port. A port that is dumped bit by bit holds them in the order of its wires. */
function lanesOf(wiring: Wiring): number[] {
  const firsts = range(symbolsPerClock(wiring)).map((symbol) => wiring.lines[8 * symbol]);
  const isBus = wiring.lines[0].signal === wiring.lines[1].signal;
  return firsts.map(({ signal, bit }) => (isBus ? bit >> 3 : firsts.filter((it) => it.signal < signal).length));
}

/** From bit 0 up, whether the port is one signal or a wire for each bit. */
function bitsOf(capture: Capture, port: number): Line[] {
  const signal = capture.signals[port];
  const isSplit = portNameOf(signal) !== nameOf(signal);
  return (isSplit ? linesNamed(capture, portNameOf(signal)) : undefined) ?? ownLines(capture, port);
}

/** The ports of this name that could be for the same direction. */
function portsNamed({ signals }: Capture, wiring: Wiring, pattern: RegExp): number[] {
  const hint = directionHint(signals[wiring.lines[0].signal]);
  const isBeside = (port: Signal): boolean => port.logic && (directionHint(port) ?? 'rx') === (hint ?? 'rx');
  return range(signals.length).filter((port) => pattern.test(nameOf(signals[port])) && isBeside(signals[port]));
}

function flagsNamed(capture: Capture, wiring: Wiring, pattern: RegExp): Line[] {
  const { signals } = capture;
  const data = wiring.lines[0].signal;
  const [lanes, numbers] = [lanesOf(wiring), numbersIn(signals[data])];
  const isSameScope = (port: number): boolean => scopeOf(signals[port]) === scopeOf(signals[data]);
  const suits = (port: number): boolean => {
    const own = numbersIn(signals[port]);
    const isTied = isSameScope(port) ? own === numbers || own === '' || numbers === '' : own === numbers && own !== '';
    return isTied && bitsOf(capture, port).length > Math.max(...lanes);
  };
  const distance = (port: number): number =>
    Math.abs(port - data) +
    (numbersIn(signals[port]) === numbers ? 0 : OTHER_NUMBERS) +
    (isSameScope(port) ? 0 : OTHER_SCOPE);
  const ports = portsNamed(capture, wiring, pattern).filter(suits);
  if (ports.length === 0) return [];
  const bits = bitsOf(
    capture,
    best(ports, (port) => -distance(port)),
  );
  return lanes.map((lane) => bits[lane]);
}

/** A port with too few bits flags every byte of its clock. */
function flagsGiven(capture: Capture, wiring: Wiring, name: string | undefined, flag: string): Line[] {
  const lines = name === undefined ? [] : findLines(capture, name, flag);
  return lines.length === 0 ? [] : lanesOf(wiring).map((lane) => lines[Math.min(lane, lines.length - 1)]);
}

export function errorFlagsOf(
  capture: Capture,
  wiring: Wiring,
  dir: Direction,
  options: DecodeOptions,
): ErrorFlags | undefined {
  if (!carriesBytes(wiring)) return undefined;
  const given = options[`${dir}ErrorFlags`];
  const [invalid, disparity] = [INVALID_PORT, DISPARITY_PORT].map((pattern, at) =>
    given ? flagsGiven(capture, wiring, given.at(at), `--${dir}-error-flags`) : flagsNamed(capture, wiring, pattern),
  );
  return invalid.length + disparity.length > 0 ? { invalid, disparity } : undefined;
}

/** A warning, where bytes are read with no flag though the capture has a port that looks like one. */
export function unusedFlagWarning(capture: Capture, wiring: Wiring, dir: Direction, options: DecodeOptions): Finding[] {
  if (!carriesBytes(wiring) || wiring.errorFlags || options[`${dir}ErrorFlags`]) return [];
  const [port] = [INVALID_PORT, DISPARITY_PORT].flatMap((pattern) => portsNamed(capture, wiring, pattern));
  if (port === undefined) return [];
  const name = nameOf(capture.signals[port]);
  const message = `${name} looks like an error flag, but is not used, so a bad byte can pass as ok; give --${dir}-error-flags ${name}, or none`;
  return [{ code: 'error-flag-unused', message, signals: [name] }];
}
