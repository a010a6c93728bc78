/** Where each capture's golden file lies. */
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { InputError } from '../../model/errors.js';
import { GOLDEN_SUFFIX } from './capture-folders.js';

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
