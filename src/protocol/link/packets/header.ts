/** The one description of a packet's header. The decoder, the trials of rival readings, `--detail` and `synth` all use it. */
import { range } from '../../../model/arrays.js';
import type { Conventions } from '../../../model/options.js';
import { type PacketType, TYPE_OF_CODE, WORD_BYTES } from './packet-types.js';

export const ADDRESS_BYTES = 4;
export const ALL_ADDRESS_BYTES = 0b1111;

/** What follows one command. */
export interface Header {
  type: PacketType | undefined;
  /** The address bytes that are sent, in that order. Byte 0 is the lowest. */
  addressBytes: number[];
  /** The same, with bit n for byte n. */
  mask: number;
  /** Among the bytes after the command: where the address starts, which is after any count, and where the data does. */
  addressPlace: number;
  length: number;
}

/** The header of a command that could not be read. */
export const NO_HEADER: Header = { type: undefined, addressBytes: [], mask: 0, addressPlace: 0, length: 0 };

export class HeaderLayout {
  /** Bytes in one unit of BYTECNT. */
  readonly countedBytes: number;
  /** By command, filled as they are met. */
  private readonly headers: (Header | undefined)[] = [];

  constructor(readonly conventions: Conventions) {
    this.countedBytes = conventions.countUnit === 'words' ? WORD_BYTES : 1;
  }

  with(changes: Partial<Conventions>): HeaderLayout {
    return new HeaderLayout({ ...this.conventions, ...changes });
  }

  /** Turns a command as sent into PKTTYPE above ADRMASK, and back. */
  typeOnTop(command: number): number {
    return this.conventions.nibbleOrder === 'type-high' ? command : ((command << 4) | (command >> 4)) & 255;
  }

  /** `command` has PKTTYPE on top. */
  headerOf(command: number): Header {
    return (this.headers[command] ??= this.describe(command));
  }

  /** With PKTTYPE on top: the command that announces these address bytes. */
  commandFor(type: PacketType, addressBytes: number[]): number {
    return addressBytes.reduce((command, byte) => command | this.maskBitOf(byte), type.code << 4);
  }

  /** Which of a direction's previous addresses a packet of this type inherits from: 0 or 1. */
  memoryOf({ kind, role }: PacketType): number {
    const { addressMemory } = this.conventions;
    if (addressMemory === 'read-write') return Number(role === 'request');
    return Number(addressMemory === 'config-memory' && (kind === 'config-read' || kind === 'config-write'));
  }

  /** How far the previous address moves on after a packet of this size. */
  advanceAfter(size: number): number {
    return this.conventions.addressBase === 'end' ? size : 0;
  }

  private maskBitOf(byte: number): number {
    return 1 << (this.conventions.maskOrder === 'low-first' ? byte : ADDRESS_BYTES - 1 - byte);
  }

  private describe(command: number): Header {
    const type = TYPE_OF_CODE[command >> 4];
    const addressBytes = range(type?.addressed ? ADDRESS_BYTES : 0).filter((byte) => command & this.maskBitOf(byte));
    if (this.conventions.addressOrder === 'high-first') addressBytes.reverse();
    const addressPlace = type?.counted ? 1 : 0;
    const mask = addressBytes.reduce((bits, byte) => bits | (1 << byte), 0);
    return { type, addressBytes, mask, addressPlace, length: addressPlace + addressBytes.length };
  }
}
