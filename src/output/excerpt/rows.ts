/** Stored samples as rows: a time, and a level for each wire of the cut. */
import type { Line } from '../../line/wire/wiring.js';
import { PS_PER_NS } from '../../model/units.js';
import { type Axis, nanosecondsAt } from '../../protocol/core/time-base.js';
import { ABSENT, type Changes } from '../../read/capture/changes.js';
import { picosecondsAt, RowKernel } from './row-kernel.js';
import type { Samples } from './sample-store.js';

const [LOW, HIGH, UNKNOWN] = Buffer.from('01x');

export interface Wire extends Line {
  name: string;
}

/** It rises at each step that has a sample of this signal. */
export interface AddedClock {
  name: string;
  signal: number;
}

export interface Layout {
  wires: Wire[];
  addedClocks: AddedClock[];
  /** In nanoseconds. */
  from: number;
  to: number;
  axis: Axis;
}

/**
 * The time is in picoseconds. `levels` has a character for each wire and then each added clock, and is reused.
 * `afterGap`: nothing was recorded between the last row and this.
 */
export type TakeRow = (time: number, levels: Uint8Array, afterGap: boolean) => void;

export interface RowTaker {
  take: TakeRow;
  /** Takes all the rows that the kernel has just made, which end at these levels. Without it, rows come one by one. */
  takeMany?: (rows: RowKernel, levels: Uint8Array) => void;
}

const levelOf = (level: number, unknown: number, bit: number): number =>
  (unknown >> bit) & 1 ? UNKNOWN : (level >> bit) & 1 ? HIGH : LOW;

class RowMaker {
  private readonly levels: Uint8Array;
  private readonly wiresOf: number[][];
  private readonly fast: RowKernel | undefined;
  private isOpen = false;
  /** The time of the last step, in ticks. */
  private last = -Infinity;

  constructor(
    { start }: Samples,
    private readonly layout: Layout,
    private readonly taker: RowTaker,
  ) {
    const { wires, addedClocks } = layout;
    const opening = wires.map(({ signal, bit }) => levelOf(start.levels[signal], start.unknowns[signal], bit));
    this.levels = Uint8Array.from([...opening, ...addedClocks.map(() => HIGH)]);
    this.wiresOf = Array.from(start.levels, () => []);
    wires.forEach(({ signal }, wire) => this.wiresOf[signal].push(wire));
    this.fast = taker.takeMany && RowKernel.for(wires, start.levels.length, layout.axis);
  }

  /** Returns false once it has passed the end. */
  run(changes: Changes): boolean {
    const { from, to, axis } = this.layout;
    const end = changes.times[changes.steps - 1];
    if (this.isOpen && nanosecondsAt(end, axis) <= to && this.fast?.make(changes, this.levels)) {
      this.taker.takeMany!(this.fast, this.levels);
      this.last = end;
      return true;
    }
    const gaps = changes.marks.map(({ step }) => step);
    for (let step = 0; step < changes.steps; step++) {
      const ns = nanosecondsAt(changes.times[step], axis);
      if (ns > to) return false;
      const afterGap = gaps.length > 0 && this.isOpen && gaps.includes(step);
      if (afterGap) this.repeatLast();
      const touched = this.apply(changes, step);
      this.last = changes.times[step];
      if (ns >= from && (touched || !this.isOpen || afterGap)) this.giveRow(afterGap);
      this.isOpen = ns >= from;
    }
    return true;
  }

  /** The rows begin and end at times of the capture's own, so that its sampling grid still shows. */
  repeatLast(): void {
    if (this.isOpen) this.giveRow(false);
  }

  private giveRow(afterGap: boolean): void {
    this.taker.take(picosecondsAt(this.last, this.layout.axis), this.levels, afterGap);
  }

  /** Returns whether the step concerns the cut. */
  private apply(changes: Changes, step: number): boolean {
    const { levels } = this;
    const { wires, addedClocks } = this.layout;
    let touched = addedClocks.length > 0;
    for (let at = changes.startOf(step); at < changes.ends[step]; at++) {
      const signal = changes.signals[at];
      const level = changes.levels[at];
      const unknown = changes.unknowns[at];
      const isAbsent = level === ABSENT && unknown === ABSENT;
      for (let clock = 0; clock < addedClocks.length; clock++)
        if (addedClocks[clock].signal === signal) levels[wires.length + clock] = isAbsent ? LOW : HIGH;
      const own = this.wiresOf[signal];
      if (isAbsent || own.length === 0) continue;
      for (let place = 0; place < own.length; place++)
        levels[own[place]] = levelOf(level, unknown, wires[own[place]].bit);
      touched = true;
    }
    return touched;
  }
}

/** Each sample's levels come half a step early, so that the clock rises at the sample's own time. */
function withClocks(take: TakeRow, wires: number): TakeRow {
  let before: number | undefined;
  return (time, levels, afterGap) => {
    if (time === before) return;
    const early = before === undefined ? time - PS_PER_NS : Math.floor((before + time) / 2);
    take(early, levels.slice().fill(LOW, wires), afterGap);
    take(time, levels, false);
    before = time;
  };
}

/** Gives every row to the taker, and pauses after each batch. */
export function* walkRows(store: Samples, layout: Layout, taker: RowTaker): Generator<void, void> {
  const maker = new RowMaker(
    store,
    layout,
    layout.addedClocks.length > 0 ? { take: withClocks(taker.take, layout.wires.length) } : taker,
  );
  for (const changes of store.read()) {
    if (!maker.run(changes)) break;
    yield;
  }
  maker.repeatLast();
  yield;
}
