/** A packet that is still arriving, with all the doubt that has gathered around it. */
import type { Moment, SavedAddress } from '../../../model/events.js';
import type { Severity } from '../../../model/findings.js';
import type { Slot } from '../../timeline.js';
import type { Frame } from './frame.js';
import type { PacketTrace } from './packet-trace.js';

/** What is wrong with a packet whose symbols are valid. */
export interface PacketFault {
  code:
    | 'unused-code'
    | 'reserved-type'
    | 'length-mismatch'
    | 'oversize-packet'
    | 'stray-mask'
    | 'bad-resume'
    | 'missing-terminator';
  message: string;
  severity?: Severity;
}

export class Draft {
  /** A bad or suspect symbol is part of it. */
  damaged = false;
  /** Some other correction of nearby damage gives another packet, or none. */
  contested = false;
  /** Its command is bad or suspect, so its other bytes may be other fields. */
  hasDoubtfulCommand = false;
  kindContested = false;
  roleContested = false;
  /** Its first symbol was not seen to follow /I/ or /T/, and so may not be a command. The next /I/ or /T/ ends it. */
  unsynchronised = false;
  /** It is the first on its channel in a capture that opens in traffic. */
  opening = false;
  /** It belongs to a transaction from before the opening that the decoder was given. */
  isEarlier = false;
  /** The addresses that it could inherit from, where those are wanted. */
  inherited: SavedAddress[] | undefined = undefined;
  /** Kept only where the detail may be wanted. */
  trace: PacketTrace | undefined = undefined;
  /** It is probably noise, and is shown only if it ends like a packet. */
  noise = false;
  /** One bit for each address byte that may be wrong. */
  addressDoubt = 0;
  /** Places in `frame.bytes` that held no code group, and places on which the corrections differ. */
  invalid: number[] | undefined = undefined;
  disputed: number[] | undefined = undefined;
  fault: PacketFault | undefined = undefined;

  constructor(
    readonly frame: Frame,
    readonly place: Moment,
    readonly slot: Slot,
  ) {}

  /** Takes account of what another correction has in this packet's place. */
  contrast(rival: Frame | undefined): void {
    const { frame } = this;
    if (frame.equals(rival)) return;
    this.contested = true;
    this.kindContested ||= rival !== undefined && rival.type?.kind !== frame.type?.kind;
    this.roleContested ||= rival?.type?.role !== frame.type?.role;
    for (let n = 0; n < 4; n++) if (frame.addressByte(n) !== rival?.addressByte(n)) this.addressDoubt |= 1 << n;
    if (rival?.headerLength !== frame.headerLength || rival.length !== frame.length) return;
    frame.bytes.forEach((byte, at) => byte !== rival.bytes[at] && (this.disputed ??= []).push(at));
  }
}
