/** Measures the clock, and where in its period each line changes. Of several rates it keeps the fastest. */
import { sum } from '../../../model/arrays.js';
import type { Conventions } from '../../../model/options.js';
import type { Changes, Snapshot } from '../../../read/capture/changes.js';
import type { ClockRecovery, Line, Strobe } from '../wiring.js';
import { ClockedLines } from './clocked-lines.js';
import { isGlitch } from './edge-lists.js';
import { Margins } from './margins.js';

/** Keeps a change that falls exactly on an edge on one side of it, whatever the rounding. */
const HAIR = 1e-6;
/** Periods within this ratio are of one rate. The steps of CLKDIV near full speed are larger. */
const SAME_RATE = 1.25;
/** Half a percent of a period each, which is finer than any analyzer. */
export const PHASE_BINS = 200;
/** Cycles at a faster rate that make it the one to measure. */
const LASTING_RATE = 64;

export class PhaseCounts {
  /** Changes in each part of the period, and the sum of their ticks since the clock's edge. */
  readonly counts = new Float64Array(PHASE_BINS);
  readonly ticks = new Float64Array(PHASE_BINS);

  constructor(readonly margins: Margins) {}

  get total(): number {
    return sum(this.counts);
  }

  /** The mean phase from 0 to 1, and how closely the changes gather there, from 0 to 1. */
  get centre(): { phase: number; focus: number } {
    const [x, y] = [Math.cos, Math.sin].map((part) =>
      sum(this.counts.map((count, bin) => count * part((2 * Math.PI * (bin + 0.5)) / PHASE_BINS))),
    );
    return { phase: (Math.atan2(y, x) / (2 * Math.PI) + 1) % 1, focus: Math.hypot(x, y) / this.total || 0 };
  }
}

export class PhaseMeter {
  pins: PhaseCounts[];
  /** The number and the ticks of the measured cycles. Whole cycles also add their squares and their widths. */
  clock = PhaseMeter.noCycles();
  /** The rate changed, and only the fastest is measured. */
  severalRates = false;
  readonly source: ClockedLines;
  private previous = { phase: NaN, edge: NaN, width: NaN };
  /** The last three edges that margins are measured to, oldest first. */
  private readonly samplingEdges = [NaN, NaN, NaN];
  private period: number;
  private faster = 0;

  /** Phases count from the strobe's edge, which for `timing` is the rising one. Margins are measured to `edge`. */
  constructor(
    private readonly lines: Line[],
    strobe: Strobe,
    private readonly settings: ClockRecovery,
    start: Snapshot,
    private readonly edge?: Conventions['edge'],
  ) {
    this.source = new ClockedLines(lines, strobe, settings, start);
    this.pins = this.noChanges();
    this.period = settings.period;
  }

  private noChanges(): PhaseCounts[] {
    return this.lines.map(() => new PhaseCounts(new Margins(this.settings.grid)));
  }

  private static noCycles() {
    return { cycles: 0, ticks: 0, whole: 0, wholeTicks: 0, squares: 0, widths: 0 };
  }

  run(changes: Changes, from: number, to: number): void {
    this.source.run(changes, from, to, this.read);
  }

  finish(): void {
    this.source.finish(this.read);
  }

  private readonly read = (count: number): void => {
    const { edges, phases, periods, widths } = this.source.clock.cycles;
    const { previous } = this;
    for (let at = 0; at < count; at++) {
      const length = phases[at] - previous.phase;
      const measured = this.isOfFastestRate(periods[at]) && Math.abs(length / periods[at] - 1) < 0.5;
      const glitch = this.source.glitchTicks(periods[at]);
      if (this.edge) this.takeSamplingEdge(edges[at], widths[at], glitch);
      for (let pin = 0; pin < this.lines.length; pin++)
        this.takeEdges(pin, phases[at], measured ? length : NaN, glitch);
      if (measured) this.takeCycle(edges[at] - previous.edge, previous.width);
      previous.phase = phases[at];
      previous.edge = edges[at];
      previous.width = widths[at];
    }
  };

  private takeSamplingEdge(rise: number, width: number, glitch: number): void {
    // A clock that falls again at once is ringing, so its real fall is not known.
    const edge = this.edge === 'falling' ? (width >= glitch ? rise + width : NaN) : Number.isNaN(width) ? NaN : rise;
    const isFirst = Number.isNaN(this.previous.edge);
    // The first may be only the level that the capture opens on.
    this.samplingEdges.copyWithin(0, 1)[2] = isFirst ? NaN : edge;
  }

  private isOfFastestRate(period: number): boolean {
    this.faster = period < this.period / SAME_RATE ? this.faster + 1 : 0;
    if (this.faster === LASTING_RATE || (this.clock.cycles === 0 && period > SAME_RATE * this.period)) {
      this.severalRates ||= this.clock.cycles > LASTING_RATE;
      [this.period, this.clock, this.pins] = [period, PhaseMeter.noCycles(), this.noChanges()];
    }
    this.severalRates ||= period > SAME_RATE * this.period;
    return period >= this.period / SAME_RATE && period <= SAME_RATE * this.period;
  }

  private takeCycle(ticks: number, width: number): void {
    const { clock } = this;
    clock.cycles++;
    clock.ticks += ticks;
    if (Number.isNaN(width)) return;
    clock.whole++;
    clock.wholeTicks += ticks;
    clock.squares += ticks * ticks;
    clock.widths += width;
  }

  /** Those before `end`, in a cycle of this length. An edge beside a glitch may have been moved by it, and is left out. */
  private takeEdges(pin: number, end: number, length: number, glitch: number): void {
    const list = this.source.lists.levels[pin];
    const { times } = list;
    const { counts, ticks, margins } = this.pins[pin];
    while (times[list.head] < end - HAIR * glitch) {
      const time = times[list.head];
      if (isGlitch(times, list.head, glitch)) {
        if (time > list.opensAt) list.glitches++;
        list.head += 2;
        continue;
      }
      list.level ^= 1;
      const since = Math.max(0, time - (end - length));
      if (times[++list.head] - time < glitch || Number.isNaN(since)) continue;
      const bin = Math.min(PHASE_BINS - 1, Math.floor((PHASE_BINS * since) / length + HAIR));
      counts[bin]++;
      ticks[bin] += since;
      if (this.edge && time > list.opensAt) margins.take(time, list.level, this.samplingEdges, length);
    }
  }
}
