/** The fast path from changes to samples, for a clocked link with no unknown level. `kernels/edges.ts` does the work. */
import type { Changes } from '../capture/changes.js';
import { Kernel } from '../kernel/kernel.js';
import * as at from '../kernel/layout.js';
import type { Packer } from './packer.js';
import { EdgeSampler, type Sampler } from './samplers.js';

export class EdgeKernel {
  private constructor(
    private readonly kernel: Kernel,
    private readonly packer: Packer,
  ) {}

  static create(packer: Packer): EdgeKernel | undefined {
    const { rowOf, rows, table, wide } = packer;
    const kernel = wide ? undefined : Kernel.create(at.TABLE + table.byteLength);
    kernel?.bytes.set(rowOf, at.ROW_OF);
    kernel?.put(at.ROWS, rows);
    kernel?.put(at.TABLE, table);
    return kernel && new EdgeKernel(kernel, packer);
  }

  /** Does what the packer and then the sampler would, or else returns false. */
  run(sampler: Sampler, changes: Changes, from: number, to: number): boolean {
    const { kernel, packer } = this;
    const first = changes.startOf(from);
    const end = changes.startOf(to);
    if (!(sampler instanceof EdgeSampler) || changes.hasUnknown || Math.max(end - first, to - from) > at.MOST_CHANGES)
      return false;
    kernel.put(at.SIGNALS, changes.signals.subarray(first, end));
    kernel.put(at.LEVELS, changes.levels.subarray(first, end));
    kernel.put(at.ENDS, changes.ends.subarray(from, to));
    kernel.put(at.TIMES, changes.times.subarray(from, to));
    packer.state = kernel.run.packChanges(end - first, packer.state);
    const count = kernel.run.sampleEdges(to - from, first, ...sampler.pattern);
    sampler.adopt(kernel.integersAt(at.SAMPLES, count), kernel.floatsAt(at.SAMPLE_TIMES, count));
    return true;
  }
}
