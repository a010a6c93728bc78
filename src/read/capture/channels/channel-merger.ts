/** Instruments store each channel's edges apart. This merges them into steps. */
import { Kernel } from '../../../kernel/kernel.js';
import { Changes } from '../changes.js';
import { EdgeQueue } from './edge-queue.js';
import { MergeKernel } from './merge-kernel.js';

/** The next edges of one channel, in ticks. Valid until any channel is asked for more. */
export interface Edges {
  times: Float64Array;
  /** It has no other edge before this. */
  until: number;
  /** With the first edges: when its record begins, and at what level. */
  start?: { time: number; level: number };
  /** Nothing was recorded between the edges before these and this time. */
  resumesAt?: number;
}

const BATCH_CHANGES = 1 << 14;

export class ChannelMerger {
  private readonly changes = new Changes();
  private readonly queues: EdgeQueue[];
  private readonly starts: NonNullable<Edges['start']>[] = [];
  private gaps: number[] = [];
  private levels = 0;
  private begun = false;
  private end = -Infinity;
  private readonly fast: MergeKernel | undefined;

  /** It takes up to 32 channels. */
  constructor(
    private readonly watched: Uint8Array,
    useFastPaths = true,
  ) {
    const kernel = useFastPaths ? Kernel.shared : undefined;
    this.queues = Array.from(watched, () => new EdgeQueue());
    this.fast = kernel && new MergeKernel(kernel, this.queues, watched);
  }

  /** The channel whose edges are needed next, or -1 when all have ended. */
  get wanted(): number {
    const { horizon } = this;
    return horizon === Infinity ? -1 : this.queues.findIndex(({ until }) => until === horizon);
  }

  /** All edges before this time have come. */
  private get horizon(): number {
    return this.queues.reduce((time, { until }) => Math.min(time, until), Infinity);
  }

  /** Takes the wanted channel's next edges, or its end. Returns whether more can now be merged. */
  add(channel: number, edges: Edges | undefined): boolean {
    const { queues, horizon } = this;
    if (edges) queues[channel].append(edges.times);
    queues[channel].until = edges?.until ?? Infinity;
    this.end = Math.max(this.end, edges?.until ?? -Infinity);
    if (edges?.start) this.starts[channel] = edges.start;
    if (edges?.resumesAt !== undefined && !this.gaps.includes(edges.resumesAt))
      this.gaps = [...this.gaps, edges.resumesAt].sort((a, b) => a - b);
    return this.horizon > horizon;
  }

  /** Merges all that has come from every channel. */
  *batches(): Generator<Changes, void> {
    const { horizon, changes } = this;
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
    for (let channel = 0; channel < this.queues.length; channel++) {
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
    const { changes, fast } = this;
    const first = this.queues.reduce((time, queue) => Math.min(time, queue.timeAt(0)), Infinity);
    if (!(first < horizon)) return false;
    for (; this.gaps[0] <= first; this.gaps.shift()) changes.marks.push({ step: changes.steps, gap: true });
    const end = Math.min(horizon, this.gaps[0] ?? Infinity, fast?.reach ?? first);
    if (fast && end > first) this.levels = fast.merge(end, this.levels, changes);
    else this.mergeInstant(first);
    return true;
  }

  /** An even number of a channel's edges at one instant is no change. */
  private mergeInstant(time: number): void {
    const { queues, changes } = this;
    const { count } = changes;
    for (let channel = 0; channel < queues.length; channel++) {
      const queue = queues[channel];
      let turned = 0;
      for (; queue.timeAt(0) === time; queue.head++) turned ^= this.watched[channel];
      this.levels ^= turned << channel;
      if (turned) changes.add(channel, (this.levels >>> channel) & 1, 0);
    }
    if (changes.count > count) changes.closeStep(time);
  }
}

/** For channels whose edges are all at hand. */
export function* mergeChannels(watched: Uint8Array, channels: Iterator<Edges, undefined>[]): Generator<Changes, void> {
  const merger = new ChannelMerger(watched);
  for (let channel; (channel = merger.wanted) >= 0;)
    if (merger.add(channel, channels[channel].next().value)) yield* merger.batches();
}
