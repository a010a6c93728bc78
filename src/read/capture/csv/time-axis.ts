/** How the rows of a table become ticks. */
import type { Finding } from '../../../model/findings.js';
import { round, timeExponent, type TimeUnit } from '../../../model/units.js';
import type { ColumnHint, TimeHint } from './dialects.js';
import { asNumber } from './settings.js';
import type { Table } from './table.js';
import { findTimeColumn, statedExponent, steadyStep } from './time-column.js';

const ISO_DATE = /^(\d{4}-\d\d-\d\d)[t ](\d\d:\d\d:\d\d)(?:[.,](\d{1,12}))?(z|[-+]\d\d:?\d\d)?$/i;
const NUMBER = /^([-+]?)(\d*)(?:[.,](\d*))?(?:e([-+]?\d+))?([a-z\u00b5\u03bc]*)$/i;
const THOUSANDS = /^[-+]?[1-9]\d{0,2}([.,'])\d{3}(?:\1\d{3})*(?:[.,]\d+)?$/;
/** Ticks are picoseconds wherever the unit is known. */
const TICK_EXPONENT = -3;
const HUGE_TICKS = 2 ** 51;
const FEWEST_EQUAL_TIMES = 24;
/** Steps under this are taken for seconds, since in any other unit they would be too fast for an instrument. */
const SMALL_STEP = 1e-4;
/** A column is in seconds if its step is within this share of the sample interval among the settings. */
const SAME_STEP = 0.1;

const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** The one place where digits become a number, so that all row parsers agree to the last bit. */
export function timesTenTo(mantissa: number, power: number): number {
  return power >= 0 ? mantissa * POWERS_OF_TEN[power] : mantissa / (POWERS_OF_TEN[-power] ?? 10 ** -power);
}

export function toTicks(mantissa: number, power: number, scale: number, start: number): number {
  return start + Math.round(timesTenTo(mantissa, power) * scale);
}

export class TimeAxis {
  /** The time column, or -1 where time is the row number. */
  column: number;
  nsPerTick: number | null = null;
  /** The power of ten from the column's unit to ticks. */
  power = 0;
  scale = 1;
  start = 0;
  /** Cells are plain numbers, which the fast row parser may read. */
  plain = true;
  finding: Finding | undefined;
  /** Ticks that are taken from every time, where the first is so large that a float would blur the rest. */
  origin: bigint | undefined;
  /** The power of ten, in ticks, of the last digit of the time that was read last. */
  lastDigit = 0;
  private grouping: string | undefined;
  private firstSecond: number | undefined;
  private lastDate = { text: '', second: 0 };

  constructor(table: Table, columns: ColumnHint[], stated: TimeHint | undefined, givenUnit: TimeUnit | undefined) {
    this.column = findTimeColumn(table, columns);
    if (this.column >= 0) columns[this.column].role = 'skip';
    const { step, start } = table.settings;
    const hint = stated ?? (this.column < 0 && step ? { nsPerTick: step, start: round(start / step, 6) } : undefined);
    if (hint && 'nsPerTick' in hint) {
      this.nsPerTick = hint.nsPerTick;
      this.start = hint.start ?? 0;
      if (hint.scale) this.scale = hint.scale;
      else this.column = -1;
    } else if (
      this.column >= 0 &&
      table.rows.length >= FEWEST_EQUAL_TIMES &&
      table.rows.every((row) => row[this.column] === table.rows[0][this.column]) &&
      /^[0.,]+$/.test(table.rows[0][this.column])
    ) {
      this.column = -1;
      this.finding = {
        code: 'time-collision',
        message: 'every time is zero, so times are left out, and the order of the rows is used; give --clock-rate',
      };
    } else if (this.column >= 0) this.settleUnit(table, columns[this.column].heading, hint?.exponent, givenUnit);
  }

  /** Ticks from row to row, if these rows keep to one step. */
  stepIn(rows: string[][]): number | undefined {
    return this.column < 0 ? 1 : steadyStep(rows.map((row) => this.read(row[this.column] ?? '')));
  }

  private settleUnit(table: Table, heading: string, usual: number | undefined, given: TimeUnit | undefined): void {
    const cells = table.rows.map((row) => row[this.column] ?? '');
    const selfDescribing = ISO_DATE.test(cells[0]) || /\d ?[a-z\u00b5\u03bc]?s$/i.test(cells[0]);
    const stated = timeExponent(given ?? '') ?? statedExponent(table, heading, this.column);
    let exponent = stated ?? (selfDescribing ? 9 : (usual ?? table.settings.timeExponent));
    this.grouping = findGrouping(cells);
    this.plain = !selfDescribing && !this.grouping;
    const numbers = cells.map(asNumber);
    const step = steadyStep(numbers) ?? Math.abs(numbers[1] - numbers[0]);
    if (Math.abs((step * 1e9) / table.settings.step! - 1) < SAME_STEP) exponent ??= 9;
    if (exponent === undefined) {
      if (step < SMALL_STEP && step > 0) exponent = 9;
      const outcome = exponent ? 'its small steps suggest seconds, which is assumed' : 'times are left out';
      this.finding = {
        code: 'time-unit-unknown',
        message: `column ${heading ? `"${heading}"` : this.column + 1} has no unit: ${outcome}; give --time-unit`,
      };
    }
    this.nsPerTick = exponent === undefined ? null : 10 ** TICK_EXPONENT;
    this.power = (exponent ?? 0) - TICK_EXPONENT;
    if (ISO_DATE.test(cells[0]) || !(Math.abs(this.read(cells[0])) >= HUGE_TICKS)) return;
    this.plain = false;
    this.origin = 0n;
    const origin = this.parse(cells[0]);
    this.origin = typeof origin === 'bigint' ? origin : undefined;
  }

  /** NaN where the cell is no time. */
  read(cell: string): number {
    const date = this.plain ? null : ISO_DATE.exec(cell);
    return date ? this.readDate(date) : Number(this.parse(cell));
  }

  private parse(cell: string): number | bigint {
    const compact = (this.grouping ? cell.replaceAll(this.grouping, '') : cell).replace(/\s/g, '').replace('−', '-');
    const [, sign, whole = '', fraction = '', exponent = '0', unit] = NUMBER.exec(compact) ?? [];
    if (whole + fraction === '') return NaN;
    const power =
      (unit ? (timeExponent(unit) ?? NaN) - TICK_EXPONENT : this.power) + Number(exponent) - fraction.length;
    this.lastDigit = power;
    if (this.origin !== undefined) {
      if (!(Math.abs(power) < 40) || whole.length + fraction.length > 60) return NaN;
      const [digits, scale] = [BigInt(sign.replace('+', '') + whole + fraction), 10n ** BigInt(Math.abs(power))];
      return (power < 0 ? digits / scale : digits * scale) - this.origin;
    }
    let mantissa = 0;
    for (const digit of whole + fraction) mantissa = mantissa * 10 + Number(digit);
    return toTicks(sign === '-' ? -mantissa : mantissa, power, this.scale, this.start);
  }

  /** Counts from the first row. Date.parse gets whole seconds only, since it drops nanoseconds. */
  private readDate([, day, clock, fraction = '', zone = 'Z']: string[]): number {
    const text = `${day}T${clock}${zone.toUpperCase()}`;
    if (text !== this.lastDate.text) this.lastDate = { text, second: Date.parse(text) / 1000 };
    const picoseconds = Number(fraction.padEnd(12, '0'));
    if (this.firstSecond === undefined) [this.firstSecond, this.start] = [this.lastDate.second, -picoseconds];
    return (this.lastDate.second - this.firstSecond) * 1e12 + picoseconds + this.start;
  }
}

/** `1,000` is a thousand only if reading it as one would send time backwards. */
function findGrouping(cells: string[]): string | undefined {
  const at = cells.findIndex((cell) => THOUSANDS.test(cell));
  if (at < 0) return undefined;
  const separator = THOUSANDS.exec(cells[at])![1];
  const asDecimal = (cell = ''): number => parseFloat(cell.replace(',', '.'));
  const twoMarks = cells[at].replace(/[^.,']/g, '').length > 1;
  return twoMarks ||
    separator === "'" ||
    (asDecimal(cells[at]) * 100 < asDecimal(cells[at - 1]) && !cells[at].startsWith('-'))
    ? separator
    : undefined;
}
