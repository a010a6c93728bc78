/** Given a long run and a large machine, V8 lets garbage grow to several times what is in use. This holds it down. */
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** V8 itself waits for 64 MB of dead buffers, which a long search for the link leaves behind. */
const MOST_BUFFER_GROWTH = 24 << 20;

setFlagsFromString('--semi-space-growth-factor=1');
setFlagsFromString('--heap-growing-percent=40');

let leastBufferBytes = Infinity;
let collect: (() => void) | undefined;

export function trimHeap(): void {
  const bufferBytes = getHeapStatistics().external_memory;
  leastBufferBytes = Math.min(leastBufferBytes, bufferBytes);
  if (bufferBytes < leastBufferBytes + MOST_BUFFER_GROWTH) return;
  if (!collect) setFlagsFromString('--expose-gc');
  (collect ??= runInNewContext('gc') as () => void)();
  leastBufferBytes = Infinity;
}
