/** Opens and writes golden files. */
import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { cannotWrite, InputError } from '../../model/errors.js';
import { type GoldenSource, linesOf } from '../../output/check/golden.js';
import { counted, readFile, readRange } from '../../read/input/bytes.js';
import { spool } from '../../read/input/scratch-file.js';
import { writeTo } from '../files/output-file.js';
import { displayName, withInput } from '../inputs.js';
import { writePieces } from '../long-run.js';

/** A pipe can be read only once, so it is copied. */
export async function pipedGolden(path: string, captures: string[]): Promise<GoldenSource | undefined> {
  if (path === '-' && captures.includes('-'))
    throw new InputError('standard input can be the capture or the golden file, not both');
  if (path !== '-' && (!existsSync(path) || statSync(path).isFile())) return undefined;
  const descriptor = await withInput(path, (source) => spool(counted(source)));
  return { name: displayName(path), read: () => readRange(descriptor) };
}

export function storedGolden(path: string, capture: string): GoldenSource {
  if (existsSync(path)) return { name: path, read: () => readFile(path) };
  if (capture !== '-' && !existsSync(capture))
    throw new InputError(`${capture}: no such file or folder; check the path`);
  throw new InputError(`${path}: there is no such golden file; write it from a good capture with --update`);
}

/** Git on Windows may have changed the line ends, which is no reason to write the file again. */
function hasSameLines(stored: GoldenSource, fresh: GoldenSource): boolean {
  const storedLines = linesOf(stored);
  try {
    for (const line of linesOf(fresh)) if ((storedLines.next().value ?? '').trim() !== line) return false;
    return storedLines.next().done === true;
  } finally {
    storedLines.return();
  }
}

/** Returns whether the file changed. */
export async function storeGolden(path: string, fresh: GoldenSource, makesFolders: boolean): Promise<boolean> {
  if (existsSync(path) && hasSameLines({ name: path, read: () => readFile(path) }, fresh)) return false;
  try {
    if (makesFolders) mkdirSync(dirname(path), { recursive: true });
  } catch (error) {
    throw cannotWrite(path, error);
  }
  await writeTo(path, (output) => writePieces(output, fresh.read()));
  return true;
}
