/** The two kinds of compressed file, by their first bytes as Latin-1, and how much work a file is likely to be. */
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sum } from '../../model/arrays.js';
import { type ByteSource, readFile } from './bytes.js';

/* eslint-disable no-control-regex -- these are binary signatures */
export const GZIP = /^\x1f\x8b/;
export const ZIP = /^PK\x03\x04/;
/* eslint-enable no-control-regex */

/** Each holds about this many times the traffic of plain text of its size. */
const [GZIP_PACKING, ZIP_PACKING] = [8, 32];

/** About how large the capture would be as text. 0 for a pipe, and for a fault, which the reader will report. */
export function unpackedSize({ file, folder }: ByteSource): number {
  try {
    if (folder) return sum(readdirSync(folder).map((name) => statSync(join(folder, name)).size));
    if (!file) return 0;
    const [first = new Uint8Array()] = readFile(file.path);
    const head = String.fromCharCode(...first.subarray(0, 4));
    return file.size * (ZIP.test(head) ? ZIP_PACKING : GZIP.test(head) ? GZIP_PACKING : 1);
  } catch {
    return 0;
  }
}
