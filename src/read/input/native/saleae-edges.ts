/** Saleae's two ways of storing edges. With a kernel, `kernel/assembly/saleae.ts` does the work. */
import type { Kernel } from '../../../kernel/kernel.js';
import * as layout from '../../../kernel/layout.js';

export const PS_PER_SECOND = 1e12;
/** No sound run is longer. */
const LONGEST_RUN_BYTES = 16;

export interface Runs {
  /** How many were read, and the bytes that they took. That is more than there are, if the last is cut off. */
  count: number;
  bytes: number;
}

/**
 * Fills `ends` with the sample at which each run ends, for as many as surely fit.
 * A run's first byte has six bits, and each further one seven.
 */
export function readRuns(runs: Uint8Array, sample: number, ends: Float64Array, kernel: Kernel | undefined): Runs {
  // A run takes at least a byte, so one test serves for both arrays.
  const end = Math.min(runs.length, ends.length);
  const loaded = Math.min(runs.length, end + LONGEST_RUN_BYTES);
  if (kernel?.load(runs, loaded)) {
    kernel.bytes[layout.INPUT + loaded] = 0;
    kernel.set(layout.TIME, sample);
    const bytes = kernel.run.readRuns(end);
    const count = kernel.get(layout.COUNT) | 0;
    ends.set(kernel.floatsAt(layout.TIMES, count));
    return { count, bytes };
  }
  let count = 0;
  let at = 0;
  for (let time = sample; at < end;) {
    let byte = runs[at++];
    let length = byte & 0x3f;
    if (byte & 0x40) {
      do length = length * 128 + ((byte = runs[at++]) & 0x7f);
      while (byte & 0x80);
    }
    ends[count++] = time += length + 1;
  }
  return { count, bytes: at };
}

/** Seconds in, picoseconds out. Returns whether they rise, and are finite. */
export function toTicks(bytes: Uint8Array, times: Float64Array, kernel: Kernel | undefined): boolean {
  const count = bytes.length >> 3;
  if (kernel?.load(bytes, bytes.length)) {
    if (!kernel.run.toTicks(count, PS_PER_SECOND)) return false;
    times.set(kernel.floatsAt(layout.INPUT, count));
  } else {
    new Uint8Array(times.buffer, times.byteOffset).set(bytes);
    for (let at = 0, previous = -Infinity; at < count; previous = times[at++]) {
      times[at] = Math.floor(times[at] * PS_PER_SECOND + 0.5);
      if (!(times[at] >= previous)) return false;
    }
  }
  return times[count - 1] < Infinity;
}
