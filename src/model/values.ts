/** The kinds of value that flags and library options take. Each refusal shows what would do. */
import { parseRate, parseTime, parseUnsigned, TIME_UNITS } from './units.js';

export interface ValueKind<T = unknown> {
  advice: string;
  /** From a flag's text, before it is tested. `before` is the value of an earlier use of the flag. */
  read(text: string, before?: T): unknown;
  accepts(value: unknown): boolean;
  /** What the library takes, where the advice for the flag would mislead. */
  shape?: string;
}

/** Both ends are included. */
export interface AddressRange {
  low: number;
  high: number;
  /** It comes from a name: of an entry in the map, or else of a VLYNQ register. */
  name?: string;
}

const LAST_ADDRESS = 2 ** 32 - 1;
const MOST_REGIONS = 4;

const items = (text: string): string[] => text.split(',').map((item) => item.trim());
const within = (value: unknown, least: number, most: number): boolean =>
  typeof value === 'number' && value >= least && value <= most;
const isName = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isSize = (value: unknown): boolean => Number.isInteger(value) && within(value, 0, 2 ** 32);
const fields = (value: unknown): Record<string, unknown> => Object(value) as Record<string, unknown>;
const isListOf = (value: unknown, test: (item: unknown) => boolean): value is unknown[] =>
  Array.isArray(value) && value.every(test);

export function oneOf(choices: readonly (string | number)[]): ValueKind {
  return {
    advice: `Choose from: ${choices.join(', ')}`,
    shape: `one of ${choices.map((choice) => JSON.stringify(choice)).join(', ')}`,
    read: (text) => choices.find((choice) => String(choice) === text.toLowerCase()),
    accepts: (value) => choices.includes(value as string),
  };
}

/** A list by comma, to which a repeated flag adds. */
export function listOf(kind: ValueKind): ValueKind<unknown[]> {
  return {
    advice: kind.advice,
    read: (text, before = []) => [...before, ...items(text).map((item) => kind.read(item))],
    accepts: (value) => isListOf(value, (item) => kind.accepts(item)),
  };
}

export function whole(least: number, most: number): ValueKind {
  return {
    advice: `Give a whole number from ${least} to ${most}`,
    shape: `a whole number from ${least} to ${most}`,
    read: parseUnsigned,
    accepts: (value) => Number.isInteger(value) && within(value, least, most),
  };
}

export const countOrAll: ValueKind = {
  advice: 'Give a whole number, or all',
  read: (text) => (text === 'all' ? Infinity : parseUnsigned(text)),
  accepts: (value) => value === Infinity || Number.isInteger(value),
};

export const flag: ValueKind = {
  advice: 'It takes no value',
  shape: 'true or false',
  read: Boolean,
  accepts: (value) => typeof value === 'boolean',
};

export const signalName: ValueKind = {
  advice: "Give a signal's name",
  shape: "a signal's name",
  read: String,
  accepts: isName,
};

export const signalNames: ValueKind = {
  advice: 'Name the pins with commas between them, as in D3,D5,D0',
  shape: 'an array of signal names',
  read: (text) => (text === 'none' ? [] : items(text)),
  accepts: (value) => isListOf(value, isName),
};

export const names: ValueKind = {
  ...listOf(signalName),
  advice: 'Give names with commas between them',
  shape: 'an array of names',
};

export const time: ValueKind = {
  advice: `Give a number and a unit (${TIME_UNITS.join(', ')}), as in 12.5us`,
  read: (text) => (text === '0' ? 0 : parseTime(text)),
  accepts: Number.isFinite,
};

/** A value of this kind, or one of these words. */
export function orWord(kind: ValueKind, words: string[], shape: string): ValueKind {
  return {
    advice: `${kind.advice}; or ${words.join(' or ')}`,
    shape: `${shape}, or ${words.map((word) => `"${word}"`).join(' or ')}`,
    read: (text) => words.find((word) => word === text.toLowerCase()) ?? kind.read(text),
    accepts: (value) => words.includes(value as string) || kind.accepts(value),
  };
}

export const duration: ValueKind = { ...time, accepts: (value) => within(value, 0, 1e12) };

const readVolts = (text: string): number => {
  const [, amount, milli] = /^([-+]?[\d.]+(?:e-?\d+)?) *(?:(m)?v)?$/i.exec(text) ?? [];
  return Number(amount) / (milli ? 1000 : 1);
};

export const volts: ValueKind = {
  advice: 'Give volts, as in 1.65 or 900mV, or for each channel as in CH1=1.65,CH2=0.9',
  shape: 'a number of volts, or an object of them by channel name',
  read: (text) =>
    text.includes('=')
      ? Object.fromEntries(
          // A name may hold anything, so each entry ends at the first voltage that a comma or a space follows.
          [...text.matchAll(/[, ]*(.+?)=( *[-+\d.e]+(?: *m?v)?(?=[, ]|$)|[^,=]*$)/gi)].map(([, name, level]) => [
            name.trim(),
            readVolts(level.trim()),
          ]),
        )
      : readVolts(text),
  accepts: (value) =>
    Number.isFinite(value) ||
    (typeof value === 'object' && !Array.isArray(value) && Object.values(fields(value)).every(Number.isFinite)),
};

export const share: ValueKind = {
  advice: 'Give a share from 0 to 1, or a percentage, as in 0.4 or 40%',
  read: (text) => (text.endsWith('%') ? Number(text.slice(0, -1)) / 100 : Number(text)),
  accepts: (value) => within(value, 0, 1),
};

export const rate: ValueKind = {
  advice: 'Give a rate with its unit (Hz, kHz, MHz, GHz), as in 99MHz',
  shape: 'a number of hertz, from 1e3 to 1e11',
  read: parseRate,
  accepts: (value) => within(value, 1000, 1e11),
};

export const address: ValueKind = { ...whole(0, LAST_ADDRESS), advice: 'Give a 32-bit address, as in 0x04000000' };

export const addressRange: ValueKind = {
  advice: 'Give LO..HI with LO no higher than HI, as in 0x1000..0x1fff, or one address',
  read(text) {
    const ends = (text === 'all' ? '..' : text).split('..');
    const [low, high] = [ends[0], ends.at(-1)!].map((end, at) =>
      end === '' && ends.length === 2 ? at * LAST_ADDRESS : parseUnsigned(end),
    );
    return ends.length <= 2 ? { low, high } : undefined;
  },
  accepts: (value) => isSize(fields(value).high) && within(fields(value).low, 0, fields(value).high as number),
};

export const addressRanges: ValueKind = { ...listOf(addressRange), shape: 'an array of { low, high }, as numbers' };

/** A name stands alone until the map has been read. */
export const addressRangeOrName: ValueKind = {
  advice: `${addressRange.advice}; or a name from the map`,
  read: (text) =>
    addressRange.accepts(addressRange.read(text)) || /^\d|\.\./.test(text) ? addressRange.read(text) : { name: text },
  accepts: (value) => addressRange.accepts(value) || isName(fields(value).name),
};

export const regions: ValueKind = {
  advice: `Give up to ${MOST_REGIONS} regions in order, each as SIZE@OFFSET, as in 0x100@0x80000000,0x100@0x82000000`,
  shape: `an array of up to ${MOST_REGIONS} { size, offset }, as numbers`,
  read: (text) =>
    items(text).map((item) => {
      const [size, offset, ...extra] = item.split('@').map(parseUnsigned);
      return extra.length === 0 && { size, offset };
    }),
  accepts: (value) =>
    isListOf(value, (item) => isSize(fields(item).size) && isSize(fields(item).offset)) && value.length <= MOST_REGIONS,
};

const isField = (field: unknown): boolean =>
  isName(fields(field).name) &&
  within(fields(field).high, 0, 31) &&
  within(fields(field).low, 0, fields(field).high as number);

export const labels: ValueKind = {
  advice: 'Give a map file',
  shape: 'an array of { name, address, size }, with numbers for the last two',
  read: String,
  accepts: (value) =>
    isListOf(
      value,
      (item) =>
        isName(fields(item).name) &&
        isSize(fields(item).address) &&
        isSize(fields(item).size) &&
        isListOf(fields(item).fields ?? [], isField),
    ),
};

/** In Mbit/s. A capital B is a byte, so `MBPS` could be either. */
export const throughput: ValueKind = {
  advice: 'Give Mbit/s, as in 40 or 40Mbps, or bytes as in 5MB/s; tx=40Mbps is for one direction',
  read(text) {
    const [, dir, amount, prefix = 'm', unit = ''] =
      /^(?:(tx|rx)[=:])?(\d+\.?\d*) *(?:([kmg])(bit\/s|bps|b\/s))?$/i.exec(text) ?? [];
    const bits = unit === 'BPS' ? NaN : /^B[p/]/.test(unit) ? 8 : 1;
    return {
      dir: dir?.toLowerCase(),
      rate: (Number(amount) * bits * 1000 ** 'kmg'.indexOf(prefix.toLowerCase())) / 1000,
    };
  },
  accepts: (value) => Number.isFinite(fields(value).rate),
};

export const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
