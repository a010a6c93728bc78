/** The link layer's output, and whoever takes it. */
import type { Trace } from '../../../model/events.js';
import type { Direction, Place } from '../../../model/places.js';
import type { Status, TransactionKind } from '../../../model/records.js';
import type { Slot } from '../../timeline.js';
import type { Role } from './packet-types.js';

export interface Packet extends Place {
  /** The packet's place on the timeline. Whoever takes the packet must close it. */
  slot: Slot;
  endTime: number | null;
  kind: TransactionKind;
  role: Role;
  /** Under some reading of nearby damage, the packet is not a read or a response at all. */
  optional: boolean;
  /** It is well formed, but so could be the end of a packet that was paused when the capture began. */
  mayBeTail: boolean;
  /** Its sender keeps the disparity wrongly. It is read as any other, but no receiver would accept it. */
  isMiscoded: boolean;
  status: Exclude<Status, 'unanswered'>;
  address: string | null;
  addressUncertain: boolean;
  /** For a request, the bytes asked for. */
  length: number | null;
  /** Gives a counted request's length under a count bias. The bias may not be known until the response comes. */
  lengthBy: ((bias: number) => number) | undefined;
  /** For a request: when the first response after it began. */
  firstResponseTime: number | null;
  data: string | null;
  raw: string | undefined;
  note: string | undefined;
  command: number | null;
  channel: number | null;
  symbols: number;
  /** This is kept only where the detail may be wanted. With `isEager`, the detail goes into the record at once. */
  trace: (Trace & { isEager: boolean }) | undefined;
  pauses: number;
}

export interface PacketSink {
  packet(packet: Packet): void;
  /** Damage may have hidden one packet with this role. */
  mayHaveMissed(dir: Direction, role: Role): void;
  /** Damage may have hidden any number of packets. */
  lostTrack(dir: Direction): void;
  initialised(dir: Direction): void;
}

/** How far one direction has got, in its own symbols. */
export interface Progress {
  /** -1 before the first symbol. */
  readonly index: number;
  readonly idleFor: number;
  /** The time of its latest symbol. */
  readonly time: number | null;
  /** Symbols since the capture began or resumed. */
  readonly sinceOpening: number;
  /** It had traffic right at the start of the capture, so there was probably more before. */
  readonly beganBusy: boolean;
  /** It opened with more idle than a pause on this link would explain. */
  readonly beganAtRest: boolean;
  readonly responding: boolean;
  /** Its symbols cannot be read just now. */
  readonly noisy: boolean;
  /** It has told the other direction to stop. */
  readonly stopping: boolean;
}
