/**
 * The one stream that the link and bus layers emit, for both directions, in order of time. It holds the records that
 * users see, and the events that only listeners do. Nothing in it is changed once it is out.
 */
import type { FindingCode } from './findings.js';
import type { LeftOut, Liberties } from './liberties.js';
import type { Direction, Place } from './places.js';
import type { PacketDetail, Status, TraceRecord, TransactionKind, TransactionRecord } from './records.js';
import type { AddressRange } from './values.js';

/** A place, and how far the other direction had come by then. The two may differ in width, and so in their indexes. */
export interface Moment extends Place {
  /** -1 while the other direction is not in the capture. */
  peerIndex: number;
  /** The idle symbols that each has sent so far. */
  idles: number;
  peerIdles: number;
}

/** An address that a packet may inherit from: its bytes from the lowest, null where unknown, and a bit for each in doubt. */
export interface SavedAddress {
  bytes: (number | null)[];
  doubtful: number;
}

/** The part of a packet whose symbol was due next. */
export type PacketField = 'count' | 'address' | 'data' | 'end';

/** This event comes out only once the packet is whole, just after the packet's own records. */
export interface PacketStart {
  type: 'packet-start';
  at: Moment;
  /** 0 for commands, 1 for responses. */
  channel: number;
  kind: TransactionKind;
  status: Status;
  /** It has a BYTECNT. */
  isCounted: boolean;
  /** The command's ADRMASK as sent, and the address bytes that followed, with bit n for byte n. Null with no address. */
  adrmask: number;
  addressBytes: number | null;
  /** The bytes that it writes, returns or asks for, and how many of them are /M/. */
  length: number | null;
  maskedBytes: number;
  /** It starts at the very moment at which the other direction begins a /C/. */
  isAtRelease: boolean;
  /** The addresses that it could inherit from. They are given only with `withInherited`. */
  inherited: SavedAddress[] | undefined;
}

/** Where a packet lay on the wire: its first and last symbols, and their ticks. Its fields are worked out only if asked for. */
export interface Trace {
  dir: Direction;
  first: number;
  last: number;
  from: number;
  to: number;
  detail(): PacketDetail;
}

/** With `withTraces`, a transaction also has the traces of its request and of its response. */
export type Traced = TransactionRecord & { traces?: Trace[] };

/** A bit whose flip would explain a bad symbol. Bit 0 is `a`. */
export interface SuspectBit {
  index: number;
  bit: number;
}

export interface PacketEnd {
  type: 'packet-end';
  at: Moment;
  start: PacketStart;
  role: 'request' | 'response' | 'none';
}

/**
 * - `bad-symbol`: a symbol is bad or suspect. One packet or ordered set may have been lost, changed or invented.
 * - `noise`: any number of them may have been.
 * - `gap`: the recording has a gap, or ends.
 * - `init`: the link initialises, which ends all that was under way.
 */
export type TrackLoss = 'bad-symbol' | 'noise' | 'gap' | 'init';

export interface LostTrack {
  type: 'lost-track';
  at: Moment;
  why: TrackLoss;
  /** How far the other direction had come. */
  peer: Place;
  /** At a gap, the nanoseconds for which the clock had already been stopped. It is set only for a long stop. */
  clockStopped?: number;
}

/** What one direction's decoder has counted, so that a span is the difference of two readings. */
export interface LineCounts {
  symbols: number;
  argumentBytes: number;
  payloadBytes: number;
  payloadPackets: number;
  overheadSymbols: number;
  maskedBytes: number;
  stalls: number;
  stalledTime: number;
  /** Control symbols by value, and the rest by class. */
  classes: Float64Array;
  /** The starts of the first and the last symbol, in nanoseconds. */
  firstTime: number | null;
  lastTime: number | null;
}

/** What the bad words of a direction have in common. `count` of its first `of` symbols show it. */
export type EncoderFault = { count: number; of: number } & (
  | {
      kind: 'disparity';
      /** The known rules that fit, as words that follow "its running disparity". */
      rules: string[];
    }
  /** The disparity is wrong after this control symbol. */
  | { kind: 'after'; value: number }
  /** The words go wrong so many symbols into a packet. */
  | { kind: 'place'; place: number }
  /** D.x.P7 is sent where the code has D.x.A7. */
  | { kind: 'primary' }
  /** `bits` are the wrong forms of a word or a block. `entries` are the nearest entries of the code that were never sent. */
  | { kind: 'word' | 'six' | 'four'; bits: string[]; entries: { name: string; bits: string[] }[] }
);

/** A read within `--ram` was held against what the memory was known to hold. */
export interface ReadCompared {
  type: 'read-compared';
  read: Place;
  bytes: number;
  ranges: AddressRange[];
}

export type LinkEvent =
  | ReadCompared
  /** How a direction is read from here on. */
  | { type: 'liberties'; dir: Direction; liberties: Liberties }
  /** `isReplaced`: the direction is read from other lines than these. */
  | { type: 'left-out'; dir: Direction; leftOut: LeftOut; isReplaced: boolean }
  /** A breach that has been reported still goes on. */
  | { type: 'goes-on'; code: FindingCode; at: Place }
  /** Nothing follows but the findings about the whole capture. */
  | { type: 'end' }
  | PacketStart
  | PacketEnd
  | { type: 'packet-pause'; at: Moment; channel: number; within: PacketField }
  | { type: 'packet-resume'; at: Moment; channel: number }
  /** /P/ or /C/, which stops or releases a channel of the other direction. `at` is its byte, and `set` the set itself. */
  | { type: 'flow'; at: Moment; set: Place; on: boolean; channel: number; within: PacketField | undefined }
  /** /L/. `cleanFor` counts the symbols since the last bad one, or since the lines were last found. */
  | { type: 'pulse'; at: Moment; cleanFor: number; within: PacketField | undefined }
  /** An /E/ among the valid symbols that end a run of noise. It is too weak for a finding, since noise can give one. */
  | { type: 'faint-complaint'; at: Moment }
  /** /0/ or /1/. */
  | { type: 'init-set'; at: Moment; stage: 0 | 1 }
  /** Time has passed: each direction sends one every 64 symbols. */
  | { type: 'tick'; at: Moment; ticks: number; cleanFor: number }
  /** With `withTraces`: the likeliest flips behind the bad symbol whose index is `fault`. */
  | { type: 'suspect-bits'; at: Moment; fault: number; bits: SuspectBit[] }
  | LostTrack
  /** The first word that an encoder's bug explains. The others are not reported. */
  | { type: 'miscoded'; at: Moment; fault: EncoderFault }
  /** A direction's width from here on, where it is known. */
  | { type: 'width'; dir: Direction; pins: number | undefined }
  /** The decoder has come to an edge of the span that it was asked to count. */
  | { type: 'span-edge'; edge: 'start' | 'end'; counts: Record<Direction, LineCounts> };

export type StreamEvent = Readonly<LinkEvent | TraceRecord>;

export const isRecord = (event: StreamEvent): event is TraceRecord =>
  (event as Partial<TraceRecord>).index !== undefined;

/** Null for what concerns the whole capture. */
export function timeOf(event: StreamEvent): number | null {
  const { at } = event as { at?: Moment };
  return at ? at.time : ((event as Partial<TraceRecord>).time ?? null);
}
