/** The fast path of a packer and an edge sampler together. It takes under half the time of their own loops. */
import type { Changes } from '../capture/changes.js';
import { Kernel } from '../kernel/kernel.js';
import * as at from '../kernel/layout.js';
import type { Packer } from './packer.js';
import type { EdgeSampler } from './state-samplers.js';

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
  sampler.reserve((sampler.count = kernel.get(at.STEPS) | 0));
  sampler.samples.set(kernel.integersAt(at.SIGNALS, sampler.count));
  sampler.times.set(kernel.floatsAt(at.TIMES, sampler.count));
  return true;
}
