/** Works out, for a run of cycles, the cycle in which each edge of a line is first seen. */
import { firstWhere, grown } from '../../../model/arrays.js';
import type { ClockedLines } from './clocked-lines.js';
import { type EdgeList, isGlitch } from './edge-lists.js';

export class Toggles {
  /** For each cycle, the masks of the lines that turn. */
  masks = new Int32Array(0);
  private instants = new Float64Array(0);
  private count = 0;

  constructor(private readonly source: ClockedLines) {}

  /** For the source's first cycles, which sample a line with no delay at these instants. */
  begin(instants: Float64Array<ArrayBuffer>, count: number): void {
    this.instants = instants;
    this.count = count;
    this.masks = grown(this.masks, count, 0).fill(0, 0, count);
  }

  /** Takes the line's edges that these cycles see, less its glitches. Returns its bit before them all. */
  mark(list: EdgeList, delay: number, mask: number): number {
    const { masks, instants, count, source } = this;
    const { periods } = source.clock.cycles;
    const { share, ticks } = source.glitch;
    const { times, level, head } = list;
    const last = instants[count - 1];
    // An edge's cycle follows from its time while the clock keeps its rate. Stepping to it takes twice as long.
    const rate = 1 / periods[0];
    let origin = instants[0];
    let at = head;
    for (let time; (time = times[at] - delay) <= last; at++) {
      let cycle = Math.ceil((time - origin) * rate) | 0;
      if (!(cycle > 0 && cycle < count && instants[cycle - 1] < time && time <= instants[cycle])) {
        cycle = this.cycleAt(time);
        origin = instants[cycle] - cycle / rate;
      }
      if (isGlitch(times, at, share * periods[cycle] + ticks)) {
        if (times[at++] > list.opensAt) list.glitches++;
      } else masks[cycle] ^= mask;
    }
    list.head = at;
    list.level ^= (at - head) & 1;
    return -level & mask;
  }

  private cycleAt(time: number): number {
    return firstWhere(this.count, (cycle) => this.instants[cycle] >= time);
  }
}
