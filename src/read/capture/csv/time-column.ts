/** Which column is time, and in what unit: by its heading, or else because it rises. */
import { parseTime, timeExponent } from '../../../model/units.js';
import type { ColumnHint } from './dialects.js';
import { asNumber } from './settings.js';
import type { Table } from './table.js';
import { isTimeHeading, TIME_HEADING } from './time-heading.js';

const LAST_WORD = /([a-z\u00b5\u03bc]+)[\])]?$/i;
/** With fewer rows than this, a column can rise by chance. */
const FEWEST_ROWS = 8;
/** Segments may start again or jump, so this share of the steps need not fit. */
const ODD_STEPS = 0.05;
/** Rounding to the printed digits moves a step by up to this many times its size. */
const ROUNDING = 3;

/** As a power of ten of one nanosecond: from the end of the column's heading, or from a row of units. */
export function statedExponent({ annotations }: Table, heading: string, column: number): number | undefined {
  const texts = [TIME_HEADING.exec(heading)?.[1] ?? heading, ...annotations.map((row) => row[column] ?? '')];
  return texts.map((text) => timeExponent(LAST_WORD.exec(text)?.[1] ?? '')).find((it) => it !== undefined);
}

const stepsOf = (times: number[]): number[] => times.slice(1).map((time, at) => time - times[at]);

/** The step between these times, if they keep to one but for rounding, and a few jumps. */
export function steadyStep(times: number[]): number | undefined {
  const steps = stepsOf(times);
  const rising = steps.filter((step) => step > 0).sort((a, b) => a - b);
  const usual = rising[rising.length >> 1];
  const regular = steps.filter((step) => step >= 0 && step <= ROUNDING * usual);
  if (times.length < FEWEST_ROWS || regular.length < (1 - ODD_STEPS) * steps.length - 1) return undefined;
  const mean = regular.reduce((total, step) => total + step, 0) / regular.length;
  // Rounded steps take at most two sizes, which lie on either side of the true one.
  const [least, most] = [Math.min(...regular), Math.max(...regular)];
  const isNear = (step: number, size: number): boolean => Math.abs(step - size) <= ODD_STEPS * mean;
  const isEven = most - least <= mean / 2 || regular.every((step) => isNear(step, least) || isNear(step, most));
  return isEven && mean > 0 ? mean : undefined;
}

function rises(numbers: number[]): boolean {
  const steps = stepsOf(numbers);
  const falling = steps.filter((step) => !(step >= 0));
  return new Set(numbers).size >= FEWEST_ROWS && falling.length <= ODD_STEPS * steps.length;
}

/** Returns -1 if there is none. A column that only numbers the rows of an instrument is marked to be skipped. */
export function findTimeColumn(table: Table, columns: ColumnHint[]): number {
  const headed = columns.findIndex(({ heading, role }) => !role && isTimeHeading(heading));
  if (headed >= 0) return headed;
  const first = columns.findIndex(({ role }) => !role);
  return columns.findIndex((column, at) => {
    if (column.role) return false;
    const cells = table.rows.map((row) => row[at] ?? '');
    const numbers = cells.map((cell) => parseTime(cell.replace(',', '.')) ?? asNumber(cell));
    if (!rises(numbers)) return false;
    if (statedExponent(table, column.heading, at) !== undefined) return true;
    const step = steadyStep(numbers);
    const isWhole = cells.every((cell) => /^[-+]?\d+$/.test(cell));
    if (isWhole && step === 1) {
      if (/^x?$/i.test(column.heading) || table.settings.step !== undefined) column.role = 'skip';
      return false;
    }
    // A counter rises too, and so may a voltage for a while. A list of changes has uneven times, but puts them first.
    if (isWhole) return at === first && !/[\])>]$/.test(column.heading) && !cells.some((cell) => /^0\d/.test(cell));
    return step !== undefined || (at === first && table.settings.step === undefined);
  });
}
