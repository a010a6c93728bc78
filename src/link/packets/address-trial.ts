/** Follows one direction's addresses under one reading, and counts what a sane sender would not have done. */
import type { Conventions } from '../../options.js';
import { ALL_ADDRESS_BYTES } from './draft.js';
import type { Frame } from './frame.js';
import { WORD_BYTES } from './packet-types.js';

/** Software sees 256 bytes of registers. */
const REGISTER_FILE = 0x100;

/** How often something happened, out of the times that it could have. */
export class Rate {
  count = 0;
  of = 0;

  take(happened: boolean): void {
    this.count += Number(happened);
    this.of++;
  }
}

export class AddressTrial {
  /** Compressed addresses that hold a byte which had not changed. */
  readonly repeats = new Rate();
  /** Single words, and bursts of whole words, that start off a word's boundary. */
  readonly unalignedWords = new Rate();
  readonly unalignedBursts = new Rate();
  readonly farRegisters = new Rate();
  private address = 0;
  /** A mask of the bits of `address` that have been seen. */
  private known = 0;

  constructor(
    private readonly base: Conventions['addressBase'],
    private readonly highFirst = false,
  ) {}

  get oddities(): number {
    return this.repeats.count + this.unalignedWords.count + this.unalignedBursts.count + this.farRegisters.count;
  }

  forget(): void {
    this.known = 0;
  }

  /** A well-formed packet that has an address, and its size in bytes. */
  take({ type, mask, bytes, headerLength }: Frame, size: number): void {
    let at = this.highFirst ? headerLength - 1 : Number(type!.counted);
    let sent = 0;
    let value = 0;
    let repeated = false;
    for (let n = 0; n < 4; n++) {
      if (((mask >> n) & 1) === 0) continue;
      repeated ||= ((this.known >>> (8 * n)) & 255) !== 0 && bytes[at] === ((this.address >>> (8 * n)) & 255);
      sent |= 255 << (8 * n);
      value |= bytes[at] << (8 * n);
      at += this.highFirst ? -1 : 1;
    }
    // With AOPTDISABLE set, all four bytes are always sent.
    if (mask !== ALL_ADDRESS_BYTES && (sent & this.known) !== 0) this.repeats.take(repeated);
    const address = (this.address & ~sent) | value;
    this.known |= sent;
    if (this.known & 1 && size % WORD_BYTES === 0)
      (type!.counted ? this.unalignedBursts : this.unalignedWords).take((address & 3) !== 0);
    if (type!.kind === 'config-read' || type!.kind === 'config-write')
      this.farRegisters.take((address & this.known) >>> 0 >= REGISTER_FILE);
    this.address = this.base === 'end' ? (address + size) | 0 : address;
    if (this.base === 'end' && (this.known & 1) === 0) this.known = 0;
  }
}
