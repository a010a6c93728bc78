/** Samples each pin in the middle of its own eye, once for each cycle of the tracked clock. */
import { grown } from '../../../model/arrays.js';
import type { Changes, Snapshot } from '../../../read/capture/changes.js';
import { DATA_BITS, polarityMask, UNKNOWN_SHIFT } from '../packer.js';
import type { Samples } from '../state-samplers.js';
import { type ClockRecovery, type Line, lineKey, type Strobe } from '../wiring.js';
import { ClockedLines } from './clocked-lines.js';
import { Toggles } from './toggles.js';

/** In periods: how long before the edge a pin is sampled, where it is sampled at the edge. */
const JUST_BEFORE = 1e-4;

/** What was filtered out or bridged. */
export interface Glitches {
  ignoredClocks: number;
  bridgedClocks: number;
  /** It is keyed by `lineKey`. */
  data: Map<number, number>;
}

/** Up to 32 lines, the first on top. Unknown levels are marked as the packer marks them, where there is room. */
export class EyeSampler implements Samples {
  count = 0;
  samples = new Int32Array(256);
  times = new Float64Array(256);
  private readonly source: ClockedLines;
  private readonly toggles: Toggles;
  readonly output = this;
  private instants = new Float64Array(256);

  constructor(
    private readonly lines: Line[],
    strobe: Strobe,
    private readonly settings: ClockRecovery,
    start: Snapshot,
  ) {
    this.source = new ClockedLines(lines, strobe, settings, start);
    this.toggles = new Toggles(this.source);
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
    const { source, lines, toggles, count: first } = this;
    const { edges, phases, periods } = source.clock.cycles;
    const samples = (this.samples = grown(this.samples, first + count));
    const instants = (this.instants = grown(this.instants, count));
    (this.times = grown(this.times, first + count)).set(edges.subarray(0, count), first);
    // At the edge, a flip-flop takes the level from just before it.
    if (this.settings.delays) for (let at = 0; at < count; at++) instants[at] = phases[at] - periods[at] / 2;
    else for (let at = 0; at < count; at++) instants[at] = edges[at] - JUST_BEFORE * periods[at];
    toggles.begin(instants, count);
    let levels = polarityMask(lines);
    for (let pin = 0; pin < lines.length; pin++) {
      const bit = lines.length - 1 - pin;
      levels ^= toggles.mark(source.lists.levels[pin], source.delays[pin], 1 << bit);
      if (lines.length <= DATA_BITS)
        levels ^= toggles.mark(source.lists.unknowns[pin], source.delays[pin], 1 << (bit + UNKNOWN_SHIFT));
    }
    const { masks } = toggles;
    for (let at = 0; at < count; at++) samples[first + at] = levels ^= masks[at];
    this.count += count;
  };
}
