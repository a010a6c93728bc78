/** Blocks of memory that are read back later, oldest first: in memory while they fit, and otherwise in temporary files. */
import { closeSync, readSync, writeFileSync } from 'node:fs';
import { sum } from '../../model/arrays.js';
import { fromSystem, inFile } from '../../model/errors.js';
import { free } from './free.js';
import { openScratchFile } from './scratch-file.js';

/** A block counts as at least this large, so that a limit on their size bounds their number too. */
const LEAST_BYTES = 1 << 12;
/** A file is given back only when all its blocks are dropped, so none may be too large. */
const FILE_BYTES = 128 << 20;
/** The share of its memory past which the next few blocks may not fit. */
const NEARLY_FULL = 0.75;

/** A new block is this much larger than it need be, so that it can be used again for the next. */
const HEADROOM = 1.125;
const MOST_SPENT = 8;

/** A block is its parts, one after another. */
export type Parts = ArrayBufferView[];

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);
const lengthOf = (parts: Parts): number => sum(parts.map(({ byteLength }) => byteLength));

interface Spill {
  descriptor: number;
  size: number;
  blocks: number;
}

interface Stored<Label> {
  label: Label;
  bytes: number;
  held: Uint8Array<ArrayBuffer> | { file: Spill; position: number; length: number };
}

/** A block that is read is valid until the next is. */
export class BlockQueue<Label> {
  bytes = 0;
  private readonly blocks: Stored<Label>[] = [];
  /** The memory of blocks that were dropped. */
  private readonly spent: ArrayBuffer[] = [];
  private bytesInMemory = 0;
  private file: Spill | undefined;
  /** Holds the block that was last read from a file. */
  private loaded = new Uint8Array(0);

  constructor(private readonly mostInMemory: number) {}

  get length(): number {
    return this.blocks.length;
  }

  get oldest(): Label | undefined {
    return this.blocks[0]?.label;
  }

  get isAboutToSpill(): boolean {
    return !this.file && this.bytesInMemory > NEARLY_FULL * this.mostInMemory;
  }

  hasRoomFor(parts: Parts): boolean {
    return this.bytesInMemory + Math.max(LEAST_BYTES, lengthOf(parts)) <= this.mostInMemory;
  }

  /** The parts are copied. */
  add(label: Label, parts: Parts): void {
    const [fits, bytes] = [this.hasRoomFor(parts), Math.max(LEAST_BYTES, lengthOf(parts))];
    this.blocks.push({ label, bytes, held: fits ? this.copy(parts) : this.spill(parts) });
    this.bytes += bytes;
    if (fits) this.bytesInMemory += bytes;
  }

  *read(): Generator<[Label, Uint8Array<ArrayBuffer>]> {
    for (const stored of this.blocks) yield [stored.label, this.load(stored)];
  }

  /** Shows the oldest block one last time. */
  shift(take: (label: Label, bytes: Uint8Array<ArrayBuffer>) => void): void {
    const stored = this.blocks.shift()!;
    take(stored.label, this.load(stored));
    this.release(stored);
  }

  /** This must be called, even after a fault. */
  close(): void {
    for (const stored of this.blocks.splice(0)) this.release(stored);
  }

  private copy(parts: Parts): Uint8Array<ArrayBuffer> {
    const length = lengthOf(parts);
    const at = this.spent.findIndex(({ byteLength }) => byteLength >= length && byteLength <= 2 * length);
    const memory = at < 0 ? Buffer.allocUnsafeSlow(Math.ceil(HEADROOM * length)).buffer : this.spent.splice(at, 1)[0];
    const block = new Uint8Array(memory, 0, length);
    let offset = 0;
    for (const part of parts) {
      block.set(bytesOf(part), offset);
      offset += part.byteLength;
    }
    return block;
  }

  private spill(parts: Parts): Stored<Label>['held'] {
    if (!this.file || this.file.size > FILE_BYTES) this.file = { descriptor: openScratchFile(), size: 0, blocks: 0 };
    const { file } = this;
    try {
      for (const part of parts) writeFileSync(file.descriptor, bytesOf(part));
    } catch (error) {
      throw inFile('the temporary folder', fromSystem(error));
    }
    const held = { file, position: file.size, length: lengthOf(parts) };
    file.size += held.length;
    file.blocks++;
    return held;
  }

  private load({ held }: Stored<Label>): Uint8Array<ArrayBuffer> {
    if (!('file' in held)) return held;
    if (this.loaded.length < held.length) this.loaded = new Uint8Array(2 * held.length);
    readSync(held.file.descriptor, this.loaded, 0, held.length, held.position);
    return this.loaded.subarray(0, held.length);
  }

  private release({ held, bytes }: Stored<Label>): void {
    this.bytes -= bytes;
    if (!('file' in held)) {
      this.bytesInMemory -= bytes;
      if (this.spent.push(held.buffer) > MOST_SPENT) free(this.spent.shift()!);
      return;
    }
    if (--held.file.blocks > 0) return;
    closeSync(held.file.descriptor);
    if (held.file === this.file) this.file = undefined;
  }
}
