/** The files that a command names. */
import { parseMapFile } from '../bus/meaning/map-file.js';
import { registerNamed } from '../bus/meaning/registers.js';
import { decodeText, TextNormaliser } from '../capture/text.js';
import { inFile, InputError, quote } from '../errors.js';
import type { Filters } from '../filter/filter.js';
import { type ByteSource, counted, openSource } from '../input/bytes.js';
import { formatBytes, LIMITS } from '../limits.js';
import type { AddressLabel, DecodeOptions } from '../options.js';
import { listSome } from '../units.js';
import type { AddressRange } from '../values.js';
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

function rangesNamed(wanted: string, labels: AddressLabel[]): AddressRange[] {
  const exact = labels.filter(({ name }) => name === wanted);
  const entries = exact.length > 0 ? exact : labels.filter(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  if (entries.length > 0)
    return entries.map(({ address, size }) => ({ low: address, high: address + size - 1, name: '' }));
  const register = registerNamed(wanted);
  if (register) return [{ low: Infinity, high: -Infinity, name: register.name }];
  const known =
    labels.length > 0 ? `the map has: ${listSome(labels.map(({ name }) => name))}` : 'give LO..HI, or a map with --map';
  throw new InputError(`--address: nothing is named ${quote(wanted)}; ${known}`);
}

/** Reads the map, and looks up the names that `--address` gives. */
export async function decodeOptions<T extends CaptureFlags & Pick<Filters, 'address'>>(flags: T): Promise<T> {
  const labels = flags.map === undefined ? undefined : await parseTextFile(flags.map, parseMapFile);
  const address = flags.address?.flatMap((range) => (range.name ? rangesNamed(range.name, labels ?? []) : range));
  return { ...flags, labels, address };
}
