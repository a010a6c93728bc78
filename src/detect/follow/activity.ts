/** When lines changed, and how much, where nothing was decoded from them. */
import type { Line } from '../../line/wire/wiring.js';
import type { Changes } from '../../read/capture/changes.js';
import type { Window } from '../evidence/window.js';

/** A negotiation takes about 2000 clocks, and a pin changes at about every second one. This allows for four of them. */
const LONGEST_NEGOTIATION = 4096;
/** Fewer changes could not have held a packet. */
const FEWEST_CHANGES = 64;

export interface Activity {
  from: number;
  to: number;
  /** The mean number of changes of one signal. */
  changes: number;
}

export const isExcusable = ({ changes }: Pick<Activity, 'changes'>): boolean => changes <= LONGEST_NEGOTIATION;

export function joined(a: Activity | undefined, b: Activity | undefined): Activity | undefined {
  return a && b ? { from: a.from, to: b.to, changes: a.changes + b.changes } : (a ?? b);
}

/** What these lines did after `from` and before `to`. */
export function activityOf(window: Window, lines: Line[], from: number, to: number): Activity | undefined {
  const { changes } = window;
  const signals = [...new Set(lines.map(({ signal }) => signal))];
  let activity: Activity | undefined;
  for (let step = window.stepAt(from), end = window.stepAt(to); step < end; step++) {
    const time = changes.times[step];
    for (let at = changes.startOf(step); at < changes.ends[step] && time > from; at++) {
      if (!signals.includes(changes.signals[at])) continue;
      activity ??= { from: time, to: time, changes: 0 };
      activity.to = time;
      activity.changes += 1 / signals.length;
    }
  }
  return activity;
}

/** The activity of every signal in what was dropped before any link was found. */
export class DroppedActivity {
  /** Signals that idled like the pins of a link. */
  readonly idled = new Set<number>();
  private counts: Float64Array | undefined;
  private firsts = new Float64Array(0);
  private lasts = new Float64Array(0);

  constructor(private readonly signals: number) {}

  take(changes: Changes, steps: number): void {
    if (!this.counts) [this.counts, this.firsts, this.lasts] = [0, 0, 0].map(() => new Float64Array(this.signals));
    const { counts, firsts, lasts } = this;
    for (let step = 0, at = 0; step < steps; step++) {
      for (; at < changes.ends[step]; at++) {
        const signal = changes.signals[at];
        // The first value is no change.
        if (counts[signal]++ <= 1) firsts[signal] = changes.times[step];
        lasts[signal] = changes.times[step];
      }
    }
  }

  of(lines: Line[]): Activity | undefined {
    const { counts, firsts, lasts } = this;
    const active = lines.map(({ signal }) => signal).filter((signal) => (counts?.[signal] ?? 0) >= FEWEST_CHANGES);
    if (!counts || active.length === 0) return undefined;
    return {
      from: Math.min(...active.map((signal) => firsts[signal])),
      to: Math.max(...active.map((signal) => lasts[signal])),
      changes: Math.max(...active.map((signal) => counts[signal])),
    };
  }
}
