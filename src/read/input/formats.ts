/** Every kind of file that is read, told by its content. The first row that matches opens it. */
import { closeSync, openSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fromSystem, InputError } from '../../model/errors.js';
import { TextReader } from '../capture/text-reader.js';
import { Archive } from './archive.js';
import { ByteReader } from './byte-reader.js';
import { counted, readFile } from './bytes.js';
import { gunzipped } from './inflate.js';
import { openDsViewSession } from './native/dsview-session.js';
import { asVcd } from './native/fst.js';
import { openRawSamples } from './native/raw-samples.js';
import { CHANNEL_FILE, openSaleaeExport, openSaleaeFolder } from './native/saleae-export.js';
import { openSaleaeSession } from './native/saleae-session.js';
import { openSigrokSession } from './native/sigrok-session.js';
import { areChannelTables, openTraceFolder, TABLE_FILE } from './native/trace-folder.js';
import { arePartsOfOneDump, openVcdFolder, openVcdParts, VCD_PART } from './native/vcd-parts.js';
import type { Opened, Opening } from './opened.js';
import { GZIP, ZIP } from './packing.js';
import { spool } from './scratch-file.js';

const text = (input: ByteReader, { options }: Opening): Opened => ({
  reader: new TextReader(options),
  pieces: input.rest(),
});

/** Zip archives, by a member that each has. */
const ARCHIVES: [string, (archive: Archive, opening: Opening) => Opened | Promise<Opened>][] = [
  ['metadata', openSigrokSession],
  ['meta.json', openSaleaeSession],
  ['header', openDsViewSession],
  ['waveform.csv', (archive, opening) => text(opening.readerOf(archive.read('waveform.csv')), opening)],
];
/** The same for Excel and OpenDocument workbooks. */
const WORKBOOK_MEMBERS = ['[Content_Types].xml', 'mimetype'];

async function zip(input: ByteReader, opening: Opening): Promise<Opened> {
  const { path, source } = opening;
  // A zip is indexed at its end, so one that comes through a pipe is copied first.
  const descriptor = path ? openSync(path, 'r') : await spool(input.rest());
  opening.onClose(() => closeSync(descriptor));
  const archive = await Archive.open(descriptor, source);
  if (WORKBOOK_MEMBERS.some((member) => archive.has(member)))
    throw new InputError('this is a spreadsheet workbook; save the sheet as CSV');
  const [, open] = ARCHIVES.find(([member]) => archive.has(member)) ?? [];
  if (!open)
    throw new InputError(
      'this is a zip archive, but no session of sigrok, Logic 2, DSView or Vivado; unzip it and open the capture',
    );
  return open(archive, opening);
}

async function gzip(input: ByteReader, opening: Opening): Promise<Opened> {
  const inflated = opening.readerOf(gunzipped(input, opening.findings));
  return openBytes(inflated, { ...opening, path: undefined }, FORMATS.slice(1));
}

function refuseGhw(): never {
  throw new InputError("this is GHDL's own GHW format, which is not read; simulate with --vcd=FILE or --fst=FILE");
}

/** By their first bytes, as Latin-1. Anything else is text. */
const FORMATS: [RegExp, (input: ByteReader, opening: Opening) => Opened | Promise<Opened>][] = [
  [GZIP, gzip],
  [ZIP, zip],
  [/^<SALEAE>/, openSaleaeExport],
  [/^GHDLwave/, refuseGhw],
  [
    // eslint-disable-next-line no-control-regex -- this is a binary signature
    /^(\0{7}\x01\x49|\xfe[^]{16}\x1f\x8b)/,
    async (input, opening) => text(await asVcd(input, opening), opening),
  ],
];

const SIGNATURE_BYTES = 19;

async function openBytes(input: ByteReader, opening: Opening, formats: typeof FORMATS): Promise<Opened> {
  const head = (await input.peek(SIGNATURE_BYTES)).toString('latin1');
  return (formats.find(([signature]) => signature.test(head))?.[1] ?? text)(input, opening);
}

/** Enough for an oscilloscope's settings, and some rows after them. */
const HEAD_BYTES = 1 << 16;

async function isSession(path: string): Promise<boolean> {
  const descriptor = openSync(path, 'r');
  try {
    const archive = await Archive.open(descriptor, { bytesRead: 0 });
    return ARCHIVES.some(([member]) => archive.has(member));
  } finally {
    closeSync(descriptor);
  }
}

/** `capture` for an instrument's own file, even a damaged one. For any other file, its first bytes, unpacked. */
export async function headOrCapture(path: string): Promise<Uint8Array | 'capture'> {
  const file = new ByteReader(readFile(path));
  const isPacked = GZIP.test((await file.peek(SIGNATURE_BYTES)).toString('latin1'));
  const input = isPacked ? new ByteReader(gunzipped(file, [])) : file;
  try {
    const head = await input.peek(HEAD_BYTES);
    const signature = head.toString('latin1', 0, SIGNATURE_BYTES);
    if (ZIP.test(signature)) return (await isSession(path)) ? 'capture' : head;
    return FORMATS.some(([pattern]) => pattern.test(signature)) ? 'capture' : head;
  } catch (error) {
    if (error instanceof InputError) return 'capture';
    throw error;
  } finally {
    await input.close();
    await file.close();
  }
}

type FolderOpener = (folder: string, names: string[], opening: Opening) => Promise<Opened>;

/** Folders, by the names of their files. The last column tells one capture from a folder of several with such names. */
const FOLDERS: [RegExp, FolderOpener, (paths: string[]) => boolean | Promise<boolean>][] = [
  [CHANNEL_FILE, openSaleaeFolder, () => true],
  [VCD_PART, openVcdFolder, arePartsOfOneDump],
  [TABLE_FILE, openTraceFolder, areChannelTables],
];

/** In order, without the hidden ones. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => !name.startsWith('.'))
      .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  } catch (error) {
    throw fromSystem(error);
  }
}

const folderFormatOf = (names: string[]): (typeof FOLDERS)[number] | [] =>
  FOLDERS.find(([pattern]) => names.some((name) => pattern.test(name))) ?? [];

export async function isOneCapture(folder: string): Promise<boolean> {
  const names = namesIn(folder);
  const [pattern, , areOne] = folderFormatOf(names);
  return (await areOne?.(names.filter((name) => pattern!.test(name)).map((name) => join(folder, name)))) === true;
}

function openFolder(folder: string, opening: Opening): Promise<Opened> {
  const names = namesIn(folder);
  const [pattern, open] = folderFormatOf(names);
  if (pattern && open)
    return open(
      folder,
      names.filter((name) => pattern.test(name)),
      opening,
    );
  throw new InputError(
    "this is a folder, and holds no digital_N.bin of Saleae's binary export, nor an oscilloscope's CSV files, nor the parts of a VCD; name a file",
  );
}

export async function openCapture(opening: Opening): Promise<Opened> {
  const { source } = opening;
  const { laterParts } = opening.options;
  if (laterParts && (!source.file || opening.options.inputFormat))
    throw new InputError('only the parts of a VCD can be named together; name one capture');
  if (opening.options.inputFormat === 'binary') return openRawSamples(opening.readerOf(counted(source)), opening);
  if (opening.options.sampleRate ?? opening.options.sampleBytes)
    throw new InputError(
      '--sample-rate and --sample-bytes describe raw samples; add --input-format binary, or leave them out',
    );
  if (laterParts) return openVcdParts([source.file!.path, ...laterParts], opening);
  if (source.folder) return openFolder(source.folder, opening);
  return openBytes(opening.readerOf(counted(source)), opening, FORMATS);
}
