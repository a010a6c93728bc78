/** One direction's previous addresses, from which a packet inherits the bytes that it leaves out. */
import type { SavedAddress } from '../../../model/events.js';
import { HEX_DIGITS } from '../../../model/units.js';
import type { Draft } from './draft.js';
import { UNREADABLE } from './frame.js';
import { ADDRESS_BYTES, ALL_ADDRESS_BYTES } from './header.js';

class PreviousAddress {
  readonly bytes = Array<number>(ADDRESS_BYTES).fill(UNREADABLE);
  /** One bit for each byte that damage may have changed. */
  doubtful = 0;

  /** An unknown distance or byte leaves the carry unknown. */
  advance(distance: number): void {
    const { bytes } = this;
    for (let n = 0, carry = distance; n < ADDRESS_BYTES && carry !== 0; n++) {
      if (bytes[n] === UNREADABLE || Number.isNaN(carry) || (this.doubtful >> n) & 1)
        this.doubt(ALL_ADDRESS_BYTES << n);
      if (bytes[n] === UNREADABLE || Number.isNaN(carry)) return;
      carry += bytes[n];
      bytes[n] = carry & 255;
      carry >>= 8;
    }
  }

  doubt(mask: number): void {
    for (let n = 0; n < ADDRESS_BYTES; n++)
      if ((mask >> n) & 1 && this.bytes[n] !== UNREADABLE) this.doubtful |= 1 << n;
  }
}

export class AddressMemory {
  /** Whether the address that was taken last may be wrong. */
  uncertain = false;
  /** The second entry is used only for a sender that keeps two previous addresses. */
  private previous = [new PreviousAddress(), new PreviousAddress()];

  /** Returns the packet's whole address. `size` is NaN where it is in doubt. */
  take({ frame, invalid, addressDoubt, contested }: Draft, size: number): string {
    const { layout } = frame;
    const { addressBytes, addressPlace, mask } = frame.header;
    const previous = this.previous[layout.memoryOf(frame.type!)];
    const { bytes } = previous;
    for (let at = 0; at < addressBytes.length; at++)
      bytes[addressBytes[at]] = invalid?.includes(addressPlace + at)
        ? UNREADABLE
        : frame.addressByte(addressBytes[at])!;
    previous.doubtful &= ~mask;
    // Another reading of the damage may make it a packet of the other kind.
    if (contested || addressDoubt !== 0) this.doubtOthers(previous);
    previous.doubt(addressDoubt);
    this.uncertain = previous.doubtful !== 0;
    const address = spellAddress(bytes);
    previous.advance(layout.advanceAfter(size));
    if (contested && layout.conventions.addressMemory !== 'shared') previous.doubt(ALL_ADDRESS_BYTES);
    return address;
  }

  doubt(mask = ALL_ADDRESS_BYTES): void {
    for (const previous of this.previous) previous.doubt(mask);
  }

  forget(): void {
    this.previous = [new PreviousAddress(), new PreviousAddress()];
  }

  save(): SavedAddress[] {
    return this.previous.map(({ bytes, doubtful }) => ({
      bytes: bytes.map((byte) => (byte === UNREADABLE ? null : byte)),
      doubtful,
    }));
  }

  restore(saved: SavedAddress[]): void {
    this.previous = saved.map(({ bytes, doubtful }) =>
      Object.assign(new PreviousAddress(), { bytes: bytes.map((byte) => byte ?? UNREADABLE), doubtful }),
    );
  }

  private doubtOthers(own: PreviousAddress): void {
    for (const previous of this.previous) if (previous !== own) previous.doubt(ALL_ADDRESS_BYTES);
  }
}

const [ZERO, X, UNKNOWN] = Buffer.from('0x?');
const high = (byte: number): number => (byte === UNREADABLE ? UNKNOWN : HEX_DIGITS[byte >> 4]);
const low = (byte: number): number => (byte === UNREADABLE ? UNKNOWN : HEX_DIGITS[byte & 15]);

/** The string is made in one call, since joining its parts would make four strings for each packet. */
function spellAddress([a, b, c, d]: number[]): string {
  return String.fromCharCode(ZERO, X, high(d), low(d), high(c), low(c), high(b), low(b), high(a), low(a));
}
