/** Those of Node's own modules that few runs need. Each is loaded on first use, since that takes milliseconds. */
import { createRequire } from 'node:module';

const load = createRequire(import.meta.url);

export const nodeZlib = () => load('node:zlib') as typeof import('node:zlib');
export const nodeCrypto = () => load('node:crypto') as typeof import('node:crypto');
export const workerThreads = () => load('node:worker_threads') as typeof import('node:worker_threads');
