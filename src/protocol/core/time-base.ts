/** Nanoseconds and link width, from the capture and from what the flags add to it. */
import { type DirectionPlan, isClockedByLink } from '../../line/plan/plan.js';
import { carriesWords, symbolsPerClock, WORD_BITS } from '../../line/wire/wiring.js';
import { InputError } from '../../model/errors.js';
import type { Finding } from '../../model/findings.js';
import { type DecodeOptions, MOST_PINS } from '../../model/options.js';
import { formatRate, round } from '../../model/units.js';
import type { Excerpt } from '../../read/capture/capture.js';

/** How far a measured clock may be from the given one. */
const RATE_TOLERANCE = 0.02;

/** How ticks become nanoseconds, as plain data. */
export interface Axis {
  nsPerTick: number;
  startNs: number;
}

/** To the picosecond. */
export function nanosecondsAt(ticks: number, { nsPerTick, startNs }: Axis): number {
  const ns = round(ticks * nsPerTick, 3);
  return startNs === 0 ? ns : Number((ns + startNs).toFixed(3));
}

export class TimeBase {
  readonly nsPerTick: number | null;
  /** Holds a finding if --clock-rate is at odds with the capture's own times. */
  readonly findings: Finding[] = [];
  readonly startNs: number;

  constructor(
    capture: Excerpt,
    direction: DirectionPlan,
    private readonly options: DecodeOptions,
  ) {
    const { clockRate } = options;
    const { wiring, period } = direction;
    this.nsPerTick = capture.nsPerTick;
    this.startNs = capture.startNs ?? 0;
    if (!clockRate || !period) return;
    // One timestamp for each clock, or for each of its edges, is a count of samples, whatever the timescale says.
    const counted =
      isClockedByLink(capture, direction) ||
      (capture.format === 'vcd' && period * symbolsPerClock(wiring) < (wiring.strobe.kind === 'clock' ? 2.01 : 1.01));
    if (this.nsPerTick !== null && (!counted || this.fits(direction))) {
      const measured = (1e9 * this.clocksPerSample(direction)) / (period * this.nsPerTick);
      const own = Number.isNaN(measured)
        ? `${formatRate(1e9 / (period * this.nsPerTick))} of symbols, which fits no width at that rate`
        : formatRate(measured);
      const message = `--clock-rate ${formatRate(clockRate)} is not used: the capture's own times give ${own}`;
      if (!this.fits(direction)) this.findings.push({ code: 'clock-rate-ignored', message });
      return;
    }
    if (carriesWords(wiring) && !options.pins)
      throw new InputError("the capture holds whole symbols, so --clock-rate needs the link's width too; add --pins");
    const nsPerTick = ((1e9 / clockRate) * this.clocksPerSample(direction)) / period;
    this.startNs *= nsPerTick / (this.nsPerTick ?? 1);
    this.nsPerTick = nsPerTick;
  }

  readonly toNs = (ticks: number): number | null => (this.hasTimes() ? nanosecondsAt(ticks, this) : null);

  hasTimes(): this is Axis {
    return this.nsPerTick !== null;
  }

  pinsOf({ wiring, period }: DirectionPlan): number | undefined {
    if (!carriesWords(wiring)) return wiring.lines.length;
    const { pins, clockRate = NaN } = this.options;
    const implied = (WORD_BITS * 1e9) / (clockRate * (period ?? NaN) * (this.nsPerTick ?? NaN));
    const whole = Math.round(implied);
    return pins ?? (Math.abs(implied - whole) < 0.05 && whole >= 1 && whole <= MOST_PINS ? whole : undefined);
  }

  private clocksPerSample(direction: DirectionPlan): number {
    return carriesWords(direction.wiring) ? WORD_BITS / (this.pinsOf(direction) ?? NaN) : 1;
  }

  /** Whether the capture's own times give the clock rate of the flag. */
  private fits(direction: DirectionPlan): boolean {
    return (
      Math.abs(
        (1e9 * this.clocksPerSample(direction)) / (direction.period! * this.nsPerTick! * this.options.clockRate!) - 1,
      ) <= RATE_TOLERANCE
    );
  }
}
