/** The stretch of the capture that detection looks at. */
import { firstWhere } from '../../model/arrays.js';
import type { Capture } from '../../read/capture/capture.js';
import { Changes, Snapshot } from '../../read/capture/changes.js';

export class Window {
  changes = new Changes();
  /** The signals just before the first step. */
  readonly start: Snapshot;
  /** The first step that `takeFresh` has not yet handed out. */
  private fresh = 0;
  /** The first step that the link's readers have not taken. The direct path puts them ahead of the fresh ones. */
  unread = 0;

  constructor(readonly capture: Capture) {
    this.start = new Snapshot(capture.signals.length);
  }

  /** Copies the watched signals from step `from` on, until the window has this weight. Returns the next step. */
  fill(source: Changes, from: number, to: number, weight: number): number {
    // In one go, since growing by halves would copy all and touch twice the memory.
    this.changes.reserve(weight - this.changes.steps, weight - this.changes.count + 1);
    if (source.marks.length === 0 && !this.capture.watched.includes(0)) return this.fillWhole(source, from, to, weight);
    return copySteps(source, from, to, this.changes, this.capture.watched, this.capture.stepsAreSamples, weight);
  }

  /** The first of the steps that have come since the last call. */
  takeFresh(): number {
    const { fresh } = this;
    this.fresh = this.changes.steps;
    return fresh;
  }

  /** As `fill`, in one copy, where nothing need be left out. */
  private fillWhole(source: Changes, from: number, to: number, weight: number): number {
    const { changes } = this;
    const first = source.startOf(from);
    const end =
      from + firstWhere(to - from, (steps) => changes.weight + steps + source.startOf(from + steps) - first >= weight);
    changes.append(source, from, end);
    return end;
  }

  /** The first step at or after this time. */
  stepAt(time: number): number {
    const { changes } = this;
    return firstWhere(changes.steps, (step) => changes.times[step] >= time);
  }

  /** The number of changes from one time up to another. */
  countBetween(from: number, to: number): number {
    return this.changes.startOf(this.stepAt(to)) - this.changes.startOf(this.stepAt(from));
  }

  /** The part between two times, to be read until this window changes. */
  between(from: number, to = Infinity): Window {
    const part = new Window(this.capture);
    const [first, end] = [this.stepAt(from), this.stepAt(to)];
    part.start.levels.set(this.start.levels);
    part.start.unknowns.set(this.start.unknowns);
    part.start.advance(this.changes, first);
    part.changes = this.changes.view(first, Math.max(first, end));
    part.changes.marks = this.changes.marks.flatMap((mark) =>
      mark.step > first && mark.step < end ? { ...mark, step: mark.step - first } : [],
    );
    return part;
  }

  /** The number of first steps without which at most this weight is left. */
  stepsBeforeLast(weight: number): number {
    const { changes } = this;
    return firstWhere(changes.steps, (steps) => changes.weight - steps - changes.startOf(steps) <= weight);
  }

  /** Empties the window, perhaps back to an earlier start, and returns what it held. */
  restart(start = this.start): Changes {
    const { changes } = this;
    this.changes = new Changes();
    this.fresh = this.unread = 0;
    this.start.levels.set(start.levels);
    this.start.unknowns.set(start.unknowns);
    return changes;
  }

  /** The caller then sets the start. */
  clear(): void {
    this.changes.drop();
    this.fresh = this.unread = 0;
  }

  drop(steps: number): void {
    this.start.advance(this.changes, steps, this.capture.watched);
    this.changes.drop(steps);
    this.fresh = Math.max(0, this.fresh - steps);
    this.unread = Math.max(0, this.unread - steps);
  }
}

/** A step that is left with no change is kept only if it is a sample, or had none to begin with. */
export function copySteps(
  source: Changes,
  from: number,
  to: number,
  target: Changes,
  wanted: Uint8Array,
  keepEmpty: boolean,
  weight = Infinity,
): number {
  target.reserve(to - from, source.startOf(to) - source.startOf(from) + 1);
  const { signals, levels, unknowns, times, ends } = target;
  const marks = source.marks.filter(({ step }) => step >= from);
  let { steps, count } = target;
  const hasUnknown = (target.hasUnknown ||= source.hasUnknown);
  let step = from;
  for (let at = source.startOf(from), mark = 0; step < to && steps + count < weight; step++) {
    for (; mark < marks.length && marks[mark].step === step; mark++) target.marks.push({ ...marks[mark], step: steps });
    const before = count;
    const end = source.ends[step];
    const wasEmpty = at === end;
    for (; at < end; at++) {
      signals[count] = source.signals[at];
      levels[count] = source.levels[at];
      if (hasUnknown) unknowns[count] = source.unknowns[at];
      count += wanted[source.signals[at]];
    }
    if (count === before && !keepEmpty && !wasEmpty) continue;
    times[steps] = source.times[step];
    ends[steps++] = count;
  }
  if (step === source.steps)
    for (const mark of marks) if (mark.step === step) target.marks.push({ ...mark, step: steps });
  target.steps = steps;
  target.count = count;
  return step;
}
