/** A dump in several files, as Verilator rolls one over. Only the first has the header. */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../../model/errors.js';
import { TextReader } from '../../capture/text-reader.js';
import { counted, readFile } from '../bytes.js';
import type { Opened, Opening } from '../opened.js';

export const VCD_PART = /\d\.vcd$/i;
const HEAD_BYTES = 64;
const OPENING_OF_VALUES = /^\s*(#\d|\$dump|$)/;
const GAP = Buffer.from('\n$dumpoff $end\n');

const numberOf = (path: string): number => Number(/(\d+)\.vcd$/i.exec(path)?.[1] ?? NaN);

export function isLaterPart(path: string): boolean {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  const [head = new Uint8Array()] = readFile(path, HEAD_BYTES);
  return OPENING_OF_VALUES.test(Buffer.from(head).toString('latin1'));
}

/** An empty file after a whole dump is no part of it, but a simulation that failed. */
export const continuesDump = (path: string, partsBefore: number): boolean =>
  isLaterPart(path) && (partsBefore > 1 || statSync(path).size > 0);

export const arePartsOfOneDump = (paths: string[]): boolean =>
  paths.length > 1 && paths.every((path, at) => at === 0 || continuesDump(path, at));

function* joined(paths: string[]): Generator<Uint8Array> {
  for (const [at, path] of paths.entries()) {
    // People delete the parts in the middle to save space.
    if (at > 1 && numberOf(path) > numberOf(paths[at - 1]) + 1) yield GAP;
    yield* readFile(path);
  }
}

export function openVcdParts(paths: string[], { source, options }: Opening): Opened {
  return { reader: new TextReader(options), pieces: counted(source, joined(paths)) };
}

export function openVcdFolder(folder: string, names: string[], opening: Opening): Promise<Opened> {
  const paths = names.map((name) => join(folder, name));
  if (!paths.slice(1).every(isLaterPart))
    throw new InputError('this folder holds several captures; name one of its files');
  return Promise.resolve(openVcdParts(paths, opening));
}
