/** Lines of text that are read back later, packed. */
import { nodeZlib } from '../../model/built-ins.js';
import { BlockQueue } from './block-queue.js';

/** Twice deflate's window, so a longer block would pack little better. */
const BLOCK_LENGTH = 1 << 16;

export class PackedLines {
  private readonly blocks: BlockQueue<undefined>;
  private text = '';

  constructor(mostInMemory: number) {
    this.blocks = new BlockQueue(mostInMemory);
  }

  add(line: string): void {
    this.text += `${line}\n`;
    if (this.text.length < BLOCK_LENGTH) return;
    this.blocks.add(undefined, [nodeZlib().deflateRawSync(this.text, { level: 1 })]);
    this.text = '';
  }

  /** Each holds whole lines. */
  *pieces(): Generator<Buffer> {
    for (const [, block] of this.blocks.read()) yield nodeZlib().inflateRawSync(block);
    yield Buffer.from(this.text);
  }

  *lines(): Generator<string, void> {
    for (const piece of this.pieces()) yield* piece.toString().split('\n').slice(0, -1);
  }

  /** This must be called, even after a fault. */
  close(): void {
    this.blocks.close();
  }
}
