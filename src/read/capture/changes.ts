/** The capture layer's output: steps in time, each with the signals that changed at it, in reused typed arrays. */
import { grown, sum } from '../../model/arrays.js';
import type { InputError } from '../../model/errors.js';

/** A gap in the recording before a step, or a value at it that could not be read. */
export type Mark = { step: number; gap: true } | { step: number; gap?: never; signal: number; fault: InputError };

/** Given as both the level and the unknown bits, this marks an empty cell: the step has no sample of that signal. */
export const ABSENT = -1;

function addTo(values: Int32Array, amount: number): void {
  // An amount of -0 is a float, and would make this a slower loop of floats from then on.
  const whole = amount | 0;
  if (whole !== 0) for (let at = 0; at < values.length; at++) values[at] = (values[at] + whole) | 0;
}

export class Changes {
  steps = 0;
  /** In ticks. */
  times = new Float64Array(256);
  /** For each step, the number of changes up to and including it. */
  ends = new Int32Array(256);

  count = 0;
  signals = new Int32Array(256);
  /** The low 32 bits; a wider value is folded into them. An unknown bit reads 0. */
  levels = new Int32Array(256);
  /** The bits that are X, Z or the like. */
  unknowns = new Int32Array(256);

  /** While false, `unknowns` is all zero, and fast loops neither write nor read it. */
  hasUnknown = false;

  marks: Mark[] = [];

  /** A measure of size and of work. */
  get weight(): number {
    return this.steps + this.startOf(this.steps);
  }

  startOf(step: number): number {
    return step === 0 ? 0 : this.ends[step - 1];
  }

  reserve(steps: number, changes: number): void {
    this.times = grown(this.times, this.steps + steps, this.steps);
    this.ends = grown(this.ends, this.steps + steps, this.steps);
    this.signals = grown(this.signals, this.count + changes, this.count);
    this.levels = grown(this.levels, this.count + changes, this.count);
    this.unknowns = grown(this.unknowns, this.count + changes, this.hasUnknown ? this.count : 0);
  }

  add(signal: number, level: number, unknown: number): void {
    if (this.count === this.signals.length) this.reserve(0, 1);
    this.signals[this.count] = signal;
    this.levels[this.count] = level;
    this.unknowns[this.count++] = unknown;
    this.hasUnknown ||= unknown !== 0;
  }

  /** Ends a step, which takes every change added since the last one. */
  closeStep(time: number): void {
    if (this.steps === this.times.length) this.reserve(1, 0);
    this.times[this.steps] = time;
    this.ends[this.steps++] = this.count;
  }

  /** Copies whole steps, without their marks. No step may be open. */
  append(source: Changes, from: number, to: number): void {
    const [first, end] = [source.startOf(from), source.startOf(to)];
    this.reserve(to - from, end - first);
    const { ends, steps, count } = this;
    this.times.set(source.times.subarray(from, to), steps);
    ends.set(source.ends.subarray(from, to), steps);
    addTo(ends.subarray(steps, steps + to - from), count - first);
    this.signals.set(source.signals.subarray(first, end), count);
    this.levels.set(source.levels.subarray(first, end), count);
    if (source.hasUnknown) this.unknowns.set(source.unknowns.subarray(first, end), count);
    this.hasUnknown ||= source.hasUnknown;
    this.steps += to - from;
    this.count += end - first;
  }

  /** These steps, without their marks, to be read until this changes. Only their ends are copied. */
  view(from: number, to: number): Changes {
    const [first, end] = [this.startOf(from), this.startOf(to)];
    const part = new Changes();
    part.steps = to - from;
    part.times = this.times.subarray(from, to);
    addTo((part.ends = this.ends.slice(from, to)), -first);
    part.count = end - first;
    part.signals = this.signals.subarray(first, end);
    part.levels = this.levels.subarray(first, end);
    part.unknowns = this.unknowns.subarray(first, end);
    part.hasUnknown = this.hasUnknown;
    return part;
  }

  /** Removes the first steps. Later steps, and the changes of one still open, move to the front. */
  drop(steps = this.steps): void {
    const changes = this.startOf(steps);
    this.signals.copyWithin(0, changes, this.count);
    this.levels.copyWithin(0, changes, this.count);
    if (this.hasUnknown) this.unknowns.copyWithin(0, changes, this.count);
    this.times.copyWithin(0, steps, this.steps);
    this.ends.copyWithin(0, steps, this.steps);
    addTo(this.ends.subarray(0, this.steps - steps), -changes);
    this.steps -= steps;
    this.count -= changes;
    if (this.hasUnknown) this.hasUnknown = this.unknowns.fill(0, this.count).subarray(0, this.count).some(Boolean);
    if (this.marks.length > 0)
      this.marks = this.marks
        .filter((mark) => mark.step >= steps)
        .map((mark) => ({ ...mark, step: mark.step - steps }));
  }
}

/** The value of every signal at one instant. */
export class Snapshot {
  readonly levels: Int32Array;
  readonly unknowns: Int32Array;

  constructor(signals: number) {
    this.levels = new Int32Array(signals);
    this.unknowns = new Int32Array(signals).fill(-1);
  }

  /** Moves on by the first steps. It reads them backwards, and so can stop once it has met all the wanted signals. */
  advance(changes: Changes, steps: number, wanted?: Uint8Array): void {
    const unmet = wanted?.slice() ?? new Uint8Array(this.levels.length).fill(1);
    let left = sum(unmet);
    const { signals } = changes;
    for (let at = changes.startOf(steps) - 1; at >= 0 && left > 0; at--) {
      const signal = signals[at];
      if (unmet[signal] === 0) continue;
      unmet[signal] = 0;
      left--;
      this.levels[signal] = changes.levels[at];
      this.unknowns[signal] = changes.unknowns[at];
    }
  }

  copy(): Snapshot {
    const copy = new Snapshot(this.levels.length);
    copy.levels.set(this.levels);
    copy.unknowns.set(this.unknowns);
    return copy;
  }
}

/** The bits of a level that a signal of this width has; a level holds at most 32. */
export function levelMask(width: number): number {
  return width >= 32 ? -1 : 2 ** width - 1;
}
