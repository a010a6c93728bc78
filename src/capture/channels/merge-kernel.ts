/** Slots of time, each of which takes the edges of one instant. Edges go in channel by channel, and come out in order. */
import { sum } from '../../arrays.js';
import type { Kernel } from '../../kernel/kernel.js';
import { INPUT, INPUT_BYTES, MOST_CHANGES, SLOT_CHANNELS, SLOTS, SLOTS_USED } from '../../kernel/layout.js';
import type { Changes } from '../changes.js';

export interface Slots {
  /** Turns `bit` over in each edge's slot. Returns 0, or the time between two instants that fall in one slot. */
  place(times: Float64Array, first: number, perTick: number, bit: number): number;
  clear(): void;
  /** Empties the slots into steps, and returns the levels after them. */
  gather(changes: Changes, levels: number): number;
}

export class PlainSlots implements Slots {
  private readonly times = new Float64Array(SLOTS);
  private readonly channels = new Int32Array(SLOTS);
  private readonly used = new Uint8Array(SLOTS);

  place(edges: Float64Array, first: number, perTick: number, bit: number): number {
    const { times, channels, used } = this;
    for (let at = 0; at < edges.length; at++) {
      const slot = Math.round((edges[at] - first) * perTick);
      if (used[slot] && times[slot] !== edges[at]) return Math.abs(times[slot] - edges[at]);
      times[slot] = edges[at];
      channels[slot] ^= bit;
      used[slot] = 1;
    }
    return 0;
  }

  clear(): void {
    this.channels.fill(0);
    this.used.fill(0);
  }

  gather(changes: Changes, start: number): number {
    let levels = start;
    for (let slot = 0; slot < SLOTS; slot++) {
      if (this.channels[slot] === 0) continue;
      levels ^= this.channels[slot];
      for (let rest = this.channels[slot]; rest !== 0; rest &= rest - 1) {
        const channel = 31 - Math.clz32(rest & -rest);
        changes.add(channel, (levels >>> channel) & 1, 0);
      }
      changes.closeStep(this.times[slot]);
    }
    this.clear();
    return levels;
  }
}

/** The fast path, which `kernel/assembly/slots.ts` runs. Its slots are empty between uses, so captures can share them. */
export class KernelSlots implements Slots {
  static suits(channels: Float64Array[]): boolean {
    const counts = channels.map(({ length }) => length);
    return sum(counts) <= MOST_CHANGES && 8 * Math.max(...counts) <= INPUT_BYTES;
  }

  constructor(private readonly kernel: Kernel) {}

  place(edges: Float64Array, first: number, perTick: number, bit: number): number {
    this.kernel.put(INPUT, edges);
    return this.kernel.run.placeEdges(edges.length, first, perTick, bit);
  }

  clear(): void {
    this.kernel.bytes.fill(0, SLOT_CHANNELS, SLOTS_USED + SLOTS);
  }

  gather(changes: Changes, start: number): number {
    const levels = this.kernel.run.gatherSlots(start, changes.count);
    this.kernel.collect(changes);
    return levels;
  }
}
