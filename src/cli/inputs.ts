/** The files that a command names. */
import { parseMapFile } from '../bus/meaning/map-file.js';
import { decodeText, TextNormaliser } from '../capture/text.js';
import { inFile, InputError } from '../errors.js';
import { withNamesFound } from '../filter/filter-table.js';
import type { Filters } from '../filter/filter.js';
import { type ByteSource, counted, openSource } from '../input/bytes.js';
import { formatBytes, LIMITS } from '../limits.js';
import type { DecodeOptions } from '../options.js';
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

/** For a script or a map, which is small enough to hold whole. */
export function parseTextFile<T>(file: string, parse: (text: string) => T): Promise<T> {
  return withInput(file, async (source) => {
    const chunks: Buffer[] = [];
    for await (const chunk of counted(source)) {
      if (source.bytesRead > LIMITS.sideFileBytes) {
        throw new InputError(`larger than the limit of ${formatBytes(LIMITS.sideFileBytes)}; is this the right file?`);
      }
      chunks.push(Buffer.from(chunk));
    }
    return parse(decodeText(new TextNormaliser().convert(Buffer.concat(chunks))));
  });
}

/** Reads the map, and looks up the names that the filters give. */
export async function decodeOptions<T extends CaptureFlags & Filters>(flags: T): Promise<T> {
  const labels = flags.map === undefined ? undefined : await parseTextFile(flags.map, parseMapFile);
  return { ...withNamesFound(flags, labels), labels };
}
