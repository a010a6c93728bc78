/** The signals that the link does not use. One is read for as long as it may yet become part of the link. */
import { range } from '../../model/arrays.js';
import type { Capture } from '../../read/capture/capture.js';
import type { Changes } from '../../read/capture/changes.js';
import { kinOf } from '../evidence/names.js';
import { FEW_SIGNALS } from '../search/strobes.js';

/** Changes of a quiet signal that are worth a new search: a few symbols' worth. Each later waking takes this many times more. */
const [WAKING_CHANGES, WAKING_GROWTH] = [64, 4];
const QUIET_CHANGES = WAKING_GROWTH * WAKING_CHANGES;
/** In a large dump, the wires named like the link's that are read in case it widens. */
const MOST_KIN = 64;
/** How many changes are looked at while the link is healthy, and how many of one signal show that it carries something else. */
const [SAMPLED_CHANGES, BUSY_CHANGES] = [2048, 16];

export class SpareSignals {
  /** Read for good: the link's own signals, and those that idle like them. */
  private readonly kept = new Set<number>();
  private spares: number[] = [];
  /** Each spare signal's changes so far, and the number at which it is worth a new search. That is 0 for other signals. */
  private readonly counts: Float64Array;
  private readonly thresholds: Float64Array;

  constructor(private readonly capture: Capture) {
    this.counts = new Float64Array(capture.signals.length);
    this.thresholds = new Float64Array(capture.signals.length);
  }

  keep(signals: Iterable<number>): void {
    for (const signal of signals) this.kept.add(signal);
    this.spares = this.spares.filter((signal) => !this.kept.has(signal));
  }

  /**
   * Stops reading the signals that cannot matter. While a direction is missing, a signal that is quiet in `seen` is
   * kept, since it may be that direction's pin in reset.
   */
  narrow(seen: Changes, missing: boolean): void {
    const { capture, counts, thresholds } = this;
    const { signals, watched } = capture;
    counts.fill(0);
    for (let at = 0; at < seen.count; at++) counts[seen.signals[at]]++;
    const few = signals.length <= FEW_SIGNALS;
    const kin = few ? [] : kinOf(capture, [...this.kept]).slice(0, MOST_KIN);
    const isQuiet = (signal: number): boolean => missing && counts[signal] < QUIET_CHANGES;
    const mayMatter = (signal: number): boolean =>
      signals[signal].logic && (few || isQuiet(signal) || kin.includes(signal));
    this.spares = range(signals.length).filter(
      (signal) => watched[signal] && !this.kept.has(signal) && mayMatter(signal),
    );
    thresholds.fill(0);
    for (const signal of [...this.spares, ...this.kept])
      if (missing) thresholds[signal] = isQuiet(signal) ? WAKING_CHANGES : 0;
    counts.fill(0);
    this.watch();
  }

  /** Whether a quiet signal wakes from this step on. If that leads nowhere, it must do more to wake again. */
  wakes(changes: Changes, from: number): boolean {
    const { counts, thresholds } = this;
    let woken = false;
    for (let at = changes.startOf(from); at < changes.count; at++) {
      const signal = changes.signals[at];
      if (++counts[signal] !== thresholds[signal]) continue;
      thresholds[signal] *= WAKING_GROWTH;
      woken = true;
    }
    return woken;
  }

  /** Whether some spare is busy from this step on. */
  findBusy(changes: Changes, from: number): boolean {
    if (this.spares.length === 0) return false;
    const counts = this.counts.fill(0);
    for (let at = Math.max(changes.startOf(from), changes.count - SAMPLED_CHANGES); at < changes.count; at++)
      counts[changes.signals[at]]++;
    return this.spares.some((signal) => counts[signal] >= BUSY_CHANGES);
  }

  /** Stops reading the spares that `findBusy` has just found. */
  dropBusy(): void {
    this.spares = this.spares.filter((signal) => this.counts[signal] < BUSY_CHANGES);
    this.watch();
  }

  private watch(): void {
    const { signals, watched, recorded = [] } = this.capture;
    // A reader gives a wide bus's parts only while the bus itself is watched.
    const wanted = new Set(
      [...this.kept, ...this.spares, ...recorded]
        .flatMap((signal) => [signal, signals[signal].partOf ?? signal])
        .flatMap((signal) => [signal, ...(signals[signal].parts ?? [])]),
    );
    for (const [signal, { bookkeeping }] of signals.entries())
      if (!wanted.has(signal) && !bookkeeping) watched[signal] = 0;
  }
}
