/** From volts to logic: where a trace's threshold lies, and when the trace crosses it. */
import { sum } from '../../../model/arrays.js';
import type { Setting } from '../../../model/records.js';
import { round } from '../../../model/units.js';
import type { Edges } from './channel-merger.js';

/** Pairs of a time and a voltage, in blocks. NaN volts mark where it resumes after a gap. It can be gone through more than once. */
export type Trace = () => Iterable<Float64Array>;

/** No probe gives more. Some instruments write 9.9e37 for a sample beyond their range. */
export const MOST_VOLTS = 1e6;

const BINS = 4096;
/** The share of samples beyond each rail: enough to leave out overshoot, and then little enough to find a rare burst. */
const [TAIL, RARE_TAIL] = [0.005, 0.00002];
const HYSTERESIS = 0.1;
/** Logic spends little time in the middle fifth of its swing; a sine 13%, even noise 20%, and Gaussian noise 39%. */
const [MAYBE_NOISE, SURELY_NOISE] = [0.15, 0.3];
/** A swing of under `SMALL_SWING` volts, over no more than `FEW_STEPS` steps of the converter, is noise and not logic. */
const [FEW_STEPS, SMALL_SWING] = [6, 0.3];

/**
 * A stray sample has set the scale if the range is over `WIDEST_SWING` volts, and the rails lie within `CRAMPED` bins
 * of each other.
 */
const [CRAMPED, WIDEST_SWING] = [64, 40];
/** Volts that are added to a rail that was clipped away, where nothing shows how far the trace went. */
const UNSEEN_SWING = 1;

export interface Levels {
  threshold: Setting<number> | null;
  /** How far past the threshold the trace must go to count. */
  margin: number;
  /** The volts that stand for a sample beyond the range, at each end. */
  range: [number, number];
}

function rangeOf(trace: Trace): Levels['range'] {
  let [least, most, clippedLow, clippedHigh] = [Infinity, -Infinity, false, false];
  for (const block of trace()) {
    for (let at = 1; at < block.length; at += 2) {
      const volts = block[at];
      if (volts >= MOST_VOLTS) clippedHigh = true;
      else if (volts <= -MOST_VOLTS) clippedLow = true;
      else {
        if (volts < least) least = volts;
        if (volts > most) most = volts;
      }
    }
  }
  if (least > most) least = most = 0;
  const unseen = most - least < SMALL_SWING ? UNSEEN_SWING : 0;
  return [least - (clippedLow ? unseen : 0), most + (clippedHigh ? unseen : 0)];
}

function histogramOf(trace: Trace, least: number, step: number): Float64Array {
  const counts = new Float64Array(BINS);
  for (const block of trace())
    for (let at = 1; at < block.length; at += 2)
      if (!Number.isNaN(block[at])) counts[Math.max(0, Math.min(BINS - 1, Math.round((block[at] - least) / step)))]++;
  return counts;
}

export function findLevels(trace: Trace, given: number | undefined): Levels {
  return levelsWithin(trace, given, rangeOf(trace));
}

function levelsWithin(trace: Trace, given: number | undefined, range: Levels['range']): Levels {
  const [least, most] = range;
  const step = (most - least) / (BINS - 1);
  if (!(step > 0))
    return { threshold: given === undefined ? null : { value: given, source: 'given' }, margin: 0, range };
  const counts = histogramOf(trace, least, step);
  const total = sum(counts);
  const binAt = (share: number): number => {
    let below = 0;
    return counts.findIndex((count) => (below += count) > share * (total - 1));
  };
  const rails = (tail: number): [number, number] => [binAt(tail), binAt(1 - tail)];
  const isNoise = ([low, high]: [number, number]): boolean => {
    const edgeOf = (fifth: number): number => Math.round(low + (fifth * (high - low)) / 5);
    const [bottom, lower, middle, upper, top] = [0, 1, 2, 3, 4].map(
      (fifth) => sum(counts.subarray(edgeOf(fifth), edgeOf(fifth + 1) + 1)) / total,
    );
    const small = (high - low) * step < SMALL_SWING;
    // A pin may float between its rails for long. Noise is never denser at its edges than beside its middle.
    if (!small && bottom > lower && top > upper) return false;
    return (
      high === low ||
      middle > (small ? MAYBE_NOISE : SURELY_NOISE) ||
      (small && counts.subarray(low, high + 1).filter(Boolean).length <= FEW_STEPS)
    );
  };
  const [usual, rare] = [rails(TAIL), rails(RARE_TAIL)];
  if (usual[1] - usual[0] < CRAMPED && most - least > WIDEST_SWING)
    return levelsWithin(trace, given, [
      least + (usual[0] - 1) * step - WIDEST_SWING / 4,
      least + (usual[1] + 1) * step + WIDEST_SWING / 4,
    ]);
  const bursts = rare[1] - rare[0] > 4 * (usual[1] - usual[0]) && !isNoise(rare);
  const [low, high] = (bursts ? rare : usual).map((bin) => least + bin * step);
  const margin = HYSTERESIS * (high - low);
  if (given !== undefined) {
    const room = Math.min(given - low, high - given);
    return {
      threshold: { value: given, source: 'given' },
      margin: room > 0 ? Math.min(margin, room / 2) : margin,
      range,
    };
  }
  // Rounded, so that the printed value gives the same result.
  const value = round((low + high) / 2, Math.max(3, 3 - Math.floor(Math.log10(high - low || 1))));
  return { threshold: bursts || !isNoise(usual) ? { value, source: 'detected' } : null, margin, range };
}

/** Each edge is dated where the trace last crossed the threshold, between two samples, before it cleared the margin. */
export function* crossings(trace: Trace, { threshold, margin, range: [least, most] }: Levels): Generator<Edges> {
  const middle = threshold?.value ?? Infinity;
  let level: number | undefined;
  let [lastTime, lastVolts, crossed] = [NaN, NaN, NaN];
  for (const block of trace()) {
    // A trace that opens within the margin is taken to be on the side that it leaves by.
    const first =
      level === undefined
        ? (block.find((volts, at) => at % 2 === 1 && Math.abs(volts - middle) > margin) ?? block[1])
        : NaN;
    let opening: Pick<Edges, 'start' | 'resumesAt'> =
      level === undefined ? { start: { time: Math.round(block[0]), level: (level = Number(first > middle)) } } : {};
    let times: number[] = [];
    for (let at = 0; at < block.length; at += 2) {
      const time = block[at];
      const volts = Math.max(least, Math.min(most, block[at + 1]));
      if (Number.isNaN(volts)) {
        yield { times: Float64Array.from(times), until: Math.round(lastTime), ...opening };
        [times, opening, crossed] = [[], { resumesAt: Math.round(time) }, time];
      } else if (volts > middle !== lastVolts > middle && !Number.isNaN(lastVolts))
        crossed = lastTime + ((time - lastTime) * (middle - lastVolts)) / (volts - lastVolts);
      if (level ? volts < middle - margin : volts > middle + margin) {
        level = 1 - level;
        times.push(Math.round(crossed));
      }
      lastTime = time;
      lastVolts = volts;
    }
    const crossing = lastVolts > middle !== Boolean(level);
    yield { times: Float64Array.from(times), until: Math.round(crossing ? crossed : lastTime), ...opening };
  }
}
