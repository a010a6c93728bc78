/** The fast path of a packer and an edge sampler together. It takes under half the time of their own loops. */
import { Kernel } from '../../kernel/kernel.js';
import * as at from '../../kernel/layout.js';
import type { Changes } from '../../read/capture/changes.js';
import type { ClockEdges } from '../../read/capture/raw-samples.js';
import type { Packer } from './packer.js';
import type { EdgeSampler, StateSampler } from './state-samplers.js';

/** Fewer changes than this, for each signal of the capture, are not worth copying the tables for. */
const [FEWEST_CHANGES, CHANGES_PER_SIGNAL] = [1024, 1 / 16];

/** Takes the steps from `from` up to `to`, and returns whether it could. */
export function sampleInKernel(
  packer: Packer,
  sampler: EdgeSampler,
  changes: Changes,
  from: number,
  to: number,
): boolean {
  const { rowOf, owned, table, levelBits } = packer;
  const [first, end] = [changes.startOf(from), changes.startOf(to)];
  const isWorthIt = end - first >= FEWEST_CHANGES + CHANGES_PER_SIGNAL * rowOf.length;
  const fits = Math.max(end - first, to - from) <= at.MOST_CHANGES;
  const kernel = isWorthIt && fits && !changes.hasUnknown ? Kernel.shared : undefined;
  if (!kernel || !table) return false;
  kernel.bytes.set(rowOf, at.PACKER_ROWS);
  kernel.put(at.PACKER_OWNED, owned);
  kernel.put(at.PACKER_TABLE, table);
  kernel.put(at.SIGNALS, changes.signals.subarray(first, end));
  kernel.put(at.LEVELS, changes.levels.subarray(first, end));
  kernel.put(at.ENDS, changes.ends.subarray(from, to));
  kernel.put(at.TIMES, changes.times.subarray(from, to));
  packer.state = kernel.run.sampleEdges(to - from, first, end - first, packer.state, levelBits, ...sampler.pattern);
  collect(kernel, sampler, kernel.get(at.STEPS) | 0);
  return true;
}

/** Takes the raw sample before each edge, through a packer's `rawTable`. Returns the state of the last sample of all. */
export function sampleRawInKernel(table: Int32Array, sampler: StateSampler, edges: ClockEdges): number {
  const { kernel, count, samples } = edges;
  const { unitSize, first, bytes } = samples;
  kernel.put(at.PACKER_TABLE, table);
  const state = kernel.run.sampleRaw(count, unitSize, first, bytes.length / unitSize - 1);
  collect(kernel, sampler, count);
  return state;
}

function collect(kernel: Kernel, sampler: StateSampler, count: number): void {
  sampler.reserve((sampler.count = count));
  sampler.samples.set(kernel.integersAt(at.SIGNALS, count));
  sampler.times.set(kernel.floatsAt(at.TIMES, count));
}
