/** Sources of bytes. A chunk is valid until the next one is asked for. */
import { closeSync, createReadStream, openSync, readSync, statSync } from 'node:fs';
import { fromSystem, InputError } from '../../model/errors.js';

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export interface ByteSource {
  /** Nothing is opened until these are read, and ending the iteration closes it. */
  chunks: Chunks;
  /** Set for a regular file, which can be read at any place and never stalls. */
  file?: { path: string; size: number };
  folder?: string;
  bytesRead: number;
  /** The time that has been spent waiting for chunks. */
  waitedMs: number;
}

/** It can be read only once, and may stall. */
export const isPipe = ({ file, folder }: ByteSource): boolean => !file && !folder;

const CHUNK_BYTES = 1 << 19;

/** `length` bytes of an open file from `start`, or as many as it has. */
export function* readRange(
  descriptor: number,
  start = 0,
  length = Infinity,
  most = CHUNK_BYTES,
): Generator<Uint8Array> {
  const buffer = Buffer.allocUnsafeSlow(Math.min(most, length));
  for (let done = 0; done < length;) {
    const count = readSync(descriptor, buffer, 0, Math.min(most, length - done), start + done);
    if (count === 0) return;
    done += count;
    yield buffer.subarray(0, count);
  }
}

export function* readFile(path: string, most?: number): Generator<Uint8Array> {
  const descriptor = openSync(path, 'r');
  try {
    yield* readRange(descriptor, 0, Infinity, most);
  } finally {
    closeSync(descriptor);
  }
}

async function* readPipe(path: string): AsyncGenerator<Uint8Array> {
  yield* createReadStream(path);
}

export function openSource(input: string | Chunks): ByteSource {
  if (typeof input !== 'string') return { chunks: input, bytesRead: 0, waitedMs: 0 };
  try {
    const stats = statSync(input);
    if (stats.isDirectory()) return { chunks: readFile(input), folder: input, bytesRead: 0, waitedMs: 0 };
    if (stats.isFile())
      return { chunks: readFile(input), file: { path: input, size: stats.size }, bytesRead: 0, waitedMs: 0 };
    return { chunks: readPipe(input), bytesRead: 0, waitedMs: 0 };
  } catch (error) {
    throw fromSystem(error);
  }
}

export async function* counted(source: ByteSource, chunks = source.chunks): AsyncGenerator<Uint8Array> {
  try {
    let asked = Date.now();
    for await (const chunk of chunks) {
      source.waitedMs += Date.now() - asked;
      if (!ArrayBuffer.isView(chunk))
        throw new InputError('the input must give bytes; open the stream with no encoding');
      source.bytesRead += chunk.length;
      yield chunk;
      asked = Date.now();
    }
  } catch (error) {
    throw fromSystem(error);
  }
}
