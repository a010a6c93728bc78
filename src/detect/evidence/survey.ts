/** A window sorted by signal, so that each signal's changes can be read on their own. */
import { PlainSampler } from '../../line/wire/sampler.js';
import type { Line, Strobe } from '../../line/wire/wiring.js';
import { firstWhere, grown, range } from '../../model/arrays.js';
import { LIMITS } from '../../model/limits.js';
import type { Capture, Signal } from '../../read/capture/capture.js';
import { Changes } from '../../read/capture/changes.js';
import { PART_BITS } from '../../read/capture/wide-buses.js';
import { directionHint, isClockName, linesOf } from './names.js';
import type { Window } from './window.js';

/** The shortest step is looked for among this many. A few dozen clocks are enough to show it. */
const FINEST_AMONG = 256;
/** A signal with fewer changes than this cannot carry a symbol. */
const FEWEST_CHANGES = 4;

/** Steps that are sampled at once, which keeps a sampler's buffers small. */
const SLICE_STEPS = 1 << 12;

let counting = new Float64Array(0);

/** 0, 1, 2 and so on, for at least this long. */
function countingTo(length: number): Float64Array<ArrayBuffer> {
  if (counting.length < length) counting = grown(counting, length).map((_, at) => at);
  return counting;
}

// A window has up to half a million changes, so each loop over them has a small function that is quick to compile.

function countEach(values: Int32Array, counts: Int32Array): void {
  for (let at = 0; at < values.length; at++) counts[values[at]]++;
}

/** `next`: where each signal's first change goes. */
function sortBySignal(changes: Changes, next: Int32Array, places: Int32Array, known: Int32Array): void {
  const { signals, levels, unknowns, hasUnknown } = changes;
  for (let at = 0; at < places.length; at++) {
    const place = next[signals[at]]++;
    known[place] = hasUnknown ? levels[at] & ~unknowns[at] : levels[at];
    places[place] = at;
  }
}

function togglingBits(levels: Int32Array, start: number, end: number): number {
  let bits = 0;
  for (let at = start + 1; at < end; at++) bits |= levels[at] ^ levels[at - 1];
  return bits;
}

export class Survey {
  readonly capture: Capture;
  /** Logic signals of at most 32 bits that change; of very many, the busiest and those named like the link's. */
  readonly active: number[];
  /** The shortest time between two of the first steps. */
  readonly finestStep: number;
  /** The changes of signal n are at `offsets[n]` up to `offsets[n + 1]` in `places` and `levels`. */
  private readonly offsets: Int32Array;
  /** Where each stands among all the window's changes. */
  private readonly places: Int32Array;
  private readonly levels: Int32Array;
  /** For each signal, the bits seen both high and low. */
  private readonly toggling: Int32Array;

  constructor(readonly window: Window) {
    const { changes, capture } = window;
    const { signals } = (this.capture = capture);
    const gaps = changes.times
      .subarray(1, Math.min(changes.steps, FINEST_AMONG))
      .map((time, step) => time - changes.times[step] || Infinity);
    this.finestStep = Math.min(...gaps);
    const count = changes.startOf(changes.steps);
    const offsets = (this.offsets = new Int32Array(signals.length + 1));
    countEach(changes.signals.subarray(0, count), offsets.subarray(1));
    for (let signal = 0; signal < signals.length; signal++) offsets[signal + 1] += offsets[signal];
    this.places = new Int32Array(count);
    this.levels = new Int32Array(count);
    sortBySignal(changes, offsets.slice(), this.places, this.levels);
    this.toggling = new Int32Array(signals.length);
    for (let signal = 0; signal < signals.length; signal++)
      this.toggling[signal] = togglingBits(this.levels, offsets[signal], offsets[signal + 1]);
    this.active = this.findActive();
  }

  private findActive(): number[] {
    const { signals } = this.capture;
    const changing = range(signals.length).filter(
      (signal) =>
        signals[signal].logic &&
        (signals[signal].width <= PART_BITS || signals[signal].parts !== undefined) &&
        this.toggling[signal] !== 0 &&
        this.changesOf(signal) >= FEWEST_CHANGES,
    );
    if (changing.length <= LIMITS.candidateSignals) return changing;
    const counts = Int32Array.from(changing, (signal) => this.changesOf(signal)).sort();
    const tooFew = counts.at(-LIMITS.candidateSignals - 1)!;
    const isNamed = (signal: Signal): boolean => directionHint(signal) !== undefined || isClockName(signal);
    return changing.filter((signal) => this.changesOf(signal) > tooFew || isNamed(signals[signal]));
  }

  changesOf(signal: number): number {
    return this.offsets[signal + 1] - this.offsets[signal];
  }

  levelsOf(signal: number): Int32Array {
    return this.levels.subarray(this.offsets[signal], this.offsets[signal + 1]);
  }

  toggles({ signal, bit }: Line): boolean {
    return ((this.toggling[signal] >> bit) & 1) === 1;
  }

  togglingCount(signal: number): number {
    let count = 0;
    for (let bits = this.toggling[signal]; bits !== 0; bits &= bits - 1) count++;
    return count;
  }

  togglingLines(signal: number): Line[] {
    return linesOf(this.capture, signal).filter((line) => line.signal === signal && this.toggles(line));
  }

  /** The first times at which any of these bits of the signal changes. */
  changeTimes(signal: number, mask: number, limit: number): number[] {
    const times: number[] = [];
    const { levels, places, offsets } = this;
    const { ends, times: stepTimes } = this.window.changes;
    for (let at = offsets[signal] + 1, step = 0; at < offsets[signal + 1] && times.length < limit; at++) {
      if (((levels[at] ^ levels[at - 1]) & mask) === 0) continue;
      while (ends[step] <= places[at]) step++;
      times.push(stepTimes[step]);
    }
    return times;
  }

  /** Like `placesOf`, for a sample after each of the first steps at which one of these signals changes. */
  placesOfChanges(signals: number[], most: number): Int32Array {
    const { ends, steps } = this.window.changes;
    const places = signals.flatMap((signal) => [
      ...this.places.subarray(this.offsets[signal], this.offsets[signal + 1]).subarray(0, most),
    ]);
    return Int32Array.from(new Set(places.map((place) => ends[firstWhere(steps, (step) => ends[step] > place)])))
      .sort()
      .subarray(0, most);
  }

  /** For each sample that a strobe takes, the number of changes before it. */
  placesOf(strobe: Strobe): Int32Array {
    const { changes, start } = this.window;
    const sampler = new PlainSampler([], strobe, start, false);
    // The times of a window's steps may collide, so the sampler is given their numbers in place of them.
    const numbered = Object.assign(new Changes(), changes, { times: countingTo(changes.steps) });
    const lag = strobe.kind === 'clock' ? 0 : 1;
    let places = new Int32Array(changes.steps >> 1);
    let count = 0;
    for (let from = 0; from < changes.steps; from += SLICE_STEPS) {
      sampler.run(numbered, from, Math.min(changes.steps, from + SLICE_STEPS));
      const { times, count: taken } = sampler.output;
      places = grown(places, count + taken);
      for (let at = 0; at < taken; at++) places[count++] = changes.startOf(times[at] + lag);
    }
    return places.subarray(0, count);
  }

  sample({ signal, bit }: Line, samples: Int32Array): Uint8Array {
    const { places, levels } = this;
    const bits = new Uint8Array(samples.length);
    const end = this.offsets[signal + 1];
    let level = this.window.start.levels[signal];
    for (let sample = 0, at = this.offsets[signal]; sample < samples.length; sample++) {
      while (at < end && places[at] < samples[sample]) level = levels[at++];
      bits[sample] = (level >> bit) & 1;
    }
    return bits;
  }
}
