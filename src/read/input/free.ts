import type { MessagePort } from 'node:worker_threads';
import { workerThreads } from '../../model/built-ins.js';

let nowhere: MessagePort | undefined;

/** Memory that is sent to a closed port is freed at once. Left to the collector, 60 MB of spent blocks would pile up. */
export function free(block: ArrayBuffer): void {
  if (!nowhere) (nowhere = new (workerThreads().MessageChannel)().port1).close();
  nowhere.postMessage(null, [block]);
}
