/** The waveform that a report holds, as plain data, and how each piece is packed. Times are picoseconds. */
import type { Wiring } from '../../line/wire/wiring.js';
import { grown } from '../../model/arrays.js';
import type { Direction } from '../../model/places.js';
import { packNumbers, unpackNumbers } from './packed-numbers.js';

/** In the order of their numbers in a piece. */
export const LEVELS = '01x';

/** Each wire's edges from one time to another. Its times count in `unit` from `from`. */
export interface PinPiece {
  from: number;
  to: number;
  unit: number;
  /** Each wire's packed edges, by its key. */
  wires: Record<number, string>;
}

export interface SymbolPiece {
  dir: Direction;
  /** The index of the first. */
  first: number;
  count: number;
  from: number;
  to: number;
  times: string;
  symbols: string;
}

/** How a direction is read from one symbol on. */
export interface Lane extends Pick<Wiring, 'bitOrder' | 'striping'> {
  dir: Direction;
  first: number;
  /** First-sent first, and none for whole words. `offset` is the time from a clock's edge to where that pin is read. */
  pins: { key: number; isInverted: boolean; offset: number }[];
  /** The clock's wire, if the pins are read at its very edges. */
  clock: { key: number; level: number } | undefined;
  /** The time of one sample. */
  period: number;
}

export interface Waveform {
  /** In the order in which they are drawn. */
  wires: { key: number; name: string; role: Direction | 'clock' | 'other' }[];
  lanes: Lane[];
  pins: PinPiece[];
  symbols: SymbolPiece[];
}

/** A wire's first level is at the start of its piece, and each later one is an edge. */
export interface Edges {
  times: number[];
  levels: number[];
}

function commonDivisor(a: number, b: number): number {
  while (b > 0) [a, b] = [b, a % b];
  return a;
}

/** Gathers one wire's edges. It is used again for each piece, since so many short lists would swell the heap. */
export class EdgeList {
  count = 0;
  times = new Float64Array(256);
  levels = new Int32Array(256);

  restart(time: number, level: number): void {
    this.count = 0;
    this.add(time, level);
  }

  /** A level that is no change is left out. */
  add(time: number, level: number): void {
    const { count } = this;
    if (count > 0 && level === this.levels[count - 1]) return;
    (this.times = grown(this.times, count + 1))[count] = time;
    (this.levels = grown(this.levels, count + 1))[count] = level;
    this.count++;
  }
}

/** Packs the edges. This overwrites their times, so the lists must be filled anew. */
export function packPins(from: number, to: number, edges: Map<number, EdgeList>): PinPiece {
  let unit = 0;
  for (const { times, count } of edges.values())
    for (let at = 1; at < count; at++)
      if (unit === 0 || (times[at] - from) % unit !== 0) unit = commonDivisor(unit, times[at] - from);
  unit ||= 1;
  const pack = ({ times, levels, count }: EdgeList): string => {
    for (let at = count - 1; at >= 0; at--)
      times[at] = (at && (LEVELS.length * (times[at] - times[at - 1])) / unit) + levels[at];
    return packNumbers(times.subarray(0, count));
  };
  return { from, to, unit, wires: Object.fromEntries([...edges].map(([key, it]) => [key, pack(it)])) };
}

export function unpackPins({ from, unit, wires }: PinPiece, key: number): Edges {
  const numbers = unpackNumbers(wires[key] ?? '');
  let time = from;
  return {
    times: numbers.map((number) => (time += unit * Math.floor(number / LEVELS.length))),
    levels: numbers.map((number) => number % LEVELS.length),
  };
}

export function packSymbols(dir: Direction, first: number, times: number[], symbols: Int32Array): SymbolPiece {
  const steps = times.map((time, at) => at && Math.max(0, time - times[at - 1]));
  const [from, to] = [times[0], times.at(-1)!];
  return { dir, first, count: times.length, from, to, times: packNumbers(steps), symbols: packNumbers(symbols) };
}

export function unpackSymbols({ from, times, symbols }: SymbolPiece): { times: number[]; symbols: number[] } {
  let time = from;
  return { times: unpackNumbers(times).map((step) => (time += step)), symbols: unpackNumbers(symbols) };
}
