/** Temporary files, for what must be read twice or out of order. */
import { closeSync, openSync, rmSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fromSystem, inFile, InputError } from '../../model/errors.js';
import { formatBytes, LIMITS } from '../../model/limits.js';
import type { Chunks } from './bytes.js';
import { onExit } from './on-exit.js';

function create(): { path: string; descriptor: number } {
  try {
    const path = join(tmpdir(), `vlynq-decode-${crypto.randomUUID()}`);
    return { path, descriptor: openSync(path, 'wx+', 0o600) };
  } catch (error) {
    throw inFile(`the temporary folder ${tmpdir()}`, fromSystem(error));
  }
}

/** An open file with no name, so nothing is left behind however the process ends. */
export function openScratchFile(): number {
  const { path, descriptor } = create();
  unlinkSync(path);
  return descriptor;
}

async function copy(chunks: Chunks, descriptor: number): Promise<void> {
  let size = 0;
  try {
    for await (const chunk of chunks) {
      if ((size += chunk.length) > LIMITS.spooledBytes)
        throw new InputError(`through a pipe, this is limited to ${formatBytes(LIMITS.spooledBytes)}; name the file`);
      writeFileSync(descriptor, chunk);
    }
  } catch (error) {
    closeSync(descriptor);
    throw fromSystem(error);
  }
}

/** A copy of a stream that can be read at any place, and more than once. */
export async function spool(chunks: Chunks): Promise<number> {
  const descriptor = openScratchFile();
  await copy(chunks, descriptor);
  return descriptor;
}

/** The path of a copy for another program to open. `keep` is given the function that removes it. */
export async function namedCopy(chunks: Chunks, keep: (remove: () => void) => void): Promise<string> {
  const { path, descriptor } = create();
  // On Windows a program that has just been ended may hold the file for a moment.
  keep(onExit(() => rmSync(path, { force: true, recursive: true, maxRetries: 3 })));
  await copy(chunks, descriptor);
  closeSync(descriptor);
  return path;
}
