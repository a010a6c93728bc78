/** A batch of samples as one block of memory, which can be kept or written to a file. */
import { Changes } from '../../read/capture/changes.js';
import { ChangeScanner, endOf, type RawSamples } from '../../read/capture/raw-samples.js';
import type { Parts } from '../../read/input/block-queue.js';

/** How to read a block. */
export type Shape =
  | { is: 'changes'; steps: number; count: number; hasUnknown: boolean; gaps: number[] }
  | ({ is: 'raw' } & Omit<RawSamples, 'bytes'>);

export interface Segment {
  /** The times of its first and last step, in ticks. */
  startTime: number;
  endTime: number;
  shape: Shape;
  parts: Parts;
}

/** Undefined for an empty batch. It is valid for as long as the batch is. */
export function segmentOf(batch: Changes | RawSamples): Segment | undefined {
  if (!(batch instanceof Changes)) {
    const { bytes, ...layout } = batch;
    const shape: Shape = { is: 'raw', ...layout, watched: layout.watched.slice() };
    return { startTime: batch.first, endTime: endOf(batch) - 1, shape, parts: [bytes] };
  }
  const { steps, hasUnknown, times, ends, signals, levels, unknowns, marks } = batch;
  if (steps === 0) return undefined;
  const count = batch.startOf(steps);
  const gaps = marks.flatMap(({ step, gap }) => (gap && step < steps ? step : []));
  const columns = [signals, levels, ...(hasUnknown ? [unknowns] : [])].map((column) => column.subarray(0, count));
  return {
    startTime: times[0],
    endTime: times[steps - 1],
    shape: { is: 'changes', steps, count, hasUnknown, gaps },
    parts: [times.subarray(0, steps), ends.subarray(0, steps), ...columns],
  };
}

export const rawSamplesIn = (shape: Omit<RawSamples, 'bytes'>, bytes: Uint8Array): RawSamples => ({ ...shape, bytes });

let zeros = new Int32Array(0);
let scanner: ChangeScanner | undefined;

/** Each batch is valid until the next, and is not to be changed. */
export function changesIn(shape: Shape, bytes: Uint8Array<ArrayBuffer>): Iterable<Changes> {
  if (shape.is === 'raw') return (scanner ??= new ChangeScanner()).batches(rawSamplesIn(shape, bytes));
  const block = bytes.buffer;
  const { steps, count, hasUnknown, gaps } = shape;
  const changes = Object.assign(new Changes(), { steps, count, hasUnknown });
  changes.marks = gaps.map((step) => ({ step, gap: true }));
  changes.times = new Float64Array(block, 0, steps);
  changes.ends = new Int32Array(block, changes.times.byteLength, steps);
  const start = changes.times.byteLength + changes.ends.byteLength;
  const column = (at: number): Int32Array<ArrayBuffer> =>
    new Int32Array(block, start + at * count * Int32Array.BYTES_PER_ELEMENT, count);
  if (zeros.length < count) zeros = new Int32Array(count);
  [changes.signals, changes.levels, changes.unknowns] = [column(0), column(1), hasUnknown ? column(2) : zeros];
  return [changes];
}
