/** Nanoseconds and link width, from the capture and from what the flags add to it. */
import type { Excerpt } from '../capture/capture.js';
import type { LanePlan } from '../detect/decide/plan.js';
import { InputError } from '../errors.js';
import { type DecodeOptions, MOST_PINS } from '../options.js';
import { carriesWords, WORD_BITS } from '../wire/wiring.js';

/** As a float, so that V8 never takes times for small integers, and compiles all that holds them again when they grow. */
const PS_PER_NS = Float64Array.of(1e3);

export class TimeBase {
  readonly nsPerTick: number | null;

  constructor(
    capture: Excerpt,
    lane: LanePlan,
    private readonly options: DecodeOptions,
  ) {
    const { clockRate } = options;
    this.nsPerTick = capture.nsPerTick;
    if (this.nsPerTick !== null || !clockRate || !lane.period) return;
    if (carriesWords(lane.wiring) && !options.pins) {
      throw new InputError("the capture holds whole symbols, so --clock-rate needs the link's width too; add --pins");
    }
    const clocksPerSample = carriesWords(lane.wiring) ? WORD_BITS / options.pins! : 1;
    this.nsPerTick = ((1e9 / clockRate) * clocksPerSample) / lane.period;
  }

  /** To the picosecond. */
  readonly toNs = (ticks: number): number | null =>
    this.nsPerTick === null ? null : Math.round(ticks * this.nsPerTick * PS_PER_NS[0]) / PS_PER_NS[0] + 0;

  pinsOf({ wiring, period }: LanePlan): number | undefined {
    if (!carriesWords(wiring)) return wiring.lines.length;
    const { pins, clockRate = NaN } = this.options;
    const implied = (WORD_BITS * 1e9) / (clockRate * (period ?? NaN) * (this.nsPerTick ?? NaN));
    const whole = Math.round(implied);
    return pins ?? (Math.abs(implied - whole) < 0.05 && whole >= 1 && whole <= MOST_PINS ? whole : undefined);
  }
}
