/** What the spacing of changes says: which lines are clocks, how long a bit is, and how finely time was sampled. */
import { type EdgeRun, fitPeriod } from '../../line/wire/clock-recovery/period.js';
import type { Line } from '../../line/wire/wiring.js';
import { groupBy, sum } from '../../model/arrays.js';
import type { Survey } from './survey.js';

/** The number of changes that are timed. That many give a period to within a thousandth. */
const ENOUGH_TIMES = 512;
/** Of a clock, the most changes that are looked at, and the fewest periods. */
const [CLOCK_CHANGES, FEWEST_PERIODS] = [64, 8];
/** A steady clock has this share of its periods within a quarter of the usual one, or within one sample. */
const [STEADY_SHARE, STEADY_SLACK] = [0.85, 1 / 4];
/** Three samples per bit, with some jitter, still fit the true period this well. */
const LEAST_FIT = 0.4;
/** The range of bit lengths that is scanned, in median intervals, and how finely. 8b/10b holds a level for 1 to 5 bits. */
const SCAN = { longest: 1.6, shortest: 1 / 5, step: 0.98, bins: 64 };
/**
 * No data changes again within `TOO_SHORT` periods. Each such interval scores `SHORT_PENALTY` for the period that is
 * being tried.
 */
const [TOO_SHORT, SHORT_PENALTY] = [0.45, -0.5];
/** Half the period is the true one if this share of the intervals is near half a period, and almost none is under 0.3. */
const HALVES = { share: 0.02, slack: 0.12, rarest: 0.002, shortest: 0.3 };
/**
 * Rounding may put a time `GRID_SLACK` units off its grid. A gap of over `LONG_GAP` units is too long to test against
 * the grid.
 */
const [GRID_SLACK, LONG_GAP] = [0.12, 8];
/** The share of gaps that must lie on a grid. */
const ON_GRID = 0.99;
/** A line is undersampled if this share of its levels lasts for just one sample. */
const ONE_SAMPLE_SHARE = 0.2;

function intervals(times: ArrayLike<number>, stride = 1): number[] {
  const gaps: number[] = [];
  for (let at = stride; at < times.length; at++) gaps.push(times[at] - times[at - stride]);
  return gaps;
}

/** As `flat`, which is many times slower. */
const joined = (lists: number[][]): number[] => ([] as number[]).concat(...lists);
const quantile = (values: number[], share: number): number =>
  Float64Array.from(values).sort()[Math.floor(values.length * share)] ?? NaN;
const shareOf = (values: number[], test: (value: number) => boolean): number =>
  values.filter(test).length / values.length;
const runOf = (times: ArrayLike<number>): EdgeRun => ({ times, from: 0, to: times.length });
const isOnGrid = (gap: number, unit: number): boolean => Math.abs(gap / unit - Math.round(gap / unit)) <= GRID_SLACK;

/** The line's period in ticks, if it is steady enough to be a clock. Zero where times are too coarse to say. */
export function clockPeriod(survey: Survey, { signal, bit }: Line): number | undefined {
  const times = survey.changeTimes(signal, 1 << bit, CLOCK_CHANGES);
  const periods = intervals(times, 2);
  if (periods.length < FEWEST_PERIODS) return undefined;
  const median = quantile(periods, 0.5);
  if (median === 0) return 0;
  const slack = Math.min(median / 2, Math.max(STEADY_SLACK * median, (1 + GRID_SLACK) * survey.finestStep));
  if (shareOf(periods, (period) => Math.abs(period - median) <= slack) < STEADY_SHARE) return undefined;
  return fitPeriod([runOf(times.filter((_, at) => at % 2 === 0))], median);
}

/** The first times at which any of these lines changes. */
function timesOf(survey: Survey, lines: Line[], most: number): Float64Array {
  const times = joined(
    [...groupBy(lines, ({ signal }) => signal)].map(([signal, own]) =>
      survey.changeTimes(
        signal,
        own.reduce((mask, { bit }) => mask | (1 << bit), 0),
        most,
      ),
    ),
  );
  return Float64Array.from(lines.length === 1 ? times : new Set(times))
    .sort()
    .subarray(0, most);
}

/** The longest period of which the times between changes are whole multiples. Each set is one pin, or one bus of words. */
export function bitPeriod(survey: Survey, sets: Line[][]): number | undefined {
  const times = sets.map((lines) =>
    timesOf(survey, lines, Math.ceil((2 * ENOUGH_TIMES) / sets.length) + CLOCK_CHANGES / 2),
  );
  const gaps = joined(times.map((own) => intervals(own)));
  const median = quantile(gaps, 0.5);
  if (gaps.length < 2 * FEWEST_PERIODS || !(median > 0)) return undefined;
  const bins = [...groupBy(gaps, (gap) => Math.round((SCAN.bins * gap) / median)).values()];
  const lengths = bins.map((alike) => ({ gap: sum(alike) / alike.length, share: alike.length / gaps.length }));
  const fit = (period: number): number =>
    lengths.reduce(
      (total, { gap, share }) =>
        total + share * (gap < TOO_SHORT * period ? SHORT_PENALTY : Math.cos((2 * Math.PI * gap) / period)),
      0,
    );
  let guess = SCAN.longest * median;
  while (fit(guess) < LEAST_FIT || fit(guess * SCAN.step) > fit(guess))
    if ((guess *= SCAN.step) <= SCAN.shortest * median) return undefined;
  // On five pins, idle holds every level for two bits, and only the traffic shows that.
  const isDouble =
    shareOf(gaps, (gap) => Math.abs(gap / guess - 0.5) < HALVES.slack) > HALVES.share &&
    fit(guess / 2) > LEAST_FIT &&
    quantile(gaps, HALVES.rarest) > HALVES.shortest * guess;
  return fitPeriod(times.map(runOf), isDouble ? guess / 2 : guess) || undefined;
}

/** Without the first and the last step, which only mark the ends of the recording. */
function stepGaps({ window: { changes } }: Survey): number[] {
  return intervals(changes.times.subarray(1, Math.min(changes.steps - 1, 2 * ENOUGH_TIMES)));
}

/** The spacing of a table's rows, if they lie on a grid. */
export function rowPeriod(survey: Survey): number | undefined {
  const gaps = stepGaps(survey);
  const median = quantile(gaps, 0.5);
  const fits = (gap: number): boolean => gap > median / 2 && (isOnGrid(gap, median) || gap > (LONG_GAP / 2) * median);
  return median > 0 && gaps.every(fits) ? median : undefined;
}

/** Ticks between the instrument's samples: as the file says, or else the grid that its times lie on, though rounded. */
export function timeGrid(survey: Survey): number | undefined {
  if (survey.capture.sampleTicks && !survey.capture.interpolated) return survey.capture.sampleTicks;
  const gaps = stepGaps(survey).filter((gap) => gap > 0);
  const shortest = Math.min(...gaps);
  const ones = gaps.filter((gap) => gap < (1 + 2 * GRID_SLACK) * shortest);
  const unit = sum(ones) / ones.length;
  // The shortest gap may be two or three samples long, so its half and its third are tried too.
  return [1, 2, 3]
    .map((parts) => unit / parts)
    .find((grid) => shareOf(gaps, (gap) => isOnGrid(gap, grid) || gap > LONG_GAP * unit) > ON_GRID);
}

/** The share of its time for which a clock is high. */
export function dutyOf(survey: Survey, { signal, bit }: Line): number {
  const widths = intervals(survey.changeTimes(signal, 1 << bit, ENOUGH_TIMES));
  const [first, second] = [0, 1].map((parity) =>
    quantile(
      widths.filter((_, at) => at % 2 === parity),
      0.5,
    ),
  );
  const opensHigh = (survey.levelsOf(signal)[0] >> bit) & 1;
  return (opensHigh ? second : first) / (first + second);
}

/** In ticks: the longest that the line stays as it is, between its first change and its last. */
export function longestRest(survey: Survey, { signal, bit }: Line): number {
  return intervals(survey.changeTimes(signal, 1 << bit, Infinity)).reduce((most, gap) => Math.max(most, gap), 0);
}

export function isUndersampled(survey: Survey, { signal, bit }: Line): boolean {
  const ticks = survey.capture.sampled ? timeGrid(survey) : undefined;
  const gaps = intervals(survey.changeTimes(signal, 1 << bit, ENOUGH_TIMES));
  return (
    ticks !== undefined &&
    gaps.length > FEWEST_PERIODS &&
    shareOf(gaps, (gap) => Math.round(gap / ticks) <= 1) > ONE_SAMPLE_SHARE
  );
}
