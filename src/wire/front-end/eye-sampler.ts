/** Samples each pin in the middle of its own eye, once for each cycle of the tracked clock. */
import { grown } from '../../arrays.js';
import type { Changes, Snapshot } from '../../capture/changes.js';
import { DATA_BITS, polarityMask, UNKNOWN_SHIFT } from '../packer.js';
import type { Samples } from '../samplers.js';
import { type FrontEnd, type Line, lineKey, type Strobe } from '../wiring.js';
import { ClockedLines } from './clocked-lines.js';
import { EdgeList, isGlitch } from './edge-lists.js';

/** What was mended. */
export interface Glitches {
  ignoredClocks: number;
  bridgedClocks: number;
  /** By line key. */
  data: Map<number, number>;
}

/** Up to 32 lines, the first on top. Unknown levels are marked as the packer marks them, where there is room. */
export class EyeSampler implements Samples {
  count = 0;
  samples = new Int32Array(256);
  times = new Float64Array(256);
  private readonly source: ClockedLines;
  readonly output = this;
  private instants = new Float64Array(256);

  constructor(
    private readonly lines: Line[],
    strobe: Strobe,
    private readonly settings: FrontEnd,
    start: Snapshot,
  ) {
    this.source = new ClockedLines(lines, strobe, settings, start);
  }

  get horizon(): number {
    return this.source.horizon;
  }

  get glitches(): Glitches {
    const { clock, lists } = this.source;
    const data = new Map(this.lines.map((line, at) => [lineKey(line), lists.levels[at].glitches]));
    return { ignoredClocks: clock.ignored, bridgedClocks: clock.bridged, data };
  }

  run(changes: Changes, from: number, to: number): void {
    this.count = 0;
    this.source.run(changes, from, to, this.read);
  }

  finish(): void {
    this.count = 0;
    this.source.finish(this.read);
  }

  private readonly read = (count: number): void => {
    if (count === 0) return;
    const { source, lines, count: first } = this;
    const { edges, phases, periods } = source.clock.cycles;
    const samples = (this.samples = grown(this.samples, first + count));
    const instants = (this.instants = grown(this.instants, count));
    (this.times = grown(this.times, first + count)).set(edges.subarray(0, count), first);
    // At the edge, a flip-flop takes the level from just before it.
    if (this.settings.delays) for (let at = 0; at < count; at++) instants[at] = phases[at] - periods[at] / 2;
    else for (let at = 0; at < count; at++) instants[at] = edges[at] - periods[at] / 1e4;
    samples.fill(0, first, first + count);
    let levels = polarityMask(lines);
    for (let pin = 0; pin < lines.length; pin++) {
      const bit = lines.length - 1 - pin;
      levels ^= this.markTurns(source.lists.levels[pin], source.delays[pin], count, 1 << bit);
      if (lines.length <= DATA_BITS)
        levels ^= this.markTurns(source.lists.unknowns[pin], source.delays[pin], count, 1 << (bit + UNKNOWN_SHIFT));
    }
    for (let at = first; at < first + count; at++) samples[at] = levels ^= samples[at];
    this.count += count;
  };

  /** Turns `mask` over in the first sample that sees each of a line's edges. Returns the line's bit before them all. */
  private markTurns(list: EdgeList, delay: number, count: number, mask: number): number {
    const { samples, instants, source, count: first } = this;
    const { periods } = source.clock.cycles;
    const { times, level } = list;
    const last = instants[count - 1];
    let { head } = list;
    let cycle = 0;
    // An edge's cycle follows from its time, for as long as the clock keeps its rate. Searching for it takes longer.
    let origin = NaN;
    let rate = NaN;
    for (let time; (time = times[head] - delay) <= last; head++) {
      const guess = ((time - origin) * rate) | 0;
      if (guess > 0 && guess < count && instants[guess] >= time && instants[guess - 1] < time) cycle = guess;
      else {
        while (instants[cycle] < time) cycle++;
        rate = 1 / periods[cycle];
        origin = instants[cycle] - (cycle + 1) * periods[cycle];
      }
      const glitch = source.glitchTicks(periods[cycle]);
      if (times[head + 1] - times[head] < glitch && isGlitch(times, head, glitch)) {
        head++;
        list.glitches++;
      } else samples[first + cycle] ^= mask;
    }
    list.level ^= (head - list.head) & 1;
    list.head = head;
    return -level & mask;
  }
}
