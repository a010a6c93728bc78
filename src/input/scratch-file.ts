import { closeSync, openSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fromSystem, inFile, InputError } from '../errors.js';
import { formatBytes, LIMITS } from '../limits.js';
import type { Chunks } from './bytes.js';

/** An open file with no name, so nothing is left behind however the process ends. */
export function openScratchFile(): number {
  try {
    const path = join(tmpdir(), `vlynq-decode-${crypto.randomUUID()}`);
    const descriptor = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    return descriptor;
  } catch (error) {
    throw inFile(`the temporary folder ${tmpdir()}`, fromSystem(error));
  }
}

/** A copy of a stream that can be read at any place, and more than once. */
export async function spool(chunks: Chunks): Promise<number> {
  const descriptor = openScratchFile();
  let size = 0;
  try {
    for await (const chunk of chunks) {
      if ((size += chunk.length) > LIMITS.spooledBytes)
        throw new InputError(`through a pipe, this is limited to ${formatBytes(LIMITS.spooledBytes)}; name the file`);
      writeFileSync(descriptor, chunk);
    }
    return descriptor;
  } catch (error) {
    closeSync(descriptor);
    throw fromSystem(error);
  }
}
