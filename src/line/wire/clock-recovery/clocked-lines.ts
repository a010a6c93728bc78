/** Lines as lists of edges, beside the cycles of their clock. The sampler and the timing meter both read these. */
import { firstWhere } from '../../../model/arrays.js';
import { LIMITS } from '../../../model/limits.js';
import type { Changes, Snapshot } from '../../../read/capture/changes.js';
import { type ClockRecovery, type Line, lineKey, linesWithDelay, type Strobe } from '../wiring.js';
import { ClockTracker } from './clock-tracker.js';
import type { ClockSource } from './cycles.js';
import { DataClock } from './data-clock.js';
import { EdgeLists } from './edge-lists.js';

/** In periods: a pin is sampled half of one before its next change, and a quarter is allowed for jitter. */
const LAST_SAMPLE_LEAD = 0.75;
/** Steps that are taken at once, which keeps the lists in cache. */
const SLICE_STEPS = 1 << 12;
/** In periods: the shortest real pulse of data, and how long after its cycle a pin may still be sampled. */
const [DATA_GLITCH, LATEST_SAMPLE] = [0.3, 3];

export class ClockedLines {
  /** The given lines come first, in their order. */
  readonly lists: EdgeLists;
  readonly clock: ClockSource;
  readonly delays: number[];
  /** A pulse of data is a glitch if it is shorter than this share of a period, plus these ticks. */
  readonly glitch: { share: number; ticks: number };
  private now = -Infinity;

  constructor(
    lines: Line[],
    strobe: Strobe,
    private readonly settings: ClockRecovery,
    start: Snapshot,
  ) {
    this.glitch =
      settings.deglitch === 'auto' ? { share: DATA_GLITCH, ticks: 0 } : { share: 0, ticks: settings.deglitch };
    const own = new Set(lines.map(lineKey));
    const pins = [...lines, ...linesWithDelay(settings).filter((line) => !own.has(lineKey(line)))];
    const { levels } = (this.lists = new EdgeLists(strobe.kind === 'clock' ? [...pins, strobe.clock] : pins, start));
    this.delays = pins.map((line) => settings.delays?.[lineKey(line)] ?? 0);
    const timed = this.delays.map((delay, at) => ({ edges: levels[at], delay }));
    this.clock =
      strobe.kind === 'clock'
        ? new ClockTracker(levels[pins.length], Number(strobe.edge === 'rising'), timed, settings)
        : new DataClock(
            timed.filter((_, at) => settings.delays?.[lineKey(pins[at])] !== undefined),
            settings.period,
          );
  }

  /** No cycle that has not been read is dated before this. */
  get horizon(): number {
    const { cycles } = this.clock;
    return cycles.count > 0 ? cycles.edges[0] : this.clock.horizon(this.now);
  }

  glitchTicks(period: number): number {
    return this.glitch.share * period + this.glitch.ticks;
  }

  /** `read` is given the number of cycles for which the lists are complete, and takes the edges that they span. */
  run(changes: Changes, from: number, to: number, read: (cycles: number) => void): void {
    for (let step = from; step < to; step += SLICE_STEPS) {
      const end = Math.min(to, step + SLICE_STEPS);
      this.lists.add(changes, step, end);
      this.now = changes.times[end - 1];
      this.pump(false, read);
    }
  }

  finish(read: (cycles: number) => void): void {
    this.pump(true, read);
  }

  private pump(final: boolean, read: (cycles: number) => void): void {
    const { clock, now, lists } = this;
    const { cycles } = clock;
    clock.run(now, final);
    // At the end, a cycle counts only if its latest pin has had time to change.
    const latest = (at: number): number =>
      final ? Math.max(...this.delays) - LAST_SAMPLE_LEAD * cycles.periods[at] : LATEST_SAMPLE * cycles.periods[at];
    const ready = firstWhere(cycles.count, (at) => cycles.phases[at] + latest(at) >= now);
    read(ready);
    const period = cycles.periods[Math.max(0, ready - 1)] || this.settings.period;
    cycles.drop(final ? cycles.count : ready);
    // While the clock is stopped, nothing else takes the edges.
    const stale = this.horizon - LATEST_SAMPLE * Math.max(period, this.settings.period);
    lists.levels.forEach((list, line) => {
      const excess = list.end - list.head > LIMITS.waitingEdges;
      if (line < this.delays.length || excess) list.skipTo(excess ? now : stale);
      lists.unknowns[line].skipTo(excess ? now : stale);
    });
  }
}
