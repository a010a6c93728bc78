/** Samples each pin in the middle of its own eye, once for each cycle of the tracked clock. */
import { grown } from '../../arrays.js';
import type { Changes, Snapshot } from '../../capture/changes.js';
import { DATA_BITS, polarityMask, UNKNOWN_SHIFT } from '../packer.js';
import type { Samples } from '../samplers.js';
import { type FrontEnd, type Line, lineKey, type Strobe } from '../wiring.js';
import { ClockedLines } from './clocked-lines.js';
import { EdgeList } from './edge-lists.js';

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
    const { source, lines, count: first } = this;
    const { edges, phases, periods } = source.clock.cycles;
    this.samples = grown(this.samples, first + count);
    this.times = grown(this.times, first + count);
    const instants = (this.instants = grown(this.instants, count));
    this.times.set(edges.subarray(0, count), first);
    this.samples.fill(polarityMask(lines), first, first + count);
    // At the edge, a flip-flop takes the level from just before it.
    if (this.settings.delays) for (let at = 0; at < count; at++) instants[at] = phases[at] - periods[at] / 2;
    else for (let at = 0; at < count; at++) instants[at] = edges[at] - periods[at] / 1e4;
    for (let pin = 0; pin < lines.length; pin++) {
      const bit = lines.length - 1 - pin;
      const unknown = source.lists.unknowns[pin];
      this.samplePin(source.lists.levels[pin], source.delays[pin], count, bit);
      if (lines.length <= DATA_BITS && (unknown.level === 1 || unknown.head < unknown.end))
        this.samplePin(unknown, source.delays[pin], count, bit + UNKNOWN_SHIFT);
    }
    this.count += count;
  };

  /** `EdgeList.advance` for each cycle, arranged so that the commonest cases, no edge and one edge, need no branch. */
  private samplePin(list: EdgeList, delay: number, count: number, bit: number): void {
    const { samples, instants, source, count: first } = this;
    const { periods } = source.clock.cycles;
    const { times } = list;
    const [fixed, share] = [source.glitchTicks(0), source.glitchTicks(1) - source.glitchTicks(0)];
    let { head, level } = list;
    for (let at = 0; at < count; at++) {
      const time = instants[at] + delay;
      const glitch = fixed + share * periods[at];
      if (times[head + 1] <= time + glitch) {
        list.head = head;
        list.level = level;
        level = list.advance(time, glitch);
        head = list.head;
      } else {
        const passed = Number(times[head] <= time);
        head += passed;
        level ^= passed;
      }
      samples[first + at] ^= level << bit;
    }
    list.head = head;
    list.level = level;
  }
}
