/** Instruments store each channel's edges apart. This merges them into steps, without comparing edge with edge. */
import { grown, sum } from '../../arrays.js';
import { Changes } from '../changes.js';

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

/** Slots of time that are filled at once. Each takes the edges of one instant. */
const SLOTS = 1 << 15;
const BATCH_CHANGES = 1 << 14;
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
  private readonly slotTimes = new Float64Array(SLOTS);
  private readonly slotChannels = new Int32Array(SLOTS);
  /** A bit for each slot in use. */
  private readonly used = new Int32Array(SLOTS >> 5);

  /** For up to 32 channels. */
  constructor(private readonly watched: Uint8Array) {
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
      const counts: number[] = [];
      while (counts.length < pending.length && counts.at(-1) !== -1) counts.push(this.place(counts.length, first, end));
      if (counts.at(-1) === -1) {
        this.used.fill(0);
        this.slotChannels.fill(0);
        continue;
      }
      counts.forEach((count, channel) => (pending[channel] = pending[channel].subarray(count)));
      this.gather(sum(counts));
      return true;
    }
  }

  /** Puts a channel's edges before `end` in their slots, and returns how many; or -1, after making the slots shorter. */
  private place(channel: number, first: number, end: number): number {
    const { slotTimes, slotChannels, used } = this;
    const times = this.pending[channel];
    const perTick = 1 / this.slotTicks;
    const bit = this.watched[channel] << channel;
    let at = 0;
    for (; at < times.length && (times[at] < end || times[at] === first); at++) {
      const time = times[at];
      const slot = ((time - first) * perTick + 0.5) | 0;
      // One test, since whether the slot is in use is a coin toss, and a clash is rare.
      if ((slotTimes[slot] - time) * ((used[slot >> 5] >> slot) & 1) !== 0) {
        this.slotTicks = Math.min(Math.abs(slotTimes[slot] - time), this.slotTicks / 1.5);
        return -1;
      }
      slotTimes[slot] = time;
      slotChannels[slot] ^= bit;
      used[slot >> 5] |= 1 << slot;
    }
    return at;
  }

  private gather(most: number): void {
    const { slotTimes, slotChannels, used, changes } = this;
    changes.reserve(most, most);
    const { times, ends, signals, levels: newLevels } = changes;
    let { steps, count } = changes;
    let { levels } = this;
    for (let word = 0; word < used.length; word++) {
      for (let slots = used[word]; slots !== 0; slots &= slots - 1) {
        const slot = 32 * word + 31 - Math.clz32(slots & -slots);
        let channels = slotChannels[slot];
        if (channels === 0) continue;
        slotChannels[slot] = 0;
        for (levels ^= channels; channels !== 0; channels &= channels - 1) {
          const channel = 31 - Math.clz32(channels & -channels);
          signals[count] = channel;
          newLevels[count++] = (levels >>> channel) & 1;
        }
        times[steps] = slotTimes[slot];
        ends[steps++] = count;
      }
      used[word] = 0;
    }
    changes.steps = steps;
    changes.count = count;
    this.levels = levels;
  }
}
