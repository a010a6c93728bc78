/** Idle that has gone by before the link could be worked out, packed until it can be decoded. Idle packs very well. */
import { createRequire } from 'node:module';
import { Changes, type Mark, type Snapshot } from '../capture/changes.js';
import { copySteps, type Window } from './window.js';

/** What a block costs beside its bytes. */
const BLOCK_OVERHEAD = 512;

interface Block {
  steps: number;
  count: number;
  packed: Uint8Array;
  marks: Mark[];
}

/** Loaded on first use, which most runs never reach. */
const zlib = () => createRequire(import.meta.url)('node:zlib') as typeof import('node:zlib');

const arraysOf = ({ times, ends, signals, levels, unknowns }: Changes, steps: number, count: number): Uint8Array[] =>
  [
    times.subarray(0, steps),
    ends.subarray(0, steps),
    ...[signals, levels, unknowns].map((array) => array.subarray(0, count)),
  ].map((array) => new Uint8Array(array.buffer, 0, array.byteLength));

export class Backlog {
  start: Snapshot | undefined;
  bytes = 0;
  private blocks: Block[] = [];
  private readonly scratch = new Changes();

  /** Keeps the wanted signals of the window's first steps. */
  store(window: Window, stepCount: number, wanted: Uint8Array): void {
    const { scratch } = this;
    this.start ??= window.start.copy();
    copySteps(window.changes, 0, stepCount, scratch, wanted, window.capture.stepsAreSamples);
    const { steps, count, times, ends, marks } = scratch;
    for (let step = steps - 1; step > 0; step--) {
      times[step] -= times[step - 1];
      ends[step] -= ends[step - 1];
    }
    const { brotliCompressSync, constants } = zlib();
    const params = { [constants.BROTLI_PARAM_QUALITY]: 1 };
    // Copied, or each block would keep zlib's whole output buffer alive.
    const packed = Uint8Array.from(brotliCompressSync(Buffer.concat(arraysOf(scratch, steps, count)), { params }));
    this.blocks.push({ steps, count, packed, marks });
    this.bytes += packed.length + BLOCK_OVERHEAD + marks.length * 64;
    Object.assign(scratch, { steps: 0, count: 0, marks: [] });
  }

  *replay(): Generator<Changes, void> {
    const { scratch, blocks } = this;
    this.blocks = [];
    for (const { steps, count, packed, marks } of blocks) {
      const bytes = zlib().brotliDecompressSync(packed, { chunkSize: 12 * (steps + count) + 64 });
      let at = 0;
      for (const array of arraysOf(scratch, steps, count)) array.set(bytes.subarray(at, (at += array.length)));
      for (let step = 1; step < steps; step++) {
        scratch.times[step] += scratch.times[step - 1];
        scratch.ends[step] += scratch.ends[step - 1];
      }
      yield Object.assign(scratch, { steps, count, marks, hasUnknown: true });
    }
  }
}
