/** Works out how to read a column from its heading and its first cells. */
import { best, groupBy } from '../../../model/arrays.js';
import { type Radix, RADIXES } from '../../../model/options.js';
import { parseSignalName, type Signal } from '../capture.js';
import { CLIPPED } from './cells.js';
import type { ColumnHint } from './dialects.js';
import { bareDigits, isCodeGroup, type NumberFormat, readValue } from './values.js';

export interface Column {
  heading: string;
  signal: Signal;
  /** Absent for volts and text. */
  format?: NumberFormat;
  analog: boolean;
  voltsPerUnit: number;
  /** The length of every cell, where they are padded to one. */
  cellLength?: number;
}

const PREFIX = /^(?:0x|0b(?=[01_]{2})|\d*'[hbd]|h(?=[\da-f])|b(?=[01]{4})|\$)/;
const VOLTS_UNIT = /^[[(]?(m?v|volts?)[\])]?$|[[(]m?v[\])]$| in m?v$/i;
/** Eight pins in one column, as in `D7-D0`. */
const PIN_RANGE = /^D(\d+)-D(\d+)$/i;
/** A heading that says what a column holds, and not which channel it is. */
export const UNNAMED_CHANNEL = /^(column\d+|m?v|volts?|voltage|value|ampl(itude)?|y|waveform data)(#\d+)?$/i;

/** A column holds volts if this many different values, or this share of its cells, have a fraction. */
const SHOWS_VOLTS = { values: 3, share: 0.25 };
const FRACTION = /^[-+]?\d*[.,]\d*[1-9]\d*(e[-+]?\d+)?$|^[-+]?[\d.,]+e-\d+$/i;
/**
 * A trace in millivolts has at least `values` different values, the share `eachRail` at each rail, and a high level
 * within these bounds.
 */
const TRACE = { values: 6, eachRail: 0.15, leastHigh: 1100, mostHigh: 6500 };
/** A few cells may be damaged without changing what the column is. */
const MOST = 0.8;

/** The distinct cells of a column, each with how often it occurs. */
type Tally = [string, number][];

function share(tally: Tally, test: (cell: string) => boolean): number {
  let passed = 0;
  let all = 0;
  for (const [cell, count] of tally) {
    all += count;
    if (test(cell)) passed += count;
  }
  return all === 0 ? 1 : passed / all;
}

/** Whole numbers that crowd around two levels far apart, with noise on each, as no bus's values do. */
function looksLikeMillivolts(tally: Tally): boolean {
  if (tally.length < TRACE.values || !tally.every(([cell]) => /^-?(0|[1-9]\d{0,4})(\.0+)?$/.test(cell))) return false;
  const values = tally.map(([cell]) => Number(cell));
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const near = (rail: number): number => share(tally, (cell) => Math.abs(Number(cell) - rail) < (most - least) / 5);
  const isAtRails = Math.min(near(least), near(most)) > TRACE.eachRail && near(least) + near(most) > MOST;
  const isLogic = Math.abs(least) < most / 5 && most >= TRACE.leastHigh && most <= TRACE.mostHigh;
  return isLogic && isAtRails;
}

export function profileColumn(hint: ColumnHint, unit: string, cells: string[], givenRadix: Radix | undefined): Column {
  const name = parseSignalName(hint.heading.replace(PIN_RANGE, '$&[$1:$2]'));
  const declared = hint.width ?? (name.range && Math.abs(name.range[0] - name.range[1]) + 1);
  const known = [...groupBy(cells, (cell) => cell)].filter(([cell]) => !/^[xzu?]*$/i.test(cell));
  const tally: Tally = known.map(([cell, group]) => [cell, group.length]);

  const isVolts = (cell: string): boolean => CLIPPED.test(cell) || (FRACTION.test(cell) && !/e\+(09|1\d)$/i.test(cell));
  const isMillivolts = hint.role === 'millivolts' || (!declared && !givenRadix && looksLikeMillivolts(tally));
  const analog =
    isMillivolts ||
    hint.role === 'analog' ||
    VOLTS_UNIT.test(unit) ||
    (hint.heading.length > 1 && VOLTS_UNIT.test(hint.heading)) ||
    tally.filter(([cell]) => isVolts(cell) && !/e\+/i.test(cell)).length >= SHOWS_VOLTS.values ||
    (tally.length > 0 && share(tally, isVolts) > SHOWS_VOLTS.share);
  const format = analog ? undefined : findFormat(tally, declared, givenRadix, hint.radix);
  const length = tally[0]?.[0].length;
  return {
    heading: hint.heading,
    signal: {
      names: [name],
      width: format?.width ?? declared ?? 0,
      logic: format !== undefined,
      ...(!format && { holds: analog ? 'volts' : 'text' }),
    },
    format,
    analog,
    voltsPerUnit: isMillivolts || /\bmv\b/i.test(`${unit} ${hint.heading}`) ? 1e-3 : 1,
    cellLength: share(tally, (cell) => cell.length === length) > 0.99 ? length : undefined,
  };
}

function findFormat(tally: Tally, declared?: number, given?: Radix, stated?: Radix): NumberFormat | undefined {
  const commonest = best(tally, ([, count]) => count)?.[0] ?? '';
  let prefix = PREFIX.exec(commonest.toLowerCase())?.[0] ?? '';
  if (share(tally, (cell) => cell.toLowerCase().startsWith(prefix)) < MOST) prefix = '';
  const digits: Tally = tally.map(([cell, count]) => [bareDigits(cell, prefix), count]);
  const oneBit = share(digits, (cell) => cell === '0' || cell === '1');
  if (!declared && (oneBit === 1 || (oneBit > 0.97 && digits.length < 5 && !digits.some(([cell]) => isWord(cell))))) {
    return { base: 2, prefix, width: 1 };
  }

  const prefixed = prefix === '' ? undefined : prefix.endsWith('b') ? 2 : prefix.endsWith('d') ? 10 : 16;
  const named = given ?? stated;
  const fixed = prefixed ?? (named && RADIXES[named]);
  const readings = (fixed ? [fixed] : basesByLook(digits, declared)).map((base) => {
    const read = (cell: string, width: number): number => readValue(cell, { base, prefix: '', width })?.level ?? NaN;
    const words = declared === undefined || declared === 10;
    return {
      base,
      fits: share(digits, (cell) => !Number.isNaN(read(cell, declared ?? 1024)) || (words && read(cell, 10) >= 0)),
      narrow: words ? share(digits, (cell) => read(cell, 10) >= 0) : 0,
      codes: words ? share(digits, (cell) => isCodeGroup(read(cell, 10))) : 0,
      hasTopBits: words && digits.some(([cell]) => read(cell, 10) >= 256),
    };
  });
  // Only the right radix gives code groups, so they settle it where the digits cannot.
  const coded = best(readings, ({ codes, hasTopBits }) => (hasTopBits ? codes : 0));
  if (coded.hasTopBits && coded.codes >= 0.5) return { base: coded.base, prefix, width: 10 };
  const reading = readings.find(({ fits }) => fits === 1) ?? best(readings, ({ fits }) => fits);
  if (reading.fits < MOST && !given) return undefined;
  const width = reading.hasTopBits && reading.narrow > 0.97 ? 10 : widthOf(digits, reading.base);
  return { base: reading.base, prefix, width: declared ?? width };
}

function isWord(digits: string): boolean {
  return [2, 10, 16].some((base) => isCodeGroup(parseInt(digits, base)));
}

/** Exporters pad binary and hex with zeros, and never decimal. */
function basesByLook(digits: Tally, width: number | undefined): number[] {
  const length = digits[0]?.[0].length ?? 1;
  const even = share(digits, (cell) => cell.length === length) === 1;
  if (width === undefined) return even && digits.some(([cell]) => /^0./.test(cell)) ? [2, 16, 10, 8] : [2, 10, 16];
  if (even && width === 10 && length === 4) return [10, 8, 16];
  if (even && length === Math.ceil(width / 4)) return [16, 10, 2];
  return length === width || width <= 10 ? [2, 10, 16] : [10, 16, 2];
}

function widthOf(digits: Tally, base: number): number {
  const numbers = digits.map(([cell]) => cell).filter((cell) => !Number.isNaN(parseInt(cell, base)));
  const widths = numbers.map((cell) =>
    base === 10
      ? Math.log2(Math.abs(parseInt(cell, 10)) + 1) + Number(cell.startsWith('-'))
      : cell.length * Math.log2(base),
  );
  return Math.min(1024, Math.ceil(widths.reduce((most, width) => Math.max(most, width), 1)));
}
