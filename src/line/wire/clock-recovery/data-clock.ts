/** A clock made from the edges of all the pins, where none was probed. */
import type { Pin } from './clock-tracker.js';
import { type ClockSource, Cycles } from './cycles.js';

/** Only some cycles have an edge, so the phase follows faster than a probed clock's, and the period more slowly. */
const [PHASE_GAIN, PERIOD_GAIN] = [1 / 6, 1 / 512];
/** The longest packet of one repeated word holds two pins still for 360 clocks. Past this, the clock has stopped. */
const LONGEST_FLYWHEEL = 400;
/** In periods: how far the edges must be known, beyond the cycle in hand. */
const LOOKAHEAD = 3;

export class DataClock implements ClockSource {
  readonly cycles = new Cycles();
  readonly ignored = 0;
  readonly bridged = 0;
  /** For each pin, how many of its edges have been used. */
  private readonly used: number[];
  /** When the next cycle begins. NaN while the clock is stopped. */
  private phase = NaN;

  constructor(
    private readonly pins: Pin[],
    private period: number,
  ) {
    this.used = pins.map(() => 0);
  }

  horizon(now: number): number {
    return Math.min(now, Number.isNaN(this.phase) ? this.nextEdge() : this.phase) - this.period;
  }

  run(now: number, final: boolean): void {
    const { pins, used } = this;
    for (;;) {
      const next = this.nextEdge();
      const { period } = this;
      const stopped = !(Math.min(next, now) - this.phase <= LONGEST_FLYWHEEL * period);
      if (stopped) this.phase = next === Infinity ? NaN : next;
      const { phase } = this;
      if (!(phase + (final ? 0 : LOOKAHEAD * period) <= now) || (next === Infinity && !final)) return;
      // Very far from time zero, a float cannot tell one cycle from the next, and no clock can be recovered.
      if (phase + period / 4 === phase) return;
      let [errors, count] = [0, 0];
      for (let pin = 0; pin < pins.length; pin++) {
        const { edges, delay } = pins[pin];
        let at = Math.max(used[pin] - edges.dropped, edges.head);
        for (; edges.times[at] - delay < phase + period / 2; at++, count++)
          errors += Math.max(-period / 2, edges.times[at] - delay - phase);
        used[pin] = at + edges.dropped;
      }
      const error = count === 0 ? 0 : errors / count;
      const start = phase + PHASE_GAIN * error;
      this.period += PERIOD_GAIN * error;
      this.phase = start + this.period;
      this.cycles.add(start, this.phase, this.period, NaN);
    }
  }

  private nextEdge(): number {
    let next = Infinity;
    for (let pin = 0; pin < this.pins.length; pin++) {
      const { edges, delay } = this.pins[pin];
      next = Math.min(next, edges.times[Math.max(this.used[pin] - edges.dropped, edges.head)] - delay);
    }
    return next;
  }
}
