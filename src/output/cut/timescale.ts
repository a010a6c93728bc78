/** The coarsest timescale that keeps a cut's times. It keeps viewers quick, since some make a sample for every tick. */
import type { SampleGrid } from '../../model/cut-state.js';

/** By their power of ten in picoseconds. */
const NAMES = ['1 ps', '10 ps', '100 ps', '1 ns', '10 ns', '100 ns', '1 us'];
/** The first times, from which a grid is guessed. */
const SAMPLED_TIMES = 4096;
/** The closest two changes are taken to be at most this many of the analyzer's samples apart. */
const MOST_SAMPLES_APART = 16;
/** In picoseconds: how far a time that was rounded twice may be from the grid. */
const ROUNDING = 1.5;
/** Ticks in each sample of the analyzer, so that a rounded time is still nearest to its own. */
const TICKS_PER_SAMPLE = 2.5;

export interface Timescale {
  name: string;
  picoseconds: number;
  /** The first time. */
  first: number;
  grid: SampleGrid | null;
}

/** The grid that all these times lie on, if there is one whose step is about `guess`. */
function fitGrid(batches: Iterable<Float64Array>, origin: number, guess: number): SampleGrid | undefined {
  // The steps that fit every time so far.
  let [least, most] = [guess - 2 * ROUNDING, guess + 2 * ROUNDING];
  for (const times of batches) {
    for (let at = 0; at < times.length; at++) {
      const time = times[at];
      const samples = Math.round((2 * (time - origin)) / (least + most));
      if (samples === 0 && time !== origin) return undefined;
      if (samples === 0) continue;
      least = Math.max(least, (time - origin - ROUNDING) / samples);
      most = Math.min(most, (time - origin + ROUNDING) / samples);
      if (least > most) return undefined;
    }
  }
  return { origin, step: (least + most) / 2 };
}

function areMultiples(times: Float64Array, tick: number): boolean {
  for (let at = 0; at < times.length; at++) if (!Number.isInteger(times[at] / tick)) return false;
  return true;
}

/** `times` gives the rows' times in picoseconds, in order and in batches, each time that it is called. */
export function chooseTimescale(times: () => Iterable<Float64Array>): Timescale {
  let power = NAMES.length - 1;
  const early: number[] = [];
  for (const batch of times()) {
    while (power > 0 && !areMultiples(batch, 10 ** power)) power--;
    for (let at = 0; at < batch.length && early.length < SAMPLED_TIMES; at++)
      if (batch[at] !== early.at(-1)) early.push(batch[at]);
    if (power === 0 && early.length === SAMPLED_TIMES) break;
  }
  const [first] = early;
  const closest = Math.min(...early.slice(1).map((time, at) => time - early[at]));
  for (let apart = 1; apart <= MOST_SAMPLES_APART; apart++) {
    const coarser = Math.min(NAMES.length - 1, Math.floor(Math.log10(closest / apart / TICKS_PER_SAMPLE)));
    // Exact times need no grid, so they are kept unless one saves more than a factor of ten.
    if (coarser <= power + 1) break;
    const grid =
      fitGrid([Float64Array.from(early)], first, closest / apart) && fitGrid(times(), first, closest / apart);
    if (grid) return { name: NAMES[coarser], picoseconds: 10 ** coarser, first, grid };
  }
  return { name: NAMES[power], picoseconds: 10 ** power, first, grid: null };
}
