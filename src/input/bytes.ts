/** Sources of bytes. A chunk is valid until the next one is asked for. */
import { closeSync, createReadStream, openSync, readSync, statSync } from 'node:fs';
import { errorCode, fromSystem, InputError } from '../errors.js';
import { expandsTooFar, LIMITS } from '../limits.js';
import type { Remark } from '../findings.js';

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export interface ByteSource {
  chunks: Chunks;
  /** Set for a regular file, which can be read at any place and never stalls. */
  file?: { path: string; size: number };
  bytesRead: number;
}

const FIRST_CHUNK_BYTES = 1 << 12;
const CHUNK_BYTES = 1 << 19;

function* readChunks(path: string): Generator<Uint8Array> {
  const descriptor = openSync(path, 'r');
  const buffer = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  try {
    // Small at first, so that each hot loop has run to its end before V8 optimises it, and need not be compiled twice.
    for (let size = FIRST_CHUNK_BYTES, count; (count = readSync(descriptor, buffer, 0, size, null)) > 0;) {
      yield buffer.subarray(0, count);
      size = Math.min(CHUNK_BYTES, 2 * size);
    }
  } finally {
    closeSync(descriptor);
  }
}

export function openSource(input: string | Chunks): ByteSource {
  if (typeof input !== 'string') return { chunks: input, bytesRead: 0 };
  try {
    const stats = statSync(input);
    if (stats.isFile()) return { chunks: readChunks(input), file: { path: input, size: stats.size }, bytesRead: 0 };
    return { chunks: createReadStream(input), bytesRead: 0 };
  } catch (error) {
    throw fromSystem(error);
  }
}

export async function* counted(source: ByteSource): AsyncGenerator<Uint8Array> {
  try {
    for await (const chunk of source.chunks) {
      source.bytesRead += chunk.length;
      yield chunk;
    }
  } catch (error) {
    throw fromSystem(error);
  }
}

/** Returns at least the first `count` bytes, if there are so many, and the whole stream again. */
export async function peek(
  chunks: AsyncGenerator<Uint8Array>,
  count: number,
): Promise<[Buffer, AsyncGenerator<Uint8Array>]> {
  let head = Buffer.alloc(0);
  while (head.length < count) {
    const next = await chunks.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* again(): AsyncGenerator<Uint8Array> {
    try {
      yield head;
      yield* chunks;
    } finally {
      await chunks.return(undefined);
    }
  }
  return [head, again()];
}

export async function* gunzipped(chunks: AsyncIterable<Uint8Array>, remarks: Remark[]): AsyncGenerator<Uint8Array> {
  const { createGunzip } = await import('node:zlib');
  const { pipeline } = await import('node:stream');
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  async function* copies(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) yield Buffer.from(chunk);
  }
  // A failure surfaces below, where the output is read.
  pipeline(copies, gunzip, () => undefined);
  let expanded = 0;
  try {
    for await (const chunk of gunzip as AsyncIterable<Buffer>) {
      if (expandsTooFar(gunzip.bytesWritten, (expanded += chunk.length))) {
        throw new InputError(
          `it expands past the limit of ${LIMITS.expansionRatio}:1; if that is right, unpack it first`,
        );
      }
      yield chunk;
    }
  } catch (error) {
    const code = errorCode(error);
    if (code === 'Z_BUF_ERROR') remarks.push({ code: 'file-truncated', message: 'the gzip stream is cut off' });
    else if (!code?.startsWith('Z_')) throw error;
    else
      throw new InputError(
        `the gzip data is damaged after ${expanded} bytes (${(error as Error).message}); copy it again`,
      );
  }
}
