/** Opens the zip that a sigrok session is, and streams its samples in order. */
import type { Reader } from '../capture/capture.js';
import { parseMetadata } from '../capture/sigrok/metadata.js';
import { SigrokReader } from '../capture/sigrok/reader.js';
import { InputError } from '../errors.js';
import type { Archive } from './archive.js';

const OTHER_ARCHIVES: [string, string][] = [
  ['meta.json', 'a Saleae .sal project; in Logic 2, use File > Export Raw Data > CSV'],
  ['[Content_Types].xml', 'a spreadsheet workbook; save the sheet as CSV'],
  ['mimetype', 'a spreadsheet workbook; save the sheet as CSV'],
  ['header', 'a DSView .dsl project; in DSView, use File > Export and choose CSV or VCD'],
  ['waveform.csv', 'a Vivado .ila archive; unzip it and open waveform.csv'],
];

export async function openSession(archive: Archive): Promise<[Reader, AsyncGenerator<Uint8Array>]> {
  if (!archive.has('metadata')) {
    const other = OTHER_ARCHIVES.find(([member]) => archive.has(member));
    throw new InputError(
      `this is ${other?.[1] ?? 'a zip archive, but no sigrok session; unzip it and open the capture'}`,
    );
  }
  const metadata = parseMetadata(await archive.text('metadata'));
  const { captureFile } = metadata;
  const samples = archive.has(captureFile) ? archive.read(captureFile) : archive.readNumbered(`${captureFile}-`, 1);
  return [new SigrokReader(metadata), samples];
}
