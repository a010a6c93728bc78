/** Opens the zip that a sigrok session is, and streams its samples in order. */
import { createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { crc32, createInflateRaw } from 'node:zlib';
import yauzl, { type Entry, type ZipFile, type ZipFileOptions } from 'yauzl';
import { sum } from '../arrays.js';
import { parseMetadata, type SessionMetadata } from '../capture/sigrok/metadata.js';
import { fromSystem, InputError } from '../errors.js';
import { expandsTooFar, formatBytes, LIMITS } from '../limits.js';
import type { ByteSource } from './bytes.js';

const OTHER_ARCHIVES: [string, string][] = [
  ['meta.json', 'a Saleae .sal project; in Logic 2, use File > Export Raw Data > CSV'],
  ['[Content_Types].xml', 'a spreadsheet workbook; save the sheet as CSV'],
  ['mimetype', 'a spreadsheet workbook; save the sheet as CSV'],
  ['header', 'a DSView .dsl project; in DSView, use File > Export and choose CSV or VCD'],
  ['waveform.csv', 'a Vivado .ila archive; unzip it and open waveform.csv'],
];

export interface Session {
  metadata: SessionMetadata;
  samples: AsyncGenerator<Uint8Array>;
}

export async function openSession(
  source: ByteSource,
  chunks: AsyncGenerator<Uint8Array>,
  packed: boolean,
): Promise<Session> {
  const direct = packed ? undefined : source.file?.path;
  const folder = direct ? undefined : mkdtempSync(join(tmpdir(), 'vlynq-decode-'));
  let zip: ZipFile | undefined;
  try {
    const path = direct ?? (await spool(chunks, join(folder!, 'session.sr')));
    await chunks.return(undefined);
    zip = await promisify<string, yauzl.Options, ZipFile>(yauzl.open)(path, { lazyEntries: true, autoClose: false });
    const entries = await listEntries(zip, statSync(path).size);
    const metadata = parseMetadata(await text(readEntry(zip, metadataEntry(entries))));
    return { metadata, samples: readSamples(zip, sampleEntries(entries, metadata.captureFile), source) };
  } catch (error) {
    zip?.close();
    throw asInputError(error);
  } finally {
    // The open descriptor keeps the copy readable, and nothing is left behind however the process ends.
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

function asInputError(error: unknown): unknown {
  const known = fromSystem(error);
  if (known instanceof InputError) return known;
  return new InputError(
    `the zip archive is damaged or cut off (${(error as Error).message.replace(/\.$/, '')}); copy it again`,
  );
}

async function spool(chunks: AsyncIterable<Uint8Array>, path: string): Promise<string> {
  await pipeline(async function* () {
    let size = 0;
    for await (const chunk of chunks) {
      if ((size += chunk.length) > LIMITS.pipedArchiveBytes) {
        throw new InputError(`a piped session is limited to ${formatBytes(LIMITS.pipedArchiveBytes)}; name the file`);
      }
      yield Buffer.from(chunk);
    }
  }, createWriteStream(path));
  return path;
}

async function listEntries(zip: ZipFile, fileSize: number): Promise<Entry[]> {
  if (zip.entryCount > LIMITS.archiveEntries) {
    throw new InputError(
      `the archive has more members than the limit of ${LIMITS.archiveEntries}; save a shorter range`,
    );
  }
  const entries: Entry[] = [];
  await new Promise((resolve, reject) => {
    zip.on('error', reject).on('end', resolve);
    zip.on('entry', (entry: Entry) => {
      entries.push(entry);
      zip.readEntry();
    });
    zip.readEntry();
  });
  const expanded = sum(entries.map((entry) => entry.uncompressedSize));
  if (expandsTooFar(fileSize, expanded)) {
    const cause = `the archive expands to ${formatBytes(expanded)}, past the limit of ${LIMITS.expansionRatio}:1`;
    throw new InputError(`${cause}; save only the range with activity`);
  }
  return entries;
}

function metadataEntry(entries: Entry[]): Entry {
  const named = (name: string): Entry | undefined => entries.find((entry) => entry.fileName === name);
  const entry = named('metadata');
  if (!entry) {
    const other = OTHER_ARCHIVES.find(([member]) => named(member));
    throw new InputError(
      `this is ${other?.[1] ?? 'a zip archive, but no sigrok session; unzip it and open the capture'}`,
    );
  }
  if (entry.uncompressedSize > LIMITS.archiveMetadataBytes) {
    throw new InputError(
      `its metadata is past the limit of ${formatBytes(LIMITS.archiveMetadataBytes)}; save it again`,
    );
  }
  return entry;
}

function sampleEntries(entries: Entry[], stem: string): Entry[] {
  const numberOf = ({ fileName }: Entry): number => Number(fileName.slice(stem.length + 1) || 1);
  const parts = entries.filter(
    ({ fileName }) => fileName.startsWith(stem) && /^(-\d+)?$/.test(fileName.slice(stem.length)),
  );
  parts.sort((a, b) => numberOf(a) - numberOf(b));
  const missing = parts.length === 0 ? 0 : parts.findIndex((part, at) => numberOf(part) !== at + 1);
  if (missing >= 0) throw new InputError(`the session lacks its samples ${stem}-${missing + 1}; save it again`);
  return parts;
}

/** Inflates here, not in yauzl, whose 16 KiB chunks cost more in thread hand-overs than the inflating does. */
async function* readEntry(zip: ZipFile, entry: Entry): AsyncGenerator<Buffer> {
  const deflated = entry.isCompressed();
  const options = (deflated ? { decompress: false } : {}) as ZipFileOptions;
  const stored = await new Promise<NodeJS.ReadableStream>((resolve, reject) =>
    zip.openReadStream(entry, options, (error, stream) => (error ? reject(error) : resolve(stream))),
  );
  const inflate = deflated ? createInflateRaw({ chunkSize: 1 << 18 }) : undefined;
  if (inflate) stored.on('error', (error: Error) => inflate.destroy(error)).pipe(inflate);
  let size = 0;
  let checksum = 0;
  for await (const chunk of (inflate ?? stored) as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > entry.uncompressedSize)
      throw new Error(`${entry.fileName} is longer than it declares`);
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (checksum !== entry.crc32) throw new Error(`${entry.fileName} fails its checksum`);
}

async function* readSamples(zip: ZipFile, entries: Entry[], source: ByteSource): AsyncGenerator<Uint8Array> {
  try {
    for (const entry of entries) {
      source.bytesRead = entry.relativeOffsetOfLocalHeader;
      yield* readEntry(zip, entry);
    }
  } catch (error) {
    throw asInputError(error);
  } finally {
    zip.close();
  }
}
