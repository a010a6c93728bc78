/** Parsers for the values of flags. Each refusal shows what would do. */
import { InvalidArgumentError } from 'commander';
import { REGIONS } from '../bus/registers.js';
import type { Tolerances } from '../check/comparison.js';
import type { Region } from '../options.js';
import type { Direction } from '../records.js';
import type { AddressRange } from '../report/filter.js';
import { parseRate, parseTime, parseUnsigned, TIME_UNITS } from '../units.js';
import { MOST_PINS } from '../wire/wiring.js';

const LAST_ADDRESS = 2 ** 32 - 1;

function refuse(advice: string): never {
  throw new InvalidArgumentError(`${advice}.`);
}

const items = (text: string): string[] => text.split(',').map((item) => item.trim());

export function oneOf<T extends string | number>(choices: readonly T[]): (text: string) => T {
  return (text) =>
    choices.find((choice) => String(choice) === text.toLowerCase()) ?? refuse(`Choose from: ${choices.join(', ')}`);
}

/** A list by comma, to which a repeated flag adds. */
export function listOf<T>(parse: (text: string) => T): (text: string, before?: T[]) => T[] {
  return (text, before = []) => [...before, ...items(text).map(parse)];
}

export function signalNames(text: string): string[] {
  if (text === 'none') return [];
  return items(text).includes('') ? refuse('Name the pins with commas between them, as in D3,D5,D0') : items(text);
}

export function time(text: string): number {
  return text === '0'
    ? 0
    : (parseTime(text) ?? refuse(`Give a number and a unit (${TIME_UNITS.join(', ')}), as in 12.5us`));
}

export function clockRate(text: string): number {
  const rate = parseRate(text) ?? 0;
  return rate >= 1000 && rate <= 1e11 ? rate : refuse('Give a rate with its unit (Hz, kHz, MHz, GHz), as in 99MHz');
}

export function whole(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = parseUnsigned(text) ?? NaN;
    return value >= least && value <= most ? value : refuse(`Give a whole number from ${least} to ${most}`);
  };
}

export const pinCount = whole(1, MOST_PINS);

export function address(text: string): number {
  const value = parseUnsigned(text) ?? NaN;
  return value <= LAST_ADDRESS ? value : refuse('Give a 32-bit address, as in 0x04000000');
}

export function addressRange(text: string): AddressRange {
  const ends = (text === 'all' ? '..' : text).split('..');
  const [low, high] = [ends[0], ends.at(-1)!].map((end, at) =>
    end === '' && ends.length === 2 ? at * LAST_ADDRESS : (parseUnsigned(end) ?? NaN),
  );
  return ends.length <= 2 && low <= high
    ? { low, high }
    : refuse('Give LO..HI with LO no higher than HI, as in 0x1000..0x1fff, or one address');
}

export function regions(text: string): Region[] {
  const advice = `Give up to ${REGIONS} regions in order, each as SIZE@OFFSET, as in 0x100@0x80000000,0x100@0x82000000`;
  if (items(text).length > REGIONS) refuse(advice);
  return items(text).map((item) => {
    const [size, offset, extra] = item.split('@').map(parseUnsigned);
    return size !== undefined && offset !== undefined && extra === undefined ? { size, offset } : refuse(advice);
  });
}

export function throughput(text: string): NonNullable<Tolerances['minThroughput']>[number] {
  const match = /^(?:(tx|rx)[=:])?(\d+\.?\d*) *(?:([kmg])(?:bit\/s|bps))?$/i.exec(text);
  if (!match) refuse('Give Mbit/s, as in 40 or 40Mbps, or tx=40Mbps for one direction');
  const scale = 1000 ** 'kmg'.indexOf(match[3]?.toLowerCase() ?? 'm') / 1000;
  return { dir: match[1]?.toLowerCase() as Direction | undefined, rate: Number(match[2]) * scale };
}
