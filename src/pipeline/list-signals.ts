/** Every signal of a capture, with its changes counted and its role found. The capture need not be VLYNQ. */
import { LinkFollower } from '../detect/follow/link-follower.js';
import { rolesOf } from '../line/plan/describe.js';
import { InputError } from '../model/errors.js';
import type { Finding } from '../model/findings.js';
import type { DecodeOptions } from '../model/options.js';
import type { Explanation, SignalRecord } from '../model/records.js';
import { type Signal, watchAll } from '../read/capture/capture.js';
import { type Changes, Snapshot } from '../read/capture/changes.js';
import type { ByteSource } from '../read/input/bytes.js';
import { CaptureStream } from '../read/input/capture-stream.js';

export interface SignalList {
  signals: SignalRecord[];
  findings: Finding[];
  explanation: Explanation;
  /** What stopped the reading early. */
  fault?: InputError;
}

class ChangeCounter {
  /** A signal's first value is no change. */
  readonly counts: Float64Array;
  private readonly last: Snapshot;

  /** The signal under which each one is counted, which for a part of a wide bus is that bus; and each signal's latest step. */
  private readonly buses: Int32Array;
  private readonly countedAt: Float64Array;
  private steps = 0;

  constructor(signals: Signal[]) {
    this.counts = new Float64Array(signals.length).fill(-1);
    this.last = new Snapshot(signals.length);
    this.buses = Int32Array.from(signals, ({ partOf, parts }, signal) => partOf ?? (parts ? signal : -1));
    this.countedAt = new Float64Array(signals.length).fill(-1);
  }

  take(changes: Changes): void {
    const { counts, buses, countedAt } = this;
    const { levels, unknowns } = this.last;
    for (let at = 0, step = 0, end = changes.startOf(changes.steps); at < end; at++) {
      const signal = changes.signals[at];
      const bus = buses[signal];
      if (bus >= 0) {
        while (changes.ends[step] <= at) step++;
        counts[bus] += Number(countedAt[bus] < this.steps + step);
        countedAt[bus] = this.steps + step;
      } else if (
        counts[signal] < 0 ||
        levels[signal] !== changes.levels[at] ||
        unknowns[signal] !== changes.unknowns[at]
      )
        counts[signal]++;
      levels[signal] = changes.levels[at];
      unknowns[signal] = changes.unknowns[at];
    }
    this.steps += changes.steps;
  }
}

export async function listSignals(
  source: ByteSource,
  options: DecodeOptions & { explain?: boolean },
): Promise<SignalList> {
  const stream = new CaptureStream(source, options);
  let counter: ChangeCounter | undefined;
  let follower: LinkFollower | undefined;
  const follow = (work: Iterator<void>): void => {
    while (!work.next().done) follower!.readers.collect();
  };
  let fault: InputError | undefined;
  try {
    for await (const chunk of stream.chunks((reader, piece) => reader.push(piece)))
      for (const batch of typeof chunk === 'string' ? [] : chunk) {
        const { capture } = stream;
        // Detection gets its own list of watched signals, so that the reader goes on reading all of them.
        follower ??= new LinkFollower(
          { ...capture, watched: watchAll(capture.signals) },
          { ...options, layer: 'symbols' },
        );
        (counter ??= new ChangeCounter(capture.signals)).take(batch);
        follow(follower.accept(batch));
      }
  } catch (error) {
    if (!(error instanceof InputError) || !counter) throw error;
    fault = error;
  }
  try {
    follow(follower!.review('end'));
  } catch (error) {
    // No link means no roles.
    if (!(error instanceof InputError)) throw error;
  }
  const roles = rolesOf(
    follower!.readers.entries.flatMap(([dir, track]) =>
      [...track.stretches.map(({ plan }) => plan), track.plan].map(({ wiring }) => ({ dir, wiring })),
    ),
  );
  const signals = stream.capture.signals.flatMap(
    ({ names, width, partOf, parts = [], threshold, logic, holds = 'text' }, signal) => {
      if (partOf !== undefined) return [];
      const changes = Math.max(0, counter!.counts[signal]);
      return names.map(({ path }): SignalRecord => ({
        type: 'signal',
        name: path,
        width,
        changes,
        role: null,
        ...[signal, ...parts].map((part) => roles.get(part)).find(Boolean),
        ...(threshold !== undefined && { threshold: threshold?.value ?? null }),
        ...(!logic && { passedOver: holds }),
      }));
    },
  );
  return { signals, findings: stream.findings, explanation: follower!.firstSearch.explanation ?? [], fault };
}
