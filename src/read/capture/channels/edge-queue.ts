import { firstWhere, grown } from '../../../model/arrays.js';

/** One channel's edges that wait to be merged: those from `head` up to `end`. */
export class EdgeQueue {
  times = new Float64Array(0);
  head = 0;
  end = 0;
  /** The channel has no other edge before this. */
  until = -Infinity;

  /** The time of a waiting edge, or Infinity where there are not so many. */
  timeAt(offset: number): number {
    return this.head + offset < this.end ? this.times[this.head + offset] : Infinity;
  }

  countBefore(time: number): number {
    const { times, head } = this;
    return firstWhere(this.end - head, (offset) => times[head + offset] >= time);
  }

  /** They are copied, since the buffer that they come in is used again. */
  append(added: Float64Array): void {
    // Edges at one instant cancel in pairs, so a channel that never moves on cannot fill memory.
    if (this.times[this.head] === this.times[this.end - 1]) this.head += (this.end - this.head) & ~1;
    const waiting = this.end - this.head;
    this.times = grown(this.times.copyWithin(0, this.head, this.end), waiting + added.length, waiting);
    this.times.set(added, waiting);
    this.head = 0;
    this.end = waiting + added.length;
  }
}
