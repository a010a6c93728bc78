/**
 * Idle that has gone by before the link could be worked out, kept until it can be decoded.
 * Idle repeats a few kinds of step, so each block lists those once, and then deflates the order in which they came.
 */
import { nodeZlib } from '../../model/built-ins.js';
import { Changes, type Mark, type Snapshot } from '../../read/capture/changes.js';
import { copySteps, type Window } from '../evidence/window.js';

/** As many as a 16-bit index can tell apart. */
const BLOCK_STEPS = 1 << 16;
/** Steps that are unpacked at once, which keeps the buffer small. */
const REPLAY_STEPS = 1 << 12;
/** What a block, a kind of step, one of its changes and a mark cost, in bytes. */
const COSTS = { block: 8192, kind: 18, change: 18, mark: 64 };

interface Block {
  /** Each kind of step once. Its time is the ticks since the step before. */
  kinds: Changes;
  packedOrder: Uint8Array;
  marks: Mark[];
}

export class Backlog {
  start: Snapshot | undefined;
  bytes = 0;
  private readonly blocks: Block[] = [];
  private readonly scratch = new Changes();
  private time = 0;

  /** The block being filled. */
  private kinds = new Changes();
  private readonly kindByHash = new Map<number, number>();
  private order = new Uint16Array(0);
  private steps = 0;
  private marks: Mark[] = [];

  /** Keeps the wanted signals of the window's first steps. */
  store(window: Window, stepCount: number, signals: Set<number>): void {
    const { scratch } = this;
    const wanted = new Uint8Array(window.capture.signals.length);
    for (const signal of signals) wanted[signal] = 1;
    if (!this.start) [this.start, this.order] = [window.start.copy(), new Uint16Array(BLOCK_STEPS)];
    copySteps(window.changes, 0, stepCount, scratch, wanted, window.capture.stepsAreSamples);
    for (let step = 0, mark = 0; step < scratch.steps; step++) {
      while (scratch.marks[mark]?.step === step) this.marks.push({ ...scratch.marks[mark++], step: this.steps });
      this.order[this.steps++] = this.kindOf(step, scratch.times[step] - this.time);
      this.time = scratch.times[step];
      if (this.steps === BLOCK_STEPS) this.closeBlock();
    }
    scratch.drop();
    scratch.marks = [];
  }

  *replay(): Generator<Changes, void> {
    if (this.steps > 0) this.closeBlock();
    const { scratch } = this;
    let time = 0;
    for (const { kinds, packedOrder, marks } of this.blocks.splice(0)) {
      const bytes = nodeZlib().inflateRawSync(packedOrder, { chunkSize: 2 * BLOCK_STEPS + 2 });
      const order = new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2);
      for (let from = 0; from < order.length; from += REPLAY_STEPS) {
        for (const kind of order.subarray(from, from + REPLAY_STEPS))
          appendStep(kinds, kind, scratch, (time += kinds.times[kind]));
        scratch.marks = marks
          .map((mark) => ({ ...mark, step: mark.step - from }))
          .filter(({ step }) => step >= 0 && step < scratch.steps);
        yield scratch;
        scratch.drop();
      }
    }
  }

  private kindOf(step: number, ticks: number): number {
    const { scratch, kinds } = this;
    const [first, end] = [scratch.startOf(step), scratch.ends[step]];
    let hash = ticks | 0;
    for (let at = first; at < end; at++)
      hash = Math.imul(hash ^ (scratch.signals[at] << 12) ^ scratch.levels[at], 0x01000193) + 1;
    const kind = this.kindByHash.get((hash >>= 2));
    let same =
      kind !== undefined && kinds.times[kind] === ticks && kinds.ends[kind] - kinds.startOf(kind) === end - first;
    for (let at = first, own = same ? kinds.startOf(kind!) : 0; same && at < end; at++, own++) {
      same =
        kinds.signals[own] === scratch.signals[at] &&
        kinds.levels[own] === scratch.levels[at] &&
        kinds.unknowns[own] === scratch.unknowns[at];
    }
    if (same) return kind!;
    this.kindByHash.set(hash, kinds.steps);
    appendStep(scratch, step, kinds, ticks);
    this.bytes += COSTS.kind + COSTS.change * (end - first);
    return kinds.steps - 1;
  }

  private closeBlock(): void {
    const { kinds, marks } = this;
    // Copied, or each block would keep zlib's whole output buffer alive.
    const packedOrder = Uint8Array.from(nodeZlib().deflateRawSync(this.order.subarray(0, this.steps), { level: 4 }));
    this.blocks.push({ kinds, packedOrder, marks });
    this.bytes += packedOrder.length + COSTS.block + COSTS.mark * marks.length;
    this.kinds = new Changes();
    this.kindByHash.clear();
    this.steps = 0;
    this.marks = [];
  }
}

function appendStep(source: Changes, step: number, target: Changes, time: number): void {
  for (let at = source.startOf(step); at < source.ends[step]; at++)
    target.add(source.signals[at], source.levels[at], source.unknowns[at]);
  target.closeStep(time);
}
