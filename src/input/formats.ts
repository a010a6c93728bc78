/** Every kind of file that is read, told by its content. The first row that matches opens it, and loads its code only then. */
import { closeSync, openSync } from 'node:fs';
import { InputError } from '../errors.js';
import type { Archive } from './archive.js';
import type { ByteReader } from './byte-reader.js';
import { counted } from './bytes.js';
import type { Opened, Opening } from './opened.js';
import { GZIP, ZIP } from './packing.js';

const refuse = (message: string) => (): never => {
  throw new InputError(message);
};

const text = async (input: ByteReader, { options }: Opening): Promise<Opened> => ({
  reader: new (await import('../capture/text-reader.js')).TextReader(options),
  pieces: input.rest(),
});

/** Zip archives, by a member that each has. */
const ARCHIVES: [string, (archive: Archive, opening: Opening) => Opened | Promise<Opened>][] = [
  ['metadata', async (archive) => (await import('./native/sigrok-session.js')).openSigrokSession(archive)],
  ['meta.json', async (archive) => (await import('./native/saleae-session.js')).openSaleaeSession(archive)],
  ['header', async (archive) => (await import('./native/dsview-session.js')).openDsViewSession(archive)],
  ['waveform.csv', (archive, opening) => text(opening.readerOf(archive.read('waveform.csv')), opening)],
  ['[Content_Types].xml', refuse('this is a spreadsheet workbook; save the sheet as CSV')],
  ['mimetype', refuse('this is a spreadsheet workbook; save the sheet as CSV')],
];

async function zip(input: ByteReader, opening: Opening): Promise<Opened> {
  const { path, source } = opening;
  // A zip is indexed at its end, so one that comes through a pipe is copied first.
  const descriptor = path ? openSync(path, 'r') : await (await import('./scratch-file.js')).spool(input.rest());
  opening.onClose(() => closeSync(descriptor));
  const archive = await (await import('./archive.js')).Archive.open(descriptor, source);
  const [, open] = ARCHIVES.find(([member]) => archive.has(member)) ?? [];
  if (!open)
    throw new InputError(
      'this is a zip archive, but no session of sigrok, Logic 2, DSView or Vivado; unzip it and open the capture',
    );
  return open(archive, opening);
}

async function gzip(input: ByteReader, opening: Opening): Promise<Opened> {
  const inflated = opening.readerOf((await import('./inflate.js')).gunzipped(input, opening.remarks));
  return openBytes(inflated, { ...opening, path: undefined }, FORMATS.slice(1));
}

const saleae = (): Promise<typeof import('./native/saleae-export.js')> => import('./native/saleae-export.js');

/** By their first bytes, as Latin-1. Anything else is text. */
const FORMATS: [RegExp, (input: ByteReader, opening: Opening) => Opened | Promise<Opened>][] = [
  [GZIP, gzip],
  [ZIP, zip],
  [/^<SALEAE>/, async (input, opening) => (await saleae()).openSaleaeExport(input, opening)],
  [
    // eslint-disable-next-line no-control-regex -- this is a binary signature
    /^(\0{7}\x01\x49|\xfe[^]{16}\x1f\x8b)/,
    async (input, opening) => text(await (await import('./native/fst.js')).asVcd(input, opening), opening),
  ],
];

const SIGNATURE_BYTES = 19;

async function openBytes(input: ByteReader, opening: Opening, formats: typeof FORMATS): Promise<Opened> {
  const head = (await input.peek(SIGNATURE_BYTES)).toString('latin1');
  return (formats.find(([signature]) => signature.test(head))?.[1] ?? text)(input, opening);
}

export async function openCapture(opening: Opening): Promise<Opened> {
  const { source } = opening;
  if (source.folder) return (await saleae()).openSaleaeFolder(source.folder, opening);
  return openBytes(opening.readerOf(counted(source)), opening, FORMATS);
}
