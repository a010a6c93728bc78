/** Lines of text that are read back later: packed in memory, and past its limit in a temporary file. */
import { closeSync, readSync, writeFileSync } from 'node:fs';
import { fromSystem } from '../errors.js';
import { openScratchFile } from './scratch-file.js';
import { nodeZlib } from '../built-ins.js';

/** Twice deflate's window, so a longer block would pack little better. */
const BLOCK_LENGTH = 1 << 16;

type Block = Uint8Array | { start: number; length: number };

export class PackedLines {
  private readonly blocks: Block[] = [];
  private text = '';
  private heldBytes = 0;
  private overflow: { descriptor: number; size: number } | undefined;

  constructor(private readonly mostHeldBytes: number) {}

  add(line: string): void {
    this.text += `${line}\n`;
    if (this.text.length < BLOCK_LENGTH) return;
    this.blocks.push(this.store(nodeZlib().deflateRawSync(this.text, { level: 1 })));
    this.text = '';
  }

  /** Each holds whole lines. */
  *pieces(): Generator<Buffer> {
    for (const block of this.blocks) yield nodeZlib().inflateRawSync(this.load(block));
    yield Buffer.from(this.text);
  }

  *lines(): Generator<string, void> {
    for (const piece of this.pieces()) yield* piece.toString().split('\n').slice(0, -1);
  }

  /** Always to be called. */
  close(): void {
    if (this.overflow) closeSync(this.overflow.descriptor);
  }

  private store(packed: Uint8Array): Block {
    // Copied, or the block would keep zlib's whole output buffer alive.
    if ((this.heldBytes += packed.length) <= this.mostHeldBytes) return Uint8Array.from(packed);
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
