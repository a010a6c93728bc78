import type { PacketField } from '../../../model/events.js';
import { LIMITS } from '../../../model/limits.js';
import { MASK } from '../ordered-sets.js';
import { type Header, type HeaderLayout, NO_HEADER } from './header.js';
import { EXTENDED, MOST_DATA_BYTES, type PacketType, RESPONSE, WORD_BYTES } from './packet-types.js';

/** In place of a byte or a command. */
export const UNREADABLE = -1;

/** Why a frame that looks new may really be the rest of a packet whose start was not seen. */
export type Origin = 'certain' | 'capture-start' | 'damage';

/** The symbols of one packet, without its pauses. */
export class Frame {
  readonly type: PacketType | undefined;
  readonly channel: number;
  readonly header: Header;
  /** The address bytes that it sends, with bit n for byte n. */
  readonly mask: number;
  /** Where the data starts in `bytes`. */
  readonly headerLength: number;
  /** After the command: bytes, MASK or UNREADABLE. Only so many are kept; `length` counts them all. */
  readonly bytes: number[] = [];
  length = 0;
  pauses = 0;
  /** How many of `bytes` are MASK. */
  masks = 0;

  /** `command` has PKTTYPE on top. */
  constructor(
    readonly command: number,
    public origin: Origin,
    readonly layout: HeaderLayout,
  ) {
    const header = (this.header = command === UNREADABLE ? NO_HEADER : layout.headerOf(command));
    this.type = header.type;
    this.channel = channelOf(command);
    this.mask = header.mask;
    this.headerLength = header.length;
  }

  get extended(): boolean {
    return this.command >> 4 === EXTENDED;
  }

  append(value: number): void {
    if (this.length++ >= LIMITS.rawPacketBytes) return;
    this.bytes.push(value);
    if (value === MASK) this.masks++;
  }

  /** The bytes that it writes, returns or asks for; NaN while that is not known. */
  size(bias: number, countedBytes = this.layout.countedBytes): number {
    if (!this.type) return NaN;
    if (!this.type.counted) return WORD_BYTES;
    const count = this.length > 0 ? this.bytes[0] : UNREADABLE;
    return count === UNREADABLE || count === MASK ? NaN : (count + bias) * countedBytes;
  }

  /** The length at which /T/ is due; NaN while that is not known. */
  fullLength(bias: number, countedBytes?: number): number {
    return this.headerLength + (this.type?.role === 'request' ? 0 : this.size(bias, countedBytes));
  }

  /** The part of it whose symbol is due next. */
  fieldDue(bias: number): PacketField {
    if (this.length < this.headerLength) return this.length < this.header.addressPlace ? 'count' : 'address';
    return this.length >= this.fullLength(bias) ? 'end' : 'data';
  }

  /** /M/ belongs only in the data of a write. */
  hasStrayMask(): boolean {
    return this.masks > 0 && (this.bytes.indexOf(MASK) < this.headerLength || !this.type?.kind.endsWith('write'));
  }

  isWellFormed(bias: number, countedBytes?: number): boolean {
    const size = this.size(bias, countedBytes);
    return (
      this.length === this.fullLength(bias, countedBytes) &&
      size >= 1 &&
      size <= MOST_DATA_BYTES &&
      !this.hasStrayMask()
    );
  }

  /** Address byte n, or undefined where it was not sent. */
  addressByte(n: number): number | undefined {
    if (((this.mask >> n) & 1) === 0) return undefined;
    const at = this.header.addressPlace + this.header.addressBytes.indexOf(n);
    return at < this.bytes.length && this.bytes[at] !== MASK ? this.bytes[at] : UNREADABLE;
  }

  equals(other: Frame | undefined): boolean {
    return (
      other?.command === this.command &&
      other.length === this.length &&
      this.bytes.every((byte, at) => byte === other.bytes[at])
    );
  }

  copy(): Frame {
    const copy = new Frame(this.command, this.origin, this.layout);
    copy.bytes.push(...this.bytes);
    copy.length = this.length;
    copy.masks = this.masks;
    return copy;
  }
}

export function channelOf(command: number): number {
  return command >> 4 === RESPONSE ? 1 : 0;
}
