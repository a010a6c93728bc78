/** What the spacing of changes says: which lines are clocks, how long a bit is, and how finely time was sampled. */
import { sum } from '../../arrays.js';
import type { Line } from '../../wire/wiring.js';
import type { Survey } from './survey.js';

const ENOUGH_TIMES = 512;
const FEWEST_CLOCK_EDGES = 8;
/** Three samples per bit, with some jitter, still fit the true period this well. */
const LEAST_FIT = 0.4;

function intervals(times: ArrayLike<number>, stride = 1): number[] {
  const gaps: number[] = [];
  for (let at = stride; at < times.length; at++) gaps.push(times[at] - times[at - stride]);
  return gaps;
}

function quantile(values: number[], share: number): number {
  return Float64Array.from(values).sort()[Math.floor(values.length * share)] ?? NaN;
}

function shareOf(values: number[], test: (value: number) => boolean): number {
  return values.filter(test).length / values.length;
}

const nearMultiple = (value: number, unit: number, slack: number): boolean =>
  Math.abs(value / unit - Math.round(value / unit)) <= slack;

/** The line's period in ticks, if it is steady enough to be a clock. Zero where times are too coarse to say. */
export function clockPeriod(survey: Survey, { signal, bit }: Line): number | undefined {
  const periods = intervals(survey.changeTimes(signal, 1 << bit, ENOUGH_TIMES / 8), 2);
  if (periods.length < FEWEST_CLOCK_EDGES) return undefined;
  const median = quantile(periods, 0.5);
  // An analyzer places each edge only to within one of its samples.
  const slack = Math.min(median / 2, Math.max(median / 4, survey.finestStep * 1.01));
  const steady = periods.filter((period) => Math.abs(period - median) <= slack);
  return median === 0 ? 0 : steady.length >= 0.85 * periods.length ? sum(steady) / steady.length : undefined;
}

/** The length of one bit or word of unclocked lines. A word nearly always differs from the last; a bit often does not. */
export function recoverPeriod(survey: Survey, lines: Line[]): number | undefined {
  const signals = new Set(lines.map(({ signal }) => signal));
  const mask = lines.reduce((bits, { bit }) => bits | (1 << bit), 0);
  const times = new Set([...signals].flatMap((signal) => survey.changeTimes(signal, mask, ENOUGH_TIMES)));
  const gaps = intervals(Float64Array.from(times).sort());
  const shortest = quantile(gaps, lines.length === 1 ? 0.08 : 0.5);
  const singles = gaps.filter((gap) => gap >= shortest * 0.7 && gap < shortest * 1.6);
  let period = sum(singles) / singles.length;
  for (let pass = 0; pass < 3; pass++) {
    const runs = gaps.filter((gap) => gap > period / 2 && gap < period * (2.5 + 1.5 * pass));
    period = sum(runs) / sum(runs.map((gap) => Math.round(gap / period)));
  }
  // 8b/10b never holds a level for more than five bits; random bits do in one run out of thirty.
  const plausible = lines.length > 1 || shareOf(gaps, (gap) => gap > 5.6 * period) < 0.02;
  return period > 0 && plausible ? period : undefined;
}

function stepGaps({ window: { changes } }: Survey): number[] {
  return intervals(changes.times.subarray(1, Math.min(changes.steps - 1, 2 * ENOUGH_TIMES)));
}

/** The spacing of a table's rows, if they lie on a grid. */
export function rowPeriod(survey: Survey): number | undefined {
  const gaps = stepGaps(survey);
  const median = quantile(gaps, 0.5);
  return median > 0 && gaps.every((gap) => gap > median / 2 && (nearMultiple(gap, median, 0.1) || gap > 4 * median))
    ? median
    : undefined;
}

/** Ticks between an analyzer's samples: as the file says, or else the grid that all its times lie on. */
export function resolution(survey: Survey): number | undefined {
  if (survey.capture.sampleTicks) return survey.capture.sampleTicks;
  const gaps = stepGaps(survey).filter((gap) => gap > 0);
  const shortest = Math.min(...gaps);
  return shareOf(gaps, (gap) => nearMultiple(gap, shortest, 0.02) || gap > 8 * shortest) === 1 ? shortest : undefined;
}

/** Whether the line often holds a level for just one of the analyzer's samples. */
export function isUndersampled(survey: Survey, { signal, bit }: Line): boolean {
  const ticks = survey.capture.sampled ? resolution(survey) : undefined;
  const gaps = intervals(survey.changeTimes(signal, 1 << bit, ENOUGH_TIMES));
  return ticks !== undefined && gaps.length > FEWEST_CLOCK_EDGES && shareOf(gaps, (gap) => gap < 1.5 * ticks) > 0.2;
}

/** The grid that the times lie on, though they may have been rounded. Unlike `resolution`, it need not be an analyzer's. */
export function timeGrid(survey: Survey): number | undefined {
  if (survey.capture.sampleTicks) return survey.capture.sampleTicks;
  const gaps = stepGaps(survey).filter((gap) => gap > 0);
  const shortest = Math.min(...gaps);
  const singles = gaps.filter((gap) => gap < 1.2 * shortest);
  const unit = sum(singles) / singles.length;
  return [1, 2, 3]
    .map((parts) => unit / parts)
    .find((grid) => shareOf(gaps, (gap) => nearMultiple(gap, grid, 0.12) || gap > 8 * unit) > 0.99);
}

/** The longest period of which the times between the changes of these lines are whole multiples. */
export function bitPeriod(survey: Survey, lines: Line[]): number | undefined {
  const times = lines.map(({ signal, bit }) =>
    survey.changeTimes(signal, 1 << bit, Math.ceil((2 * ENOUGH_TIMES) / lines.length) + 32),
  );
  const gaps = times.flatMap((own) => intervals(own));
  const median = quantile(gaps, 0.5);
  if (gaps.length < 2 * FEWEST_CLOCK_EDGES || !(median > 0)) return undefined;
  const fit = (period: number): number =>
    sum(gaps.map((gap) => (gap < 0.45 * period ? -0.5 : Math.cos((2 * Math.PI * gap) / period)))) / gaps.length;
  let period = 1.6 * median;
  while (period > median / 5 && (fit(period) < LEAST_FIT || fit(period * 0.98) > fit(period))) period *= 0.98;
  if (period <= median / 5) return undefined;
  // On five pins, idle holds every level for two bits, and only the traffic shows that.
  const odd = gaps.filter((gap) => Math.abs(gap / period - 0.5) < 0.12);
  if (
    odd.length > 0.02 * gaps.length &&
    sum(gaps.map((gap) => Math.cos((4 * Math.PI * gap) / period))) > LEAST_FIT * gaps.length &&
    quantile(gaps, 0.002) > 0.3 * period
  )
    period /= 2;
  // Each longer span divides the analyzer's rounding among more bits.
  for (const stride of [1, 2, 4, 8]) {
    const spans = times
      .flatMap((own) => intervals(own, stride))
      .filter((span) => span > period / 2 && span < 8 * stride * period);
    period = sum(spans) / sum(spans.map((span) => Math.round(span / period))) || period;
  }
  return period;
}
