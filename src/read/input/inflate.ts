/** Deflate and gzip. Node's own gunzip drops the output that it holds when it meets a fault, so the framing is read here. */
import { nodeZlib } from '../../model/built-ins.js';
import { errorCode, InputError } from '../../model/errors.js';
import type { Finding } from '../../model/findings.js';
import type { ByteReader } from './byte-reader.js';
import { free } from './free.js';
import { GZIP } from './packing.js';

const CHUNK_BYTES = 1 << 18;
/** The flags of a gzip header (RFC 1952). */
const [HEADER_CRC, EXTRA, NAME, COMMENT] = [2, 4, 8, 16];
const HEADER_BYTES = 10;
const TRAILER_BYTES = 8;

/** One deflate stream. The bytes after its end stay in the input. */
export async function* inflated(input: ByteReader, chunkSize = CHUNK_BYTES): AsyncGenerator<Buffer, void> {
  const inflate = nodeZlib().createInflateRaw({ chunkSize });
  let fault: Error | undefined;
  let wake = (): void => undefined;
  inflate.on('readable', () => wake()).on('error', (error) => ((fault = error), wake()));
  try {
    for (let chunk; (chunk = await input.some()).length > 0;) {
      const before = inflate.bytesWritten;
      let written = false;
      inflate.write(chunk, () => ((written = true), wake()));
      for (let output; ;) {
        if ((output = inflate.read() as Buffer | null)) {
          yield output;
          // zlib goes on to a new block of memory when one is full.
          if (output.byteOffset + output.length === chunkSize && output.buffer.byteLength === chunkSize)
            free(output.buffer as ArrayBuffer);
        } else if (fault) throw fault;
        else if (written) break;
        else await new Promise<void>((resolve) => (wake = resolve));
      }
      const used = inflate.bytesWritten - before;
      if (used < chunk.length) return input.unread(chunk.subarray(used));
    }
  } finally {
    inflate.destroy();
  }
}

async function skipHeader(input: ByteReader): Promise<void> {
  const flags = (await input.take(HEADER_BYTES))[3];
  if (flags & EXTRA) {
    const [low = 0, high = 0] = await input.take(2);
    await input.take(low | (high << 8));
  }
  for (const text of [NAME, COMMENT]) while (flags & text && (await input.take(1))[0]);
  if (flags & HEADER_CRC) await input.take(2);
}

export async function* gunzipped(input: ByteReader, findings: Finding[]): AsyncGenerator<Uint8Array> {
  let expanded = 0;
  const damaged = (cause: string): InputError =>
    new InputError(`the gzip data is damaged after ${expanded} bytes (${cause}); copy it again`);
  while (GZIP.test((await input.peek(2)).toString('latin1'))) {
    await skipHeader(input);
    let checksum = 0;
    try {
      for await (const chunk of inflated(input)) {
        expanded += chunk.length;
        checksum = nodeZlib().crc32(chunk, checksum);
        yield chunk;
      }
    } catch (error) {
      throw errorCode(error)?.startsWith('Z_') ? damaged((error as Error).message) : error;
    }
    const trailer = await input.take(TRAILER_BYTES);
    if (trailer.length < TRAILER_BYTES)
      findings.push({ code: 'file-truncated', message: 'the gzip stream is cut off' });
    else if (trailer.readUInt32LE() !== checksum) throw damaged('it fails its checksum');
  }
  // Editors and transfers add line ends, and tapes add zeros.
  for await (const chunk of input.rest()) {
    if (chunk.some((byte) => byte > 32))
      throw new InputError('other data follows the end of the gzip stream; unpack the file, or copy it again');
  }
}
