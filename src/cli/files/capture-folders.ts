/** Finds the captures in a folder, and tells a folder of captures from a folder that is one capture. */
import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isOneCapture, namesIn } from '../../read/input/formats.js';
import { isLaterPart, VCD_PART } from '../../read/input/native/vcd-parts.js';
import { type FileKind, kindOf } from './file-kinds.js';

export const GOLDEN_SUFFIX = '.golden.jsonl';
/** A file of these names is a capture even if it is empty or damaged, since leaving it out would hide that. */
const CAPTURE_NAME = /\.(vcd|fst|sr|sal|dsl|ila)(\.gz)?$/i;
const TABLE_NAME = /\.csv(\.gz)?$/i;

/** Whether a capture of this path has a golden file. */
export type HasGolden = (path: string) => boolean;

export const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

/** A file that cannot be read has no kind. If it is kept, it gets its own error in its turn. */
async function kindOfFile(path: string): Promise<FileKind | undefined> {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ? await kindOf(path) : undefined;
  } catch {
    return undefined;
  }
}

export async function isGoldenFile(path: string): Promise<boolean> {
  if (path.endsWith(GOLDEN_SUFFIX)) return true;
  if (CAPTURE_NAME.test(path) || TABLE_NAME.test(path)) return false;
  return (await kindOfFile(path)) === 'golden file';
}

async function isCaptureFile(path: string, hasGolden: HasGolden): Promise<boolean> {
  if (path.endsWith(GOLDEN_SUFFIX)) return false;
  if (hasGolden(path) || (VCD_PART.test(path) && isLaterPart(path))) return true;
  const kind = await kindOfFile(path);
  const isDamaged = CAPTURE_NAME.test(path) ? kind !== 'report' : TABLE_NAME.test(path) && kind === 'empty file';
  return kind === 'capture' || kind === 'cut' || isDamaged;
}

/** The captures at any depth, by name. A folder that is itself a capture gives itself. `skipped` is not looked into. */
export async function capturesIn(folder: string, hasGolden: HasGolden, skipped?: string): Promise<string[]> {
  const paths = namesIn(folder).map((name) => join(folder, name));
  if (hasGolden(folder) || (!paths.some(hasGolden) && (await isOneCapture(folder)))) return [folder];
  // A link to a folder is not followed, since it may lead in a circle.
  const subfolders = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && entry.name !== 'node_modules')
    .map(({ name }) => join(folder, name));
  const found: string[] = [];
  for (const path of paths) {
    if (skipped !== undefined && resolve(path) === resolve(skipped)) continue;
    if (subfolders.includes(path)) found.push(...(await capturesIn(path, hasGolden, skipped)));
    else if (!isFolder(path) && (await isCaptureFile(path, hasGolden))) found.push(path);
  }
  return found;
}
