/**
 * Given a long run and a large machine, V8 lets garbage grow to several times what is in use. This holds it down.
 * No compiler flag belongs here: changing one under a compilation on another thread can crash V8.
 */
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Pipes and zlib make a buffer for each chunk, which dies young. Freed soon, its memory serves the next. */
const YOUNG_BUFFER_GROWTH = 6 << 20;
/** V8 itself waits for 64 MB of dead buffers, which a long search for the link leaves behind. */
const MOST_BUFFER_GROWTH = 24 << 20;

setFlagsFromString('--semi-space-growth-factor=1');
setFlagsFromString('--heap-growing-percent=40');

const least = { sinceMinor: Infinity, sinceMajor: Infinity };
let gc: ((options?: { type: 'minor' }) => void) | undefined;

function collect(options?: { type: 'minor' }): void {
  if (!gc) setFlagsFromString('--expose-gc');
  gc ??= runInNewContext('gc') as () => void;
  if (options) gc(options);
  else gc();
}

export function trimHeap(): void {
  const bufferBytes = getHeapStatistics().external_memory;
  least.sinceMinor = Math.min(least.sinceMinor, bufferBytes);
  least.sinceMajor = Math.min(least.sinceMajor, bufferBytes);
  if (bufferBytes >= least.sinceMajor + MOST_BUFFER_GROWTH) {
    collect();
    least.sinceMinor = least.sinceMajor = Infinity;
  } else if (bufferBytes >= least.sinceMinor + YOUNG_BUFFER_GROWTH) {
    collect({ type: 'minor' });
    least.sinceMinor = Infinity;
  }
}
