/**
 * Follows a captured clock as a receiver's loop would. An edge that comes when it is due moves the phase a little.
 * Any other is judged by the edges after it: a glitch, a new rate, a missed pulse or the end of a stop.
 */
import { firstWhere, grown } from '../../../model/arrays.js';
import type { ClockRecovery } from '../wiring.js';
import { type ClockSource, Cycles } from './cycles.js';
import { type EdgeList, isGlitch } from './edge-lists.js';
import { misfit, periodOf, RATE_EDGES } from './period.js';

/**
 * All are in periods. An edge may be `JITTER` off its time, beyond the analyzer's resolution. It is never allowed over
 * `WIDEST_TOLERANCE`, which keeps cycles apart. The phase may lag an edge by `PHASE_SLACK`.
 */
const [JITTER, WIDEST_TOLERANCE, PHASE_SLACK] = [0.2, 0.45, 0.1];
/** An edge that comes within this many periods of the last one is taken for that edge's ringing. */
const RINGING = 0.6;
/** Six edges span nearly four periods even with two glitches among them, and a faster clock packs them closer. */
const STEADY = { edges: 6, periods: 3.9 };
/**
 * The loop follows a change of `DRIFT` of the period by itself. A change of `NEW_RATE` is a new rate, if it fits better
 * by `NEW_RATE_LEAD` edges.
 */
const [DRIFT, NEW_RATE, NEW_RATE_LEAD] = [0.03, 0.25, 1.5];
/**
 * Where every second pulse is lost, a clock looks over `HALVED_RATE` times slower, and its pulses are under
 * `ONE_SAMPLE` samples long.
 */
const [HALVED_RATE, ONE_SAMPLE] = [1.5, 1.3];
/** The share by which the period may be off, which adds up over a gap. */
const PERIOD_ERROR = 0.01;
/** Gaps with the data at rest that are bridged for each gap in which the data showed a lost pulse. */
const QUIET_PER_PROVEN = 3;
/**
 * The clock ran through a gap if the data changed in `MOVING_SHARE` of its cycles. An undersampled clock loses up to
 * `MOST_LOST_PULSES` in a row.
 */
const [MOVING_SHARE, MOST_LOST_PULSES] = [1 / 4, 3];
/** The loop's gains, for critical damping over about sixteen cycles. */
const [PHASE_GAIN, PERIOD_GAIN] = [1 / 8, 1 / 256];
/** In periods: the longest gap that is bridged, and the longest wait for the edges that explain an odd one. */
const [LONGEST_BRIDGE, LONGEST_WAIT] = [256, 600];
/** Below this many samples per period, a pulse can fall between two samples. */
const UNDERSAMPLED = 4.5;
/** In periods: a clock pulse shorter than `SPIKE` is a glitch, and so is a data pulse shorter than `DATA_GLITCH`. */
const [SPIKE, DATA_GLITCH] = [0.15, 0.3];
/** The edges on which two rates are compared. More would reach past a short change of rate. */
const FITTED_EDGES = 10;

export interface Pin {
  edges: EdgeList;
  delay: number;
}

export class ClockTracker implements ClockSource {
  readonly cycles = new Cycles();
  ignored = 0;
  bridged = 0;
  /** The sampling edges that have not been judged, and how long the level after each lasts. */
  private edges = new Float64Array(256);
  private widths = new Float64Array(256);
  private count = 0;
  private period: number;
  /** The last cycle's edge, smoothed. */
  private phase = -Infinity;
  /** Short gaps in which the data went on changing, and those in which it did not. */
  private readonly gaps = { proven: 0, quiet: 0 };

  /** `level` is the clock's level after a sampling edge. The `pins` show whether the clock ran where it was not seen to. */
  constructor(
    private readonly clock: EdgeList,
    private readonly level: number,
    private readonly pins: Pin[],
    private readonly settings: ClockRecovery,
  ) {
    this.period = settings.period;
  }

  horizon(now: number): number {
    const next = Math.min(now, this.count > 0 ? this.edges[0] : Infinity, this.clock.times[this.clock.head]);
    return next - this.phase > (LONGEST_BRIDGE + 1) * this.period ? next : this.phase;
  }

  run(now: number, final: boolean): void {
    this.gather(now, final);
    const { edges, count } = this;
    let at = 0;
    while (at < count) {
      at = this.followSteady(at);
      const waited = final || now - edges[at] > LONGEST_WAIT * this.period;
      if (at === count || (!waited && count - at <= RATE_EDGES)) break;
      this.judge(at++);
    }
    edges.copyWithin(0, at, count);
    this.widths.copyWithin(0, at, count);
    this.count -= at;
  }

  /** Takes the sampling edges from the clock's list, less the pulses that are shorter than a given time. */
  private gather(now: number, final: boolean): void {
    const { clock, settings } = this;
    const { times, end } = clock;
    const glitch = settings.deglitch === 'auto' ? 0 : settings.deglitch;
    const edges = (this.edges = grown(this.edges, this.count + end + 1));
    const widths = (this.widths = grown(this.widths, this.count + end + 1));
    const until = final ? Infinity : now - 2 * (glitch + this.period);
    let { head, level } = clock;
    let { count } = this;
    for (; head < end && times[head] < until; head++) {
      if (glitch > 0 && isGlitch(times, head, glitch)) {
        head++;
        this.ignored++;
      } else if ((level ^= 1) === this.level) {
        edges[count] = times[head];
        widths[count++] = times[head + 1] - times[head];
      }
    }
    clock.head = head;
    clock.level = level;
    this.count = count;
    edges[count] = Infinity;
  }

  private tolerance(): number {
    return Math.min(WIDEST_TOLERANCE * this.period, JITTER * this.period + this.settings.resolution);
  }

  /** Takes edges for as long as each is the one that is due. Returns the place of the first that is not. */
  private followSteady(from: number): number {
    const { edges, widths, count, cycles } = this;
    const tolerance = this.tolerance();
    const slack = this.settings.tracking ? Math.max(this.settings.resolution, PHASE_SLACK * this.period) : 0;
    let { phase, period } = this;
    let at = from;
    let filled = cycles.count;
    if (filled + count - from > cycles.edges.length) cycles.reserve(count - from);
    const { edges: dates, phases, periods, widths: wholeWidths } = cycles;
    for (; at < count - 1; at++, filled++) {
      const edge = edges[at];
      const error = edge - phase - period;
      const next = edges[at + 1] - edge;
      if (!(Math.abs(error) <= tolerance) || next < -2 * error) break;
      phase += period + PHASE_GAIN * error;
      if (phase < edge - slack) phase = edge - slack;
      else if (phase > edge + slack) phase = edge + slack;
      period += PERIOD_GAIN * error;
      dates[filled] = edge;
      phases[filled] = phase;
      periods[filled] = period;
      wholeWidths[filled] = Math.abs(next - period) < tolerance ? widths[at] : NaN;
    }
    cycles.count = filled;
    this.phase = phase;
    this.period = period;
    return at;
  }

  private judge(at: number): void {
    const { edges, settings } = this;
    const edge = edges[at];
    const before = this.period;
    const tolerance = this.tolerance();
    const late = edge - this.phase - before;
    const nextIsDue = Math.abs(edges[at + 1] - this.phase - before) <= tolerance;
    // An extra edge among others that keep the rate is by far the commonest case, and needs no new estimate.
    const amidSteady = late < 0 && this.keepsRateAfter(at) && (nextIsDue || late < -RINGING * before);
    const newRate = !amidSteady && this.findRate(at);
    const shortest = Math.min(before, this.period);
    // One narrow pulse is a spike. Several in a row are the clock itself, under a wrong threshold.
    const isNarrow = (edge: number): boolean => Math.max(this.widths[edge], settings.resolution) < SPIKE * shortest;
    const spike = late > tolerance && isNarrow(at) && !(at + 2 < this.count && isNarrow(at + 1) && isNarrow(at + 2));
    if (spike || edge - this.phase < shortest / 2 || (!newRate && nextIsDue)) {
      if (settings.deglitch === 'auto') this.ignored += Number(this.phase > this.clock.opensAt);
      else this.cycles.add(edge, edge, shortest, NaN);
      return;
    }
    const missed = Math.round(late / before);
    if (!newRate && settings.tracking && missed > 0 && missed < LONGEST_BRIDGE && this.ranUnseen(edge, missed)) {
      const step = (edge - this.phase) / (missed + 1);
      for (let cycle = 1; cycle <= missed; cycle++)
        this.cycles.add(this.phase + cycle * step, this.phase + cycle * step, this.period, NaN);
      this.bridged += missed;
      // The loop then takes the edge as it takes any that is due.
      const due = this.phase + (missed + 1) * before;
      this.phase = Math.max(
        edge - settings.resolution,
        Math.min(edge + settings.resolution, due + PHASE_GAIN * (edge - due)),
      );
    } else this.phase = edge;
    this.cycles.add(edge, this.phase, shortest, NaN);
  }

  private keepsRateAfter(at: number): boolean {
    const last = at + STEADY.edges;
    return last < this.count && this.edges[last] - this.edges[at] > STEADY.periods * this.period;
  }

  /** Takes the rate of the edges from here on, and says whether that is a new one. */
  private findRate(at: number): boolean {
    const { edges, count, period, settings } = this;
    const found = periodOf(edges, at, count);
    if (!(Math.abs(found / period - 1) > DRIFT)) return false;
    // An analyzer that misses every second pulse seems to see a slower clock, but one with pulses as narrow as before.
    const narrowest = Math.min(this.widths[at], edges[at + 1] - edges[at] - this.widths[at]);
    if (
      found > HALVED_RATE * period &&
      period < UNDERSAMPLED * settings.resolution &&
      narrowest < ONE_SAMPLE * settings.resolution
    )
      return false;
    const end = Math.min(count, at + FITTED_EDGES);
    const similar = Math.abs(found / period - 1) < NEW_RATE;
    if (misfit(edges, at, end, found) + (similar ? 0 : NEW_RATE_LEAD) >= misfit(edges, at, end, period)) return false;
    this.period = found;
    return !similar;
  }

  /** Whether the clock gave this many pulses that were not seen, and did not just stop. */
  private ranUnseen(edge: number, missed: number): boolean {
    const { phase, period, gaps, settings } = this;
    if (Math.abs(edge - phase - (missed + 1) * period) > this.tolerance() + PERIOD_ERROR * missed * period)
      return false;
    const moving = new Set<number>();
    for (const { edges, delay } of this.pins) {
      const { times, head, end } = edges;
      const first = head + firstWhere(end - head, (at) => times[head + at] > phase + delay + period / 2);
      for (let at = first; times[at] < edge + delay - period / 2; at++) {
        if (times[at + 1] - times[at] < DATA_GLITCH * period) at++;
        else moving.add(Math.round((times[at] - delay - phase) / period));
      }
    }
    if (moving.size >= MOVING_SHARE * missed) return ++gaps.proven > 0;
    if (period < UNDERSAMPLED * settings.resolution) return missed <= MOST_LOST_PULSES;
    // With the data at rest, one lost pulse and a stop of one cycle look alike, so the earlier gaps decide.
    return missed === 1 && gaps.quiet++ <= QUIET_PER_PROVEN * gaps.proven;
  }
}
