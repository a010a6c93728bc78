/** One direction's previous address, from which a packet inherits the bytes that it leaves out. */
import { HEX_BYTES } from '../../units.js';
import { ALL_ADDRESS_BYTES, type Draft } from './draft.js';
import { UNREADABLE } from './frame.js';

export class AddressMemory {
  private readonly bytes = [UNREADABLE, UNREADABLE, UNREADABLE, UNREADABLE];
  /** One bit for each byte that damage may have changed. */
  private doubtful = 0;

  get uncertain(): boolean {
    return this.doubtful !== 0;
  }

  /** Returns the packet's whole address. */
  take({ frame, invalid, addressDoubt }: Draft): string {
    const { bytes } = this;
    let at = frame.type?.counted ? 1 : 0;
    for (let n = 0; n < 4; n++) {
      const byte = frame.addressByte(n);
      if (byte === undefined) continue;
      bytes[n] = invalid?.includes(at) ? UNREADABLE : byte;
      this.doubtful &= ~(1 << n);
      at++;
    }
    this.doubt(addressDoubt);
    return `0x${spellByte(bytes[3])}${spellByte(bytes[2])}${spellByte(bytes[1])}${spellByte(bytes[0])}`;
  }

  /** Moves on to where a packet of this size ended. An unknown size or byte leaves the carry unknown. */
  advance(size: number): void {
    const { bytes } = this;
    for (let n = 0, carry = size; n < 4 && carry !== 0; n++) {
      if (bytes[n] === UNREADABLE || Number.isNaN(carry) || (this.doubtful >> n) & 1)
        this.doubt(ALL_ADDRESS_BYTES << n);
      if (bytes[n] === UNREADABLE || Number.isNaN(carry)) return;
      carry += bytes[n];
      bytes[n] = carry & 255;
      carry >>= 8;
    }
  }

  doubt(mask = ALL_ADDRESS_BYTES): void {
    for (let n = 0; n < 4; n++) if ((mask >> n) & 1 && this.bytes[n] !== UNREADABLE) this.doubtful |= 1 << n;
  }

  forget(): void {
    this.bytes.fill(UNREADABLE);
    this.doubtful = 0;
  }
}

function spellByte(byte: number): string {
  return byte === UNREADABLE ? '??' : HEX_BYTES[byte];
}
