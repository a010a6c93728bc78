/** A sigrok session (.sr). */
import { parseMetadata } from '../../capture/sigrok/metadata.js';
import { SigrokReader } from '../../capture/sigrok/reader.js';
import type { Archive } from '../archive.js';
import type { Opened } from '../opened.js';

export async function openSigrokSession(archive: Archive): Promise<Opened> {
  const metadata = parseMetadata(await archive.text('metadata'));
  const { captureFile } = metadata;
  const pieces = archive.has(captureFile) ? archive.read(captureFile) : archive.readNumbered(`${captureFile}-`, 1);
  return { reader: new SigrokReader(metadata), pieces };
}
