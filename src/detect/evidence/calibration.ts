/** Sets clock recovery from the capture: the clock's period, the analyzer's resolution and each line's delay. */
import { misfit, periodOf, RATE_EDGES } from '../../line/wire/clock-recovery/period.js';
import { PhaseMeter } from '../../line/wire/clock-recovery/phase-meter.js';
import {
  type ClockRecovery,
  type Line,
  lineKey,
  recoveryOf,
  type Strobe,
  type Wiring,
} from '../../line/wire/wiring.js';
import { best, range, sum } from '../../model/arrays.js';
import type { Conventions } from '../../model/options.js';
import { bitPeriod, timeGrid } from './periods.js';
import { Survey } from './survey.js';
import type { Window } from './window.js';

/** Missed pulses make a block look slower, and never faster, so the typical period is taken from below the median. */
const TYPICAL_SHARE = 1 / 4;
/** Steps that one calibration looks at. */
const CALIBRATION_STEPS = 3000;
/** A line with fewer changes than this has no delay worth measuring. */
const FEWEST_CHANGES = 8;
/** A line whose changes gather less closely than this is not timed by this clock. */
const LEAST_FOCUS = 0.25;
/**
 * In periods: delays within `SAME_DELAY` count as equal, and a pin may seem to change up to `EARLIEST` before its clock
 * edge.
 */
const [SAME_DELAY, EARLIEST] = [0.03, 0.02];
/**
 * A clock's period is measured in `RATE_BLOCKS` blocks of edges. Two blocks within the share `SAME_RATE` show the same
 * rate.
 */
const [RATE_BLOCKS, SAME_RATE] = [16, 0.1];
/** A line with more than this share of its edges extra or missing is no clock. */
const WORST_MISFIT = 0.7;
/**
 * An edge's timing error is taken as `SPREAD_FACTOR` times the median error. It is capped under half a period, or no
 * edge could be given to a cycle.
 */
const [SPREAD_FACTOR, WORST_RESOLUTION] = [1.5, 0.42];
/**
 * A pin can set the phase if its own period is within this share of the bit period. Some pins of an idle link show a
 * multiple of that.
 */
const SAME_PERIOD = 0.02;

/**
 * A bounce is under this share of a whole level, which is taken from near the top of all the lengths, since bounces may be
 * most of them. Clock tracking copes by itself until this share of the edges bounces.
 */
const CHATTER = { shareOfLevel: 1 / 6, wholeLevelRank: 0.9, shareOfEdges: 0.15 };

interface RoughClock {
  period: number;
  spread: number;
  chatter?: number;
}

/** The clock to calibrate against. It is undefined where the clock is to be recovered from the data. */
export type ClockChoice = { clock: Line; edge: Conventions['edge'] } | undefined;

/** The part of the window that one calibration looks at, from this time on. */
export function partFrom(window: Window, time: number): Window {
  const { times, steps } = window.changes;
  const first = Math.max(0, Math.min(window.stepAt(time), steps - CALIBRATION_STEPS));
  return window.between(times[first], first + CALIBRATION_STEPS < steps ? times[first + CALIBRATION_STEPS] : Infinity);
}

/**
 * Takes each edge that bounces as one edge. `chatter` is the length under which a pulse is a bounce, where so many edges
 * bounce that the clock's rate cannot be followed among them. Otherwise it is undefined, and the times stay as they are.
 */
function withoutChatter(times: number[]): { times: number[]; chatter?: number } {
  const levels = times
    .slice(1)
    .map((time, at) => time - times[at])
    .sort((a, b) => a - b);
  const chatter = CHATTER.shareOfLevel * levels[Math.floor(CHATTER.wholeLevelRank * levels.length)];
  const settled: number[] = [];
  let bouncing = 0;
  for (let first = 0, end = 1; first < times.length; first = end++) {
    while (times[end] - times[end - 1] < chatter) end++;
    // An even number of changes is a narrow pulse, which may be all that a wrong threshold leaves of the clock.
    const isEdge = (end - first) % 2 === 1;
    settled.push(...times.slice(first, isEdge ? first + 1 : end));
    bouncing += Number(isEdge && end - first > 1);
  }
  return bouncing > CHATTER.shareOfEdges * settled.length ? { times: settled, chatter } : { times };
}

/** The period of a clock that may ring or lose pulses, and how far its edges stray. */
function roughClock(survey: Survey, { signal, bit }: Line): RoughClock | undefined {
  const times = survey.changeTimes(signal, 1 << bit, 2 * RATE_BLOCKS * RATE_EDGES);
  const settled = withoutChatter(times);
  const plain = clockOf(times);
  const debounced = settled.chatter === undefined ? undefined : clockOf(settled.times);
  const areAlike =
    plain && debounced && Math.abs(plain.period / debounced.period - 1) < SAME_RATE && plain.spread < settled.chatter!;
  return debounced && !areAlike ? { ...debounced, chatter: settled.chatter } : plain;
}

function clockOf(times: number[]): RoughClock | undefined {
  const edges = Float64Array.from(times.filter((_, at) => at % 2 === 0));
  const blocks = range(Math.max(1, Math.floor(edges.length / RATE_EDGES))).map((block) =>
    periodOf(edges, block * RATE_EDGES, edges.length),
  );
  const typical = blocks.filter((it) => it > 0).sort((a, b) => a - b)[Math.floor(TYPICAL_SHARE * blocks.length)] as
    number | undefined;
  if (!typical) return undefined;
  const alike = blocks.filter((it) => Math.abs(it / typical - 1) < SAME_RATE);
  const period = sum(alike) / alike.length;
  const first = blocks.indexOf(alike[0]) * RATE_EDGES;
  const end = Math.min(edges.length, first + alike.length * RATE_EDGES);
  if (misfit(edges, first, end, period) > WORST_MISFIT * (end - first)) return undefined;
  const errors = range(end - first - 1).map((at) => Math.abs(edges[first + at + 1] - edges[first + at] - period));
  return { period, spread: errors.sort((a, b) => a - b)[errors.length >> 1] };
}

/** The strobe with clock recovery whose delays are each within one period, if the lines have a clock. */
export function calibrate(part: Window, choice: ClockChoice, lines: Line[]): Strobe | undefined {
  const survey = new Survey(part);
  const moving = lines.filter(({ signal }) => survey.changesOf(signal) >= FEWEST_CHANGES);
  const rough: RoughClock | undefined = choice
    ? roughClock(survey, choice.clock)
    : {
        period:
          bitPeriod(
            survey,
            moving.map((line) => [line]),
          ) ?? 0,
        spread: 0,
      };
  if (!rough?.period) return undefined;
  const { period } = rough;
  const grid = timeGrid(survey);
  const resolution = Math.min(WORST_RESOLUTION * period, Math.max(grid ?? 0, SPREAD_FACTOR * rough.spread));
  // A recovered clock takes its phase from one line at first, since the others' delays are not yet known.
  const showsPeriod = (line: Line): boolean =>
    Math.abs((bitPeriod(survey, [[line]]) ?? period) / period - 1) < SAME_PERIOD;
  const reference = choice
    ? undefined
    : best(moving, (line) => (showsPeriod(line) ? survey.changesOf(line.signal) : 0));
  const recovery: ClockRecovery = {
    period,
    resolution,
    grid,
    deglitch: rough.chatter ?? 'auto',
    tracking: true,
    delays: reference && { [lineKey(reference)]: 0 },
  };
  const strobe: Strobe = choice ? { kind: 'clock', ...choice } : { kind: 'recovered', period };
  const meter = new PhaseMeter(moving, strobe, recovery, part.start);
  meter.run(part.changes, 0, part.changes.steps);
  meter.finish();
  const measured = meter.clock.ticks / meter.clock.cycles || period;
  const delays = moving.flatMap((line, at) => {
    const { phase, focus } = meter.pins[at].centre;
    return focus >= LEAST_FOCUS ? [[lineKey(line), phase * measured] as const] : [];
  });
  return { ...strobe, recovery: { ...recovery, period: measured, delays: Object.fromEntries(delays) } };
}

/**
 * Delays are known only within a period, so a pin that seems early may be late. Each gap between the lines' delays
 * could be where one cycle ends and the next begins; this gives a strobe for each, the widest gap first.
 */
export function cycleChoices(strobe: Strobe, lines?: Line[]): Strobe[] {
  const recovery = recoveryOf(strobe)!;
  const { period } = recovery;
  const keys = lines?.map(lineKey);
  const delays = Object.entries(recovery.delays!).map(([key, delay]) => ({
    key: Number(key),
    delay: ((delay % period) + period) % period,
  }));
  const own = delays.filter(({ key }) => keys?.includes(key) ?? true).sort((a, b) => a.delay - b.delay);
  if (own.length === 0 || own.length < (keys?.length ?? 0)) return [];
  const gaps = own.map(({ delay }, at) => ({
    delay,
    width: at === 0 ? delay + period - own.at(-1)!.delay : delay - own[at - 1].delay,
  }));
  return gaps
    .filter(({ width }) => width >= SAME_DELAY * period)
    .sort((a, b) => b.width - a.width)
    .map(({ delay: first }) => {
      const shift = first > (strobe.kind === 'clock' ? 1 - EARLIEST : 0.5) * period ? period : 0;
      const unwrapped = (strobe.kind === 'clock' ? own : delays).map(
        ({ key, delay }) => [key, delay + (delay < first ? period : 0) - shift] as const,
      );
      return { ...strobe, recovery: { ...recovery, delays: Object.fromEntries(unwrapped) } };
    });
}

/** Keeps the delays of the wiring's own lines, counted from the edge before the first of them changes. */
export function withOwnDelays(wiring: Wiring): Wiring {
  const { strobe, lines } = wiring;
  const recovery = recoveryOf(strobe);
  if (strobe.kind !== 'clock' || !recovery?.delays) return wiring;
  const delays = lines.map((line) => recovery.delays![lineKey(line)] ?? 0);
  const shift = Math.floor(Math.min(...delays) / recovery.period + EARLIEST) * recovery.period;
  if (Object.keys(recovery.delays).length === lines.length) return wiring;
  const own = Object.fromEntries(lines.map((line, at) => [lineKey(line), delays[at] - shift]));
  return { ...wiring, strobe: { ...strobe, recovery: { ...recovery, delays: own } } };
}
