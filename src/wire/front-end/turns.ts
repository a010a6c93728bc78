/** For a run of cycles: in which of them each line is first seen to have turned over. */
import { grown } from '../../arrays.js';
import { Kernel } from '../../kernel/kernel.js';
import * as layout from '../../kernel/layout.js';
import type { ClockedLines } from './clocked-lines.js';
import { type EdgeList, isGlitch, LOOKAHEAD } from './edge-lists.js';

/** Fewer cycles are not worth the copying. */
const FEWEST_FOR_KERNEL = 128;

export class Turns {
  /** For each cycle, the masks of the lines that turn. Valid until a kernel runs for something else. */
  masks = new Int32Array(0);
  private own = new Int32Array(0);
  private instants = new Float64Array(0);
  private count = 0;
  private kernel: Kernel | undefined;

  constructor(private readonly source: ClockedLines) {}

  /** For the source's first cycles, which sample a line with no delay at these instants. */
  begin(instants: Float64Array<ArrayBuffer>, count: number): void {
    const fits = count >= FEWEST_FOR_KERNEL && count <= layout.MOST_CHANGES;
    const kernel = (this.kernel = fits ? Kernel.shared : undefined);
    this.instants = instants;
    this.count = count;
    this.masks = (kernel?.integersAt(layout.TURNS, count) ?? (this.own = grown(this.own, count, 0))).fill(0, 0, count);
    kernel?.put(layout.INSTANTS, instants.subarray(0, count));
    kernel?.put(layout.PERIODS, this.source.clock.cycles.periods.subarray(0, count));
  }

  /** Takes the line's edges that these cycles see, less its glitches. Returns its bit before them all. */
  mark(list: EdgeList, delay: number, mask: number): number {
    const { level, head, end } = list;
    if (head === end) return -level & mask;
    const kernel = 8 * (end - head + LOOKAHEAD) <= layout.INPUT_BYTES ? this.kernel : undefined;
    if (kernel) this.markInKernel(kernel, list, delay, mask);
    else this.markAny(list, delay, mask);
    list.level ^= (list.head - head) & 1;
    return -level & mask;
  }

  /** `kernel/assembly/turns.ts` does the work. */
  private markInKernel(kernel: Kernel, list: EdgeList, delay: number, mask: number): void {
    const { share, ticks } = this.source.glitch;
    kernel.put(layout.INPUT, list.times.subarray(list.head, list.end + LOOKAHEAD));
    list.head += kernel.run.markTurns(this.count, delay, mask, share, ticks);
    list.glitches += kernel.get(layout.COUNT) | 0;
  }

  private markAny(list: EdgeList, delay: number, mask: number): void {
    const { masks, instants, source } = this;
    const { periods } = source.clock.cycles;
    const { times } = list;
    const last = instants[this.count - 1];
    for (let time, cycle = 0; (time = times[list.head] - delay) <= last; list.head++) {
      while (instants[cycle] < time) cycle++;
      if (isGlitch(times, list.head, source.glitchTicks(periods[cycle]))) {
        list.head++;
        list.glitches++;
      } else masks[cycle] ^= mask;
    }
  }
}
