/** The fast path from channels' edges to steps. `kernel/assembly/merge.ts` does the work. */
import type { Kernel } from '../../../kernel/kernel.js';
import * as at from '../../../kernel/layout.js';
import type { Changes } from '../changes.js';
import type { EdgeQueue } from './edge-queue.js';

export class MergeKernel {
  /** The length of a slot: at most the time between any two instants so far. */
  private slotTicks = 2 ** 40;

  constructor(
    private readonly kernel: Kernel,
    private readonly queues: EdgeQueue[],
    private readonly watched: Uint8Array,
  ) {}

  /** The edges before this time fit the kernel. */
  get reach(): number {
    const share = Math.floor(at.INPUT_BYTES / 8 / this.queues.length) - 1;
    return this.queues.reduce((time, queue) => Math.min(time, queue.timeAt(share)), Infinity);
  }

  /** Takes the edges before `end`, and returns the levels after them. */
  merge(end: number, levels: number, changes: Changes): number {
    const { kernel, queues } = this;
    const cursors = kernel.integersAt(at.CHANNEL_CURSORS, queues.length);
    for (let channel = 0, address = at.INPUT; channel < queues.length; channel++) {
      const queue = queues[channel];
      const { times, head } = queue;
      queue.head += queue.countBefore(end);
      const due = times.subarray(head, this.watched[channel] ? queue.head : head);
      kernel.put((cursors[channel] = address), due);
      kernel.set(address + due.byteLength, Infinity);
      address += due.byteLength + 8;
    }
    kernel.set(at.TIME, this.slotTicks);
    const after = kernel.run.mergeEdges(queues.length, levels, changes.count);
    kernel.collect(changes);
    this.slotTicks = kernel.get(at.TIME);
    return after;
  }
}
