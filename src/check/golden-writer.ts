/** Gathers a golden file's lines, which come with the directions mixed and are stored with them apart. */
import { closeSync, readSync, writeFileSync } from 'node:fs';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { fromSystem } from '../errors.js';
import { openScratchFile } from '../input/scratch-file.js';
import { LIMITS } from '../limits.js';
import { type Direction, DIRECTIONS, perDirection } from '../places.js';
import type { TransactionRecord } from '../records.js';
import { FOLDED_VERSION, type GoldenErrors, type GoldenTransaction, meaningOf, PLAIN_VERSION } from './golden.js';
import { PollFolder } from './polls.js';
import type { ReasonCounts } from './unverified.js';

/** Twice deflate's window, so a longer block would pack little better. */
const BLOCK_LENGTH = 1 << 16;

/** Packed lines: in memory, or past its limit in a temporary file. */
type Block = Uint8Array | { start: number; length: number };

const line = (record: object): string => `${JSON.stringify(record)}\n`;

export class GoldenWriter {
  private readonly parts = perDirection(() => ({ blocks: [] as Block[], text: '' }));
  private heldBytes = 0;
  private overflow: { descriptor: number; size: number } | undefined;

  private readonly polls: Record<Direction, PollFolder<GoldenTransaction>> | undefined;

  constructor(folds = false) {
    this.polls = folds ? perDirection(() => new PollFolder((record) => this.write(record))) : undefined;
  }

  add(record: TransactionRecord): void {
    if (this.polls) this.polls[record.dir].take(record);
    else this.write(record);
  }

  private write(record: GoldenTransaction): void {
    const part = this.parts[record.dir];
    part.text += line({ ...meaningOf(record), polled: record.polled });
    if (part.text.length < BLOCK_LENGTH) return;
    part.blocks.push(this.store(deflateRawSync(part.text, { level: 1 })));
    part.text = '';
  }

  *content(errors: GoldenErrors[], unverified: ReasonCounts): Generator<Uint8Array> {
    const version = this.polls ? FOLDED_VERSION : PLAIN_VERSION;
    yield Buffer.from(line({ type: 'golden', version, ...(Object.keys(unverified).length > 0 && { unverified }) }));
    for (const dir of DIRECTIONS) {
      this.polls?.[dir].flush();
      for (const block of this.parts[dir].blocks) yield inflateRawSync(this.load(block));
      yield Buffer.from(this.parts[dir].text);
    }
    yield Buffer.from(errors.map(line).join(''));
  }

  /** Always to be called. */
  close(): void {
    if (this.overflow) closeSync(this.overflow.descriptor);
  }

  private store(packed: Uint8Array): Block {
    // Copied, or the block would keep zlib's whole output buffer alive.
    if ((this.heldBytes += packed.length) <= LIMITS.heldGoldenBytes) return Uint8Array.from(packed);
    const file = (this.overflow ??= { descriptor: openScratchFile(), size: 0 });
    try {
      writeFileSync(file.descriptor, packed);
    } catch (error) {
      throw fromSystem(error);
    }
    return { start: (file.size += packed.length) - packed.length, length: packed.length };
  }

  private load(block: Block): Uint8Array {
    if (block instanceof Uint8Array) return block;
    const packed = Buffer.alloc(block.length);
    readSync(this.overflow!.descriptor, packed, 0, block.length, block.start);
    return packed;
  }
}
