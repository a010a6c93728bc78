/** The zip reader that all the instruments' archives share. */
import { fstatSync, readSync } from 'node:fs';
import type { Entry, ZipFile } from 'yauzl';
import { sum } from '../../model/arrays.js';
import { nodeZlib } from '../../model/built-ins.js';
import { fromSystem, InputError } from '../../model/errors.js';
import { formatBytes, LIMITS } from '../../model/limits.js';
import { decodeText } from '../capture/text.js';
import { ByteReader } from './byte-reader.js';
import { type ByteSource, readRange } from './bytes.js';
import { inflated } from './inflate.js';

const DEFLATED = 8;
const LOCAL_HEADER_BYTES = 30;
const PACKED_CHUNK_BYTES = 1 << 16;

/** All that is kept of an entry, since an archive can have tens of thousands. */
type Member = Pick<Entry, 'compressionMethod' | 'compressedSize' | 'uncompressedSize' | 'crc32'> & { offset: number };

function asInputError(error: unknown): unknown {
  const known = fromSystem(error);
  if (known instanceof InputError) return known;
  return new InputError(
    `the zip archive is damaged or cut off (${(error as Error).message.replace(/\.$/, '')}); copy it again`,
  );
}

async function openZip(descriptor: number, size: number): Promise<ZipFile> {
  const yauzl = await import('yauzl');
  // The index takes two reads for each member, and a turn on the thread pool costs many times what one does.
  class IndexReader extends yauzl.RandomAccessReader {
    override read(
      buffer: Buffer,
      offset: number,
      length: number,
      position: number,
      done: (error: Error | null, count?: number) => void,
    ): void {
      try {
        process.nextTick(done, null, readSync(descriptor, buffer, offset, length, position));
      } catch (error) {
        process.nextTick(done, error);
      }
    }
  }
  return yauzl.fromRandomAccessReaderPromise(new IndexReader(), size, { lazyEntries: true, autoClose: false });
}

function listMembers(zip: ZipFile): Promise<Map<string, Member>> {
  if (zip.entryCount > LIMITS.archiveEntries)
    throw new InputError(
      `the archive has more members than the limit of ${LIMITS.archiveEntries}; save a shorter range`,
    );
  const members = new Map<string, Member>();
  return new Promise((resolve, reject) => {
    zip.on('error', reject).on('end', () => resolve(members));
    zip.on('entry', (entry: Entry) => {
      const {
        fileName,
        compressionMethod,
        compressedSize,
        uncompressedSize,
        crc32,
        relativeOffsetOfLocalHeader: offset,
      } = entry;
      if (entry.isEncrypted() || (compressionMethod !== 0 && compressionMethod !== DEFLATED))
        return reject(
          new InputError('the archive is encrypted, or packed by another method than deflate; save it again'),
        );
      if (uncompressedSize > LIMITS.expansionRatio * (compressedSize + 1))
        return reject(new Error(`${fileName} declares a size past deflate's limit of ${LIMITS.expansionRatio}:1`));
      members.set(fileName.replace(/^\.\//, ''), {
        compressionMethod,
        compressedSize,
        uncompressedSize,
        crc32,
        offset,
      });
      zip.readEntry();
    });
    zip.readEntry();
  });
}

export class Archive {
  private constructor(
    private readonly descriptor: number,
    private readonly members: Map<string, Member>,
    private readonly progress: Pick<ByteSource, 'bytesRead'>,
  ) {}

  /** The caller keeps the descriptor, and closes it. */
  static async open(descriptor: number, progress: Pick<ByteSource, 'bytesRead'>): Promise<Archive> {
    try {
      const { size } = fstatSync(descriptor);
      const members = await listMembers(await openZip(descriptor, size));
      // Members that shared their bytes could expand without bound.
      if (sum([...members.values()].map(({ compressedSize }) => compressedSize)) > size)
        throw new Error('its members overlap');
      progress.bytesRead = 0;
      return new Archive(descriptor, members, progress);
    } catch (error) {
      throw asInputError(error);
    }
  }

  get names(): string[] {
    return [...this.members.keys()];
  }

  has(name: string): boolean {
    return this.members.has(name);
  }

  /** The unpacked bytes of the member with this name, or of its numbered parts. */
  sizeOfParts(name: string): number {
    const isPart = (it: string): boolean => it === name || it.startsWith(`${name}-`);
    return sum([...this.members].map(([it, { uncompressedSize }]) => (isPart(it) ? uncompressedSize : 0)));
  }

  /** A member that describes the capture, and is small enough to hold whole. */
  async text(name: string): Promise<string> {
    if (this.memberNamed(name).uncompressedSize > LIMITS.archiveMetadataBytes)
      throw new InputError(
        `its ${name} is past the limit of ${formatBytes(LIMITS.archiveMetadataBytes)}; save it again`,
      );
    const chunks: Buffer[] = [];
    for await (const chunk of this.read(name)) chunks.push(Buffer.from(chunk));
    return decodeText(Buffer.concat(chunks));
  }

  async *read(name: string, chunkSize?: number): AsyncGenerator<Uint8Array> {
    const member = this.memberNamed(name);
    try {
      const packed = this.packedBytes(member);
      let size = 0;
      let checksum = 0;
      for await (const chunk of member.compressionMethod === DEFLATED
        ? inflated(new ByteReader(packed), chunkSize)
        : packed) {
        if ((size += chunk.length) > member.uncompressedSize) throw new Error(`${name} is longer than it declares`);
        checksum = nodeZlib().crc32(chunk, checksum);
        yield chunk;
      }
      if (checksum !== member.crc32) throw new Error(`${name} fails its checksum`);
    } catch (error) {
      throw asInputError(error);
    }
  }

  /** The members whose names are this stem and a number, in the order of that number, as one stream. */
  readNumbered(stem: string, first: number, chunkSize?: number): AsyncGenerator<Uint8Array> {
    const count = this.names.filter((name) => name.startsWith(stem) && /^\d+$/.test(name.slice(stem.length))).length;
    const names = Array.from({ length: Math.max(1, count) }, (_, at) => `${stem}${first + at}`);
    for (const name of names) this.memberNamed(name);
    return this.readAll(names, chunkSize);
  }

  private async *readAll(names: string[], chunkSize?: number): AsyncGenerator<Uint8Array> {
    for (const name of names) yield* this.read(name, chunkSize);
  }

  private memberNamed(name: string): Member {
    const member = this.members.get(name);
    if (!member) throw new InputError(`the archive lacks its samples ${name}; save it again`);
    return member;
  }

  private *packedBytes({ offset, compressedSize }: Member): Generator<Uint8Array> {
    const [header = []] = readRange(this.descriptor, offset, LOCAL_HEADER_BYTES);
    if (header.length < LOCAL_HEADER_BYTES) throw new Error('a member lies past the end');
    const [nameLength, extraLength] = [26, 28].map((at) => header[at] | (header[at + 1] << 8));
    const start = offset + LOCAL_HEADER_BYTES + nameLength + extraLength;
    for (const chunk of readRange(this.descriptor, start, compressedSize, PACKED_CHUNK_BYTES)) {
      this.progress.bytesRead += chunk.length;
      yield chunk;
    }
  }
}
