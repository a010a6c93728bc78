/**
 * Measures the clock and the pins over a whole capture. With no link, it measures the likeliest clock and the lines
 * that follow it.
 */
import type { DirectionPlan } from '../../line/plan/plan.js';
import { PhaseMeter } from '../../line/wire/clock-recovery/phase-meter.js';
import { carriesWords, type Line, lineKey, linesWithDelay, recoveryOf, type Strobe } from '../../line/wire/wiring.js';
import type { DecodeOptions } from '../../model/options.js';
import { type ByDirection, type Direction, DIRECTIONS } from '../../model/places.js';
import type { TimingRecord } from '../../model/records.js';
import type { Capture } from '../../read/capture/capture.js';
import type { Changes, Snapshot } from '../../read/capture/changes.js';
import { calibrate, partFrom } from '../evidence/calibration.js';
import { directionHint, kinOf } from '../evidence/names.js';
import { Survey } from '../evidence/survey.js';
import type { Window } from '../evidence/window.js';
import { resolveGiven } from '../search/given.js';
import { Strobes } from '../search/strobes.js';
import { type Measured, timingRecords } from './timing-records.js';

/** A logic analyzer's 32 channels, less the clock. */
const MOST_LINES = 31;

export class TimingSurvey {
  private measured: Measured | undefined;
  private steps = 0;

  constructor(
    private readonly capture: Capture,
    private readonly options: DecodeOptions,
    private readonly mostSteps: number,
  ) {}

  /** The signals that must go on being read. */
  get signals(): number[] {
    return this.measured?.lines.map(({ line }) => line.signal) ?? [];
  }

  /** Starts again, on the link that has been found in this window. What is taken next starts from `start`. */
  aimAt(directions: ByDirection<DirectionPlan>, window: Window, start: Snapshot): void {
    const plans = Object.values(directions);
    const { strobe } = plans[0].wiring;
    this.measured = undefined;
    if (strobe.kind === 'rows' || plans.some(({ wiring }) => carriesWords(wiring))) return;
    const own = DIRECTIONS.flatMap(
      (dir) => directions[dir]?.wiring.lines.map((line, pin) => ({ line, dir, pin })) ?? [],
    );
    // A direction that does not decode is the one whose timing is most wanted.
    const isOther = (line: Line): boolean =>
      !own.some((it) => lineKey(it.line) === lineKey(line)) &&
      (strobe.kind !== 'clock' || lineKey(strobe.clock) !== lineKey(line));
    const missing = DIRECTIONS.find((dir) => !directions[dir]);
    const kin = new Set(
      kinOf(
        this.capture,
        own.map(({ line }) => line.signal),
      ),
    );
    const others = this.strobesOf(window).wires.filter(
      (line) =>
        isOther(line) &&
        (missing ? (this.hintOf(line) ?? missing) === missing : kin.has(line.signal) && this.hintOf(line)),
    );
    const lines = [...own, ...others.map((line) => ({ line, dir: this.hintOf(line) }))].slice(0, MOST_LINES);
    const since = Math.max(...plans.map((plan) => plan.since ?? -Infinity));
    const choice = strobe.kind === 'clock' ? { clock: strobe.clock, edge: 'rising' as const } : undefined;
    const calibrated = calibrate(
      partFrom(window, since),
      choice,
      lines.map(({ line }) => line),
    );
    if (calibrated) this.start(calibrated, lines, start, strobe.kind === 'clock' ? strobe.edge : 'rising');
  }

  /** Takes the first steps of a window in which no link has been found. */
  takeUnlinked(window: Window, steps: number): void {
    if (!this.measured) {
      const strobes = this.strobesOf(window);
      const strobe = this.likeliestStrobe(window, strobes);
      if (!strobe) return;
      const isPin = (line: Line): boolean => strobe.kind !== 'clock' || lineKey(strobe.clock) !== lineKey(line);
      const timed = new Set(linesWithDelay(recoveryOf(strobe)).map(lineKey));
      const lines = strobes.wires.filter((line) => isPin(line) && (timed.has(lineKey(line)) || this.hintOf(line)));
      this.start(
        strobe.kind === 'clock' ? { ...strobe, edge: 'rising' } : strobe,
        lines.slice(0, MOST_LINES).map((line) => ({ line, dir: this.hintOf(line) })),
        window.start,
        this.options.edge ?? 'rising',
      );
    }
    this.take(window.changes, 0, steps);
  }

  /** A steady clock is measured even if no pin keeps its time. */
  private likeliestStrobe(window: Window, strobes: Strobes): Strobe | undefined {
    const clock = strobes.steadyClocks.at(0);
    const pins = strobes.wires.filter((line) => line !== clock).slice(0, MOST_LINES);
    const steady = clock && calibrate(partFrom(window, -Infinity), { clock, edge: 'rising' }, pins);
    return steady ?? [...strobes.recoveries(undefined, false), ...strobes.recoveries(undefined, true)].at(0);
  }

  take(changes: Changes, from: number, to: number): void {
    if (this.steps < this.mostSteps) this.measured?.meter.run(changes, from, to);
    else if (this.measured) this.measured.isPartial = true;
    this.steps += to - from;
  }

  finish(): TimingRecord[] {
    this.measured?.meter.finish();
    return this.measured ? timingRecords(this.capture, this.measured) : [];
  }

  private start(strobe: Strobe, lines: Measured['lines'], start: Snapshot, edge: Measured['edge']): void {
    const { deglitch } = this.options;
    const recovery = { ...recoveryOf(strobe)! };
    if (deglitch === 'off') recovery.deglitch = 0;
    else if (typeof deglitch === 'number' && this.capture.nsPerTick)
      recovery.deglitch = deglitch / this.capture.nsPerTick;
    const meter = new PhaseMeter(
      lines.map(({ line }) => line),
      strobe,
      recovery,
      start,
      strobe.kind === 'clock' ? edge : undefined,
    );
    this.steps = 0;
    this.measured = {
      meter,
      lines,
      edge,
      clock: strobe.kind === 'clock' ? strobe.clock : undefined,
      grid: recovery.grid,
    };
  }

  private strobesOf(window: Window): Strobes {
    return new Strobes(new Survey(window), resolveGiven(this.capture, this.options), undefined);
  }

  private hintOf({ signal }: Line): Direction | undefined {
    return directionHint(this.capture.signals[signal]);
  }
}
