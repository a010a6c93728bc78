/** The fast path from changes to samples, for a clocked link with no unknown level. `kernel/assembly/edges.ts` does the work. */
import type { Changes } from '../capture/changes.js';
import { Kernel } from '../kernel/kernel.js';
import * as at from '../kernel/layout.js';
import type { Packer } from './packer.js';
import { EdgeSampler, type Sampler } from './samplers.js';

/** Fewer changes are not worth the copying. */
const FEWEST_CHANGES = 1 << 9;

/** Does what the packer and then the sampler would, or else returns false. The samples last until a kernel runs again. */
export function sampleInKernel(packer: Packer, sampler: Sampler, changes: Changes, from: number, to: number): boolean {
  const first = changes.startOf(from);
  const end = changes.startOf(to);
  const size = Math.max(end - first, to - from);
  const suits = size >= FEWEST_CHANGES && size <= at.MOST_CHANGES && !changes.hasUnknown && !packer.wide;
  const kernel = suits ? Kernel.shared : undefined;
  if (!kernel || !(sampler instanceof EdgeSampler)) return false;
  kernel.bytes.set(packer.rowOf, at.ROW_OF);
  kernel.put(at.ROWS, packer.rows);
  kernel.put(at.TABLE, packer.table);
  putChanges(kernel, changes, from, to, changes.levels);
  packer.state = kernel.run.packChanges(end - first, packer.state);
  const count = kernel.run.sampleEdges(to - from, first, ...sampler.pattern);
  sampler.adopt(kernel.integersAt(at.SAMPLES, count), kernel.floatsAt(at.SAMPLE_TIMES, count));
  return true;
}

/** Makes these steps the kernel's input, with `values` as their levels. */
export function putChanges(kernel: Kernel, changes: Changes, from: number, to: number, values: Int32Array): void {
  const [first, end] = [changes.startOf(from), changes.startOf(to)];
  kernel.put(at.SIGNALS, changes.signals.subarray(first, end));
  kernel.put(at.LEVELS, values.subarray(first, end));
  kernel.put(at.ENDS, changes.ends.subarray(from, to));
  kernel.put(at.TIMES, changes.times.subarray(from, to));
}
