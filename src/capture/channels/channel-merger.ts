/** Instruments store each channel's edges apart. This merges them into steps, without comparing edge with edge. */
import { firstWhere, grown } from '../../arrays.js';
import { Kernel } from '../../kernel/kernel.js';
import { SLOTS } from '../../kernel/layout.js';
import { Changes } from '../changes.js';
import { KernelSlots, PlainSlots, type Slots } from './merge-kernel.js';

/** The next edges of one channel, in ticks. Valid until the channel is asked for more. */
export interface Edges {
  times: Float64Array;
  /** It has no other edge before this. */
  until: number;
  /** With the first edges: when its record begins, and at what level. */
  start?: { time: number; level: number };
  /** Nothing was recorded between the edges before these and this time. */
  resumesAt?: number;
}

const BATCH_CHANGES = 1 << 15;
const NONE = new Float64Array(0);

export class ChannelMerger {
  private readonly changes = new Changes();
  private readonly pending: Float64Array[];
  /** Where each channel's pending edges lie, since the buffer that they came in is used again. */
  private readonly stores: Float64Array[];
  private readonly until: number[];
  private readonly starts: NonNullable<Edges['start']>[] = [];
  private gaps: number[] = [];
  private levels = 0;
  private begun = false;
  private end = -Infinity;
  /** The length of a slot: at most the time between any two instants so far. */
  private slotTicks = 2 ** 40;
  private readonly plain = new PlainSlots();
  private readonly fast: Slots | undefined;

  /** For up to 32 channels. */
  constructor(
    private readonly watched: Uint8Array,
    useFastPaths = true,
  ) {
    const kernel = useFastPaths ? Kernel.shared : undefined;
    this.fast = kernel && new KernelSlots(kernel);
    this.pending = [...watched].map(() => NONE);
    this.stores = [...this.pending];
    this.until = [...watched].map(() => -Infinity);
  }

  /** The channel whose edges are needed next, or -1 when all have ended. */
  get wanted(): number {
    const least = Math.min(...this.until);
    return least === Infinity ? -1 : this.until.indexOf(least);
  }

  /** Takes the wanted channel's next edges, or its end, and yields what that completes. */
  *take(channel: number, edges: Edges | undefined): Generator<Changes, void> {
    const { pending, until, changes } = this;
    const waiting = pending[channel];
    const added = edges?.times ?? NONE;
    const store = (this.stores[channel] = grown(this.stores[channel], waiting.length + added.length, 0));
    store.set(waiting);
    store.set(added, waiting.length);
    pending[channel] = store.subarray(0, waiting.length + added.length);
    until[channel] = edges?.until ?? Infinity;
    this.end = Math.max(this.end, edges?.until ?? -Infinity);
    if (edges?.start) this.starts[channel] = edges.start;
    if (edges?.resumesAt !== undefined && !this.gaps.includes(edges.resumesAt))
      this.gaps = [...this.gaps, edges.resumesAt].sort((a, b) => a - b);
    const horizon = Math.min(...until);
    if (horizon === -Infinity) return;
    if (!this.begun) this.begin();
    while (this.merge(horizon)) {
      if (changes.count < BATCH_CHANGES) continue;
      yield changes;
      changes.drop();
    }
    if (this.wanted < 0) yield this.close();
  }

  private begin(): void {
    this.begun = true;
    for (let channel = 0; channel < this.pending.length; channel++) {
      const level = this.starts[channel]?.level ?? 0;
      this.levels |= level << channel;
      this.changes.add(channel, level, 0);
    }
    const first = Math.min(...this.starts.flatMap(({ time }) => time));
    this.changes.closeStep(Number.isFinite(first) ? first : 0);
  }

  /** The last step says how long the last levels lasted. */
  close(): Changes {
    const { changes } = this;
    if (this.wanted < 0 && this.end > (changes.times[changes.steps - 1] ?? -Infinity)) changes.closeStep(this.end);
    return changes;
  }

  /** Turns the earliest edges before the horizon into steps. Returns false if there were none. */
  private merge(horizon: number): boolean {
    const { pending, changes } = this;
    let first = Infinity;
    for (const times of pending) if (times.length > 0) first = Math.min(first, times[0]);
    if (first >= horizon) return false;
    for (; this.gaps[0] <= first; this.gaps.shift()) changes.marks.push({ step: changes.steps, gap: true });
    for (;;) {
      const end = Math.min(horizon, this.gaps[0] ?? Infinity, first + (SLOTS - 1) * this.slotTicks);
      const due = pending.map((times) =>
        times.subarray(
          0,
          firstWhere(times.length, (at) => times[at] >= end && times[at] > first),
        ),
      );
      const slots = this.fast && KernelSlots.suits(due) ? this.fast : this.plain;
      let clash = 0;
      for (let channel = 0; channel < due.length && clash === 0; channel++)
        clash = slots.place(due[channel], first, 1 / this.slotTicks, this.watched[channel] << channel);
      if (clash > 0) {
        this.slotTicks = Math.min(clash, this.slotTicks / 1.5);
        slots.clear();
        continue;
      }
      due.forEach(({ length }, channel) => (pending[channel] = pending[channel].subarray(length)));
      this.levels = slots.gather(changes, this.levels);
      return true;
    }
  }
}
