/** The stretch of the capture that detection looks at. */
import { firstWhere } from '../../arrays.js';
import type { Capture } from '../../capture/capture.js';
import { Changes, Snapshot } from '../../capture/changes.js';

export class Window {
  readonly changes = new Changes();
  /** The signals just before the first step. */
  readonly start: Snapshot;

  constructor(readonly capture: Capture) {
    this.start = new Snapshot(capture.signals.length);
  }

  /** Copies the watched signals from step `from` on, until the window has this weight. Returns the next step. */
  fill(source: Changes, from: number, weight: number): number {
    // In one go, since growing by halves would copy all and touch twice the memory.
    this.changes.reserve(weight - this.changes.steps, weight - this.changes.count + 2 * source.count);
    return copySteps(
      source,
      from,
      source.steps,
      this.changes,
      this.capture.watched,
      this.capture.stepsAreSamples,
      weight,
    );
  }

  /** The number of first steps without which at most this weight is left. */
  stepsBeforeLast(weight: number): number {
    const { changes } = this;
    return firstWhere(changes.steps, (steps) => changes.weight - steps - changes.startOf(steps) <= weight);
  }

  drop(steps: number): void {
    this.start.advance(this.changes, steps);
    this.changes.drop(steps);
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
