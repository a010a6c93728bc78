/** Signals that were quiet when a direction was found missing, and so may be that direction, still in reset. */
import type { Changes } from '../../capture/changes.js';
import type { Window } from '../evidence/window.js';

const WAKING_CHANGES = 64;
const QUIET_CHANGES = 4 * WAKING_CHANGES;

export class Sleepers {
  /** For each sleeper: its changes since it was last looked at, and how many it takes to wake it. 0 for the rest. */
  private readonly counts: Float64Array;
  private readonly thresholds: Float64Array;

  constructor({ capture: { signals }, changes }: Window) {
    const counts = (this.counts = new Float64Array(signals.length));
    for (let at = 0; at < changes.count; at++) counts[changes.signals[at]]++;
    const sleeps = (signal: number): boolean =>
      counts[signal] < QUIET_CHANGES && signals[signal].logic && signals[signal].width <= 32;
    this.thresholds = counts.map((_, signal) => (sleeps(signal) ? WAKING_CHANGES : 0));
    counts.fill(0);
  }

  get any(): boolean {
    return this.thresholds.some(Boolean);
  }

  has(signal: number): boolean {
    return this.thresholds[signal] > 0;
  }

  /** Whether one wakes from this step on. If that leads nowhere, it must do more to wake again. */
  wake(changes: Changes, from: number): boolean {
    const { counts, thresholds } = this;
    let woken = false;
    for (let at = changes.startOf(from); at < changes.count; at++) {
      const signal = changes.signals[at];
      if (++counts[signal] !== thresholds[signal]) continue;
      thresholds[signal] *= 4;
      woken = true;
    }
    return woken;
  }
}
