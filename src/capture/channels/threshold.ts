/** From volts to logic: where a trace's threshold lies, and when the trace crosses it. */
import { sum } from '../../arrays.js';
import type { Setting } from '../../records.js';
import { round } from '../../units.js';
import type { Edges } from './channel-merger.js';

/** Pairs of a time and a voltage, in blocks. It can be gone through more than once. */
export type Trace = () => Iterable<Float64Array>;

/** No probe gives more. */
export const MOST_VOLTS = 1e6;

const BINS = 4096;
/** The share of samples beyond each rail: enough to leave out overshoot, and then little enough to find a rare burst. */
const [TAIL, RARE_TAIL] = [0.005, 0.00002];
const HYSTERESIS = 0.1;
/** Logic spends little time in the middle fifth of its swing; a sine 13%, even noise 20%, and Gaussian noise 39%. */
const [MAYBE_NOISE, SURELY_NOISE] = [0.15, 0.3];
/** No logic swings less than this many volts over only a few steps of the converter. */
const [FEW_STEPS, SMALL_SWING] = [6, 0.3];

export interface Levels {
  threshold: Setting<number> | null;
  /** How far past the threshold the trace must go to count. */
  margin: number;
}

function eachVoltage(trace: Trace, visit: (volts: number) => void): void {
  for (const block of trace()) for (let at = 1; at < block.length; at += 2) visit(block[at]);
}

export function findLevels(trace: Trace, given: number | undefined): Levels {
  let [least, most, total] = [Infinity, -Infinity, 0];
  eachVoltage(trace, (volts) => ([least, most, total] = [Math.min(least, volts), Math.max(most, volts), total + 1]));
  const step = (most - least) / (BINS - 1);
  if (!(step > 0)) return { threshold: given === undefined ? null : { value: given, source: 'given' }, margin: 0 };
  const counts = new Float64Array(BINS);
  eachVoltage(trace, (volts) => counts[Math.round((volts - least) / step)]++);
  const binAt = (share: number): number => {
    let below = 0;
    return counts.findIndex((count) => (below += count) > share * (total - 1));
  };
  const rails = (tail: number): [number, number] => [binAt(tail), binAt(1 - tail)];
  const isNoise = ([low, high]: [number, number]): boolean => {
    const middle =
      sum(counts.subarray(Math.round(0.6 * low + 0.4 * high), Math.round(0.4 * low + 0.6 * high) + 1)) / total;
    const small = (high - low) * step < SMALL_SWING;
    return (
      high === low ||
      middle > (small ? MAYBE_NOISE : SURELY_NOISE) ||
      (small && counts.subarray(low, high + 1).filter(Boolean).length <= FEW_STEPS)
    );
  };
  const [usual, rare] = [rails(TAIL), rails(RARE_TAIL)];
  const bursts = rare[1] - rare[0] > 4 * (usual[1] - usual[0]) && !isNoise(rare);
  const [low, high] = (bursts ? rare : usual).map((bin) => least + bin * step);
  const margin = HYSTERESIS * (high - low);
  if (given !== undefined) {
    const room = Math.min(given - low, high - given);
    return { threshold: { value: given, source: 'given' }, margin: room > 0 ? Math.min(margin, room / 2) : margin };
  }
  // Rounded, so that the printed value gives the same result.
  const value = round((low + high) / 2, Math.max(3, 3 - Math.floor(Math.log10(high - low || 1))));
  return { threshold: bursts || !isNoise(usual) ? { value, source: 'detected' } : null, margin };
}

/** Each edge is dated where the trace last crossed the threshold, between two samples, before it cleared the margin. */
export function* crossings(trace: Trace, { threshold, margin }: Levels): Generator<Edges> {
  const middle = threshold?.value ?? Infinity;
  let level: number | undefined;
  let [lastTime, lastVolts, crossed] = [NaN, NaN, NaN];
  for (const block of trace()) {
    // A trace that opens within the margin is taken to be on the side that it leaves by.
    const first =
      level === undefined
        ? (block.find((volts, at) => at % 2 === 1 && Math.abs(volts - middle) > margin) ?? block[1])
        : NaN;
    const start =
      level === undefined ? { time: Math.round(block[0]), level: (level = Number(first > middle)) } : undefined;
    const times: number[] = [];
    for (let at = 0; at < block.length; at += 2) {
      const [time, volts] = [block[at], block[at + 1]];
      if (volts > middle !== lastVolts > middle)
        crossed = lastTime + ((time - lastTime) * (middle - lastVolts)) / (volts - lastVolts);
      if (level ? volts < middle - margin : volts > middle + margin) {
        level = 1 - level;
        times.push(Math.round(crossed));
      }
      [lastTime, lastVolts] = [time, volts];
    }
    const crossing = lastVolts > middle !== Boolean(level);
    yield { times: Float64Array.from(times), until: Math.round(crossing ? crossed : lastTime), start };
  }
}
