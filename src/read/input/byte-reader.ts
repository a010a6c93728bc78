import type { Chunks } from './bytes.js';

const NOTHING = Buffer.alloc(0);

/** Chunks, from which a parser takes as many bytes as it needs. What it gets is valid until it asks again. */
export class ByteReader {
  private readonly iterator: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  private held: Buffer = NOTHING;
  /** Holds what `take` has had to put together. */
  private joined: Buffer = NOTHING;

  constructor(chunks: Chunks) {
    this.iterator = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  }

  /** Whatever is at hand, up to `most` bytes. Empty only at the end. */
  async some(most = Infinity): Promise<Buffer> {
    await this.peekSome();
    return this.advance(most);
  }

  /** As `some`, but the bytes stay to be read. */
  async peekSome(): Promise<Buffer> {
    if (this.held.length === 0) this.held = await this.pull();
    return this.held;
  }

  /** The next `count` bytes, or as many as are left, which stay to be read. */
  async peek(count: number): Promise<Buffer> {
    if (this.held.length < count) {
      const pieces: Buffer[] = [];
      let length = 0;
      for (let piece = this.held; length < count;) {
        length += piece.length;
        // Copied, since the source may use its buffer again.
        if (piece.length > 0) pieces.push(length < count ? Buffer.from(piece) : piece);
        if (length < count && (piece = await this.pull()).length === 0) break;
      }
      this.held = pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    }
    return this.held.subarray(0, count);
  }

  async take(count: number): Promise<Buffer> {
    if ((await this.peekSome()).length >= count) return this.advance(count);
    // Only what is asked for is copied, and not the whole of the next chunk with it.
    if (this.joined.length < count) this.joined = Buffer.allocUnsafeSlow(count);
    let length = 0;
    for (let piece; length < count && (piece = await this.some(count - length)).length > 0; length += piece.length)
      this.joined.set(piece, length);
    return this.joined.subarray(0, length);
  }

  /** Gives back the end of what `some()` has just returned. */
  unread(rest: Buffer): void {
    this.held = rest;
  }

  async *rest(): AsyncGenerator<Uint8Array> {
    for (let chunk; (chunk = await this.some()).length > 0;) yield chunk;
  }

  async close(): Promise<void> {
    await this.iterator.return?.();
  }

  private advance(count: number): Buffer {
    const bytes = this.held.subarray(0, count);
    this.held = this.held.subarray(bytes.length);
    return bytes;
  }

  private async pull(): Promise<Buffer> {
    for (;;) {
      const next = await this.iterator.next();
      if (next.done) return NOTHING;
      const { buffer, byteOffset, length } = next.value;
      if (length > 0) return Buffer.from(buffer, byteOffset, length);
    }
  }
}
