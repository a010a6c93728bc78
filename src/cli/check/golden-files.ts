/** Where each capture's golden file is, and the reading and writing of it. */
import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { cannotWrite, InputError } from '../../model/errors.js';
import { type GoldenSource, linesOf } from '../../output/check/golden.js';
import { counted, readFile, readRange } from '../../read/input/bytes.js';
import { spool } from '../../read/input/scratch-file.js';
import { GOLDEN_SUFFIX } from '../files/capture-folders.js';
import { writeTo } from '../files/output-file.js';
import { displayName, withInput } from '../inputs.js';
import { writePieces } from '../long-run.js';

function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** The deepest folder that holds them all. On Windows, paths on different drives have none. */
function commonFolder(paths: string[]): string | undefined {
  for (let folder = paths[0]; ; folder = dirname(folder)) {
    if (paths.every((path) => isWithin(folder, path))) return folder;
    if (folder === dirname(folder)) return undefined;
  }
}

/**
 * Gives each capture's golden file. In `goldenDir` it lies under the capture's path from the current folder. A capture
 * outside that folder goes by its path from the deepest folder that holds all such captures, and the `searched` folders.
 */
export function goldenPaths(files: string[], searched: string[], goldenDir?: string): (file: string) => string {
  if (goldenDir === undefined) return (file) => file + GOLDEN_SUFFIX;
  const isOutside = (path: string): boolean => !isWithin('.', path) || resolve(path) === resolve('.');
  const outside = files.filter(isOutside).map((file) => dirname(resolve(file)));
  const roots = [...outside, ...searched.filter((it) => !isWithin('.', it)).map((it) => resolve(it))];
  const base = roots.length > 0 ? commonFolder(roots) : '.';
  if (base === undefined) throw new InputError('--golden-dir needs the captures on one drive; check each drive apart');
  const pathOf = (file: string): string =>
    join(goldenDir, relative(isOutside(file) ? base : '.', file) + GOLDEN_SUFFIX);
  const owners = new Map<string, string>();
  for (const file of files) {
    const other = owners.get(pathOf(file));
    if (other !== undefined && resolve(other) !== resolve(file))
      throw new InputError(`${other} and ${file} would share ${pathOf(file)}; run check from a folder that holds both`);
    owners.set(pathOf(file), file);
  }
  return pathOf;
}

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
