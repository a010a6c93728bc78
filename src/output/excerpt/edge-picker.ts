/** Picks some wires' edges out of a span of stored samples. */
import { type Line, lineKey } from '../../line/wire/wiring.js';
import { firstWhere } from '../../model/arrays.js';
import type { Span } from '../../model/places.js';
import type { Axis } from '../../protocol/core/time-base.js';
import { ABSENT, type Changes } from '../../read/capture/changes.js';
import { EdgeList, LEVELS, packPins, type PinPiece } from './pieces.js';
import { picosecondsAt } from './row-kernel.js';
import type { Samples } from './sample-store.js';

const UNKNOWN = LEVELS.indexOf('x');
const levelOf = (levels: number, unknowns: number, bit: number): number =>
  (unknowns >> bit) & 1 ? UNKNOWN : (levels >> bit) & 1;

export class EdgePicker {
  private readonly lists: EdgeList[];
  /** By signal: the places of its wires. */
  private readonly wiresOf: number[][] = [];

  constructor(
    readonly wires: Line[],
    private readonly axis: Axis,
  ) {
    this.lists = wires.map(() => new EdgeList());
    wires.forEach(({ signal }, wire) => (this.wiresOf[signal] ??= []).push(wire));
  }

  /** The span is in ticks. */
  pick(samples: Samples, span: Span): PinPiece {
    const { wires, lists, axis } = this;
    const [from, to] = [span.from, span.to].map((ticks) => picosecondsAt(ticks, axis));
    const start = samples.start.copy();
    let hasBegun = false;
    for (const changes of samples.read()) {
      const [first, end] = [span.from, span.to].map((tick) =>
        firstWhere(changes.steps, (step) => changes.times[step] > tick),
      );
      if (!hasBegun) {
        start.advance(changes, first);
        wires.forEach(({ signal, bit }, wire) =>
          lists[wire].restart(from, levelOf(start.levels[signal], start.unknowns[signal], bit)),
        );
      }
      hasBegun ||= first < changes.steps;
      this.take(changes, first, end);
      if (end < changes.steps) break;
    }
    return packPins(from, to, new Map(wires.map((wire, at) => [lineKey(wire), lists[at]])));
  }

  private take({ times, ends, signals, levels, unknowns }: Changes, first: number, end: number): void {
    const { wires, wiresOf, lists } = this;
    for (let step = first, at = first === 0 ? 0 : ends[first - 1]; step < end; step++) {
      const time = picosecondsAt(times[step], this.axis);
      for (; at < ends[step]; at++) {
        if (levels[at] === ABSENT && unknowns[at] === ABSENT) continue;
        for (const wire of wiresOf[signals[at]] ?? [])
          lists[wire].add(time, levelOf(levels[at], unknowns[at], wires[wire].bit));
      }
    }
  }
}
