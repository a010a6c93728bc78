/** The files that a command names. */
import { withNamesFound, type Filters } from '../analysis/filter/filter-table.js';
import { inFile } from '../model/errors.js';
import type { DecodeOptions } from '../model/options.js';
import { parseMapFile } from '../protocol/bus/meaning/map-file.js';
import { type ByteSource, openSource } from '../read/input/bytes.js';
import { readText } from '../read/input/whole-text.js';
import { stdin } from './terminal.js';

export interface CaptureFlags extends DecodeOptions {
  map?: string;
}

export const displayName = (file: string): string => (file === '-' ? 'standard input' : file);

/** Runs `work` on the file's bytes, and puts the file's name on any fault. */
export async function withInput<T>(file: string, work: (source: ByteSource) => Promise<T>): Promise<T> {
  try {
    return await work(openSource(file === '-' ? stdin() : file));
  } catch (error) {
    throw inFile(displayName(file), error);
  }
}

export function parseTextFile<T>(file: string, parse: (text: string) => T): Promise<T> {
  return withInput(file, async (source) => parse(await readText(source)));
}

/** Reads the map, and looks up the names that the filters give. */
export async function decodeOptions<T extends CaptureFlags & Filters>(flags: T): Promise<T> {
  const labels = flags.map === undefined ? undefined : await parseTextFile(flags.map, parseMapFile);
  return { ...withNamesFound(flags, labels), labels };
}
