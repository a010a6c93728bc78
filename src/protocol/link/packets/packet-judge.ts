/** Decides what a finished draft is, how far it can be trusted, and what is wrong with it. */
import { LIMITS } from '../../../model/limits.js';
import { diagnostic } from '../../../model/records.js';
import { HEX_BYTES, plural } from '../../../model/units.js';
import { MASK, spell } from '../ordered-sets.js';
import { AddressMemory } from './address-memory.js';
import type { Draft, PacketFault } from './draft.js';
import { type Frame, UNREADABLE } from './frame.js';
import type { Grammar } from './grammar.js';
import { ALL_ADDRESS_BYTES } from './header.js';
import { MOST_DATA_BYTES, overheadOf, WORD_BYTES } from './packet-types.js';
import type { Packet, PacketSink } from './packet.js';
import { ProtocolFit } from './protocol-fit.js';

/** How a packet ended: by its /T/, by a gap or the end of the capture, or by anything else. */
export type Ending = 'terminated' | 'gap' | 'broken';

/** The two characters of each value, at one more than the value, since UNREADABLE is -1. */
const PAIRS = new Uint16Array(
  Uint8Array.from(Buffer.from(`??${HEX_BYTES.join('')}`.padEnd(2 * (MASK + 2), '-'))).buffer,
);
const scratch = new Uint16Array(LIMITS.rawPacketBytes);
const scratchBytes = Buffer.from(scratch.buffer);

export class PacketJudge {
  readonly addresses = new AddressMemory();
  readonly fit = new ProtocolFit();
  payloadBytes = 0;
  payloadPackets = 0;
  /** The symbols that those packets would take beyond their data, with every address byte sent. */
  overheadSymbols = 0;
  maskedBytes = 0;

  constructor(
    private readonly grammar: Grammar,
    private readonly sink: PacketSink,
  ) {}

  judge(draft: Draft, ending: Ending, endTime: number | null): Packet {
    const { frame, place } = draft;
    const { grammar } = this;
    const trusted = ending === 'terminated' && !draft.damaged && !draft.contested && !draft.unsynchronised;
    if (trusted && frame.origin !== 'damage') grammar.learnFrom(frame);
    const whole = ending === 'terminated' && frame.isWellFormed(grammar.bias);
    if (trusted && (whole || frame.origin === 'certain')) this.fit.take(frame, grammar.bias);
    else this.fit.forget();
    // The end of a paused burst passes for a whole one if its first byte happens to be the right count.
    const mayBeTail = whole && draft.opening && frame.type!.counted && frame.type!.payload;
    const packet: Packet = {
      dir: place.dir,
      time: place.time,
      index: place.index,
      slot: draft.slot,
      endTime,
      kind: 'unknown',
      role: 'none',
      optional: false,
      mayBeTail,
      isMiscoded: false,
      status: draft.damaged ? 'damaged' : !trusted || frame.origin === 'damage' ? 'uncertain' : 'ok',
      address: null,
      addressUncertain: false,
      length: null,
      lengthBy: undefined,
      firstResponseTime: null,
      data: null,
      raw: undefined,
      note: undefined,
      command: frame.command === UNREADABLE ? null : frame.layout.typeOnTop(frame.command),
      channel: frame.command === UNREADABLE ? null : frame.channel,
      symbols: frame.length + (ending === 'terminated' ? 2 : 1),
      pauses: frame.pauses,
      trace: undefined,
    };
    // A response is left `ok` here, since the pairing checks it against its read.
    if (mayBeTail && packet.status === 'ok' && frame.type!.role === 'none') {
      packet.status = 'uncertain';
      packet.note = 'may be the end of a packet that began before the capture';
      draft.addressDoubt |= frame.mask;
    }
    if (whole) this.read(draft, packet);
    else this.readMalformed(draft, ending, packet);
    if (draft.kindContested) {
      // The likeliest reading still serves pairing and inheritance, but is too much of a guess to show.
      const raw = spellRaw(draft, packet, ending);
      Object.assign(packet, {
        kind: 'unknown',
        address: null,
        addressUncertain: false,
        length: null,
        lengthBy: undefined,
        data: null,
        raw,
      });
    }
    if (draft.fault) {
      const { code, message, severity } = draft.fault;
      const facts = {
        raw: spellRaw(draft, packet, ending),
        packet: { kind: packet.kind, wasPaused: frame.pauses > 0 },
      };
      draft.slot.records.push(diagnostic(code, place, message, { severity, ...facts }));
      packet.status = 'damaged';
    }
    return packet;
  }

  private readMalformed(draft: Draft, ending: Ending, packet: Packet): void {
    const { frame } = draft;
    const { bias } = this.grammar;
    packet.raw = spellRaw(draft, packet, ending);
    const overlong = frame.length > frame.fullLength(bias);
    const mayBeRest =
      frame.origin === 'capture-start' && (draft.unsynchronised || (ending === 'terminated' && couldBeRest(frame)));
    if (mayBeRest) {
      if (!draft.damaged) packet.status = 'truncated';
      packet.note = 'began before the capture';
      if (frame.type && !draft.unsynchronised) packet.kind = frame.type.kind;
      return;
    }
    if (ending === 'gap' && frame.type && !overlong && !draft.fault) {
      if (!draft.damaged) packet.status = 'truncated';
      packet.note = 'cut off by the end of the capture';
      return frame.origin === 'damage' ? undefined : this.read(draft, packet);
    }

    if (frame.extended) packet.note = 'extended command, layout unpublished';
    else packet.status = 'damaged';
    const explained = draft.damaged || draft.contested || frame.origin === 'damage';
    if (!explained && !frame.extended) draft.fault ??= describeFault(frame, bias);
    if (frame.type && frame.origin !== 'damage') {
      // With a symbol lost or added, any of its bytes may be out of place.
      draft.addressDoubt |= frame.mask;
      draft.roleContested ||= explained;
      this.read(draft, packet);
    }
    // It may hide another packet, or be one whose layout is unknown.
    if (!frame.type || overlong || explained) this.addresses.doubt(ALL_ADDRESS_BYTES);
    if (explained || (overlong && frame.length > frame.fullLength(bias) + 1)) this.sink.lostTrack(packet.dir);
  }

  private read(draft: Draft, packet: Packet): void {
    const { frame } = draft;
    const type = frame.type!;
    packet.kind = type.kind;
    packet.role = type.role;
    packet.optional = draft.roleContested || draft.unsynchronised || frame.origin === 'damage';
    if (draft.unsynchronised || frame.origin === 'damage') draft.addressDoubt |= frame.mask;
    const size = frame.size(this.grammar.bias);
    if (type.addressed) {
      packet.address = this.addresses.take(draft, type.counted && (draft.damaged || draft.contested) ? NaN : size);
      packet.addressUncertain = this.addresses.uncertain || packet.optional || draft.hasDoubtfulCommand;
    } else this.addresses.doubt(draft.addressDoubt);
    const countReadable = !type.counted || !(draft.invalid?.includes(0) || draft.disputed?.includes(0));
    if (type.role === 'request') {
      if (countReadable && !Number.isNaN(size)) packet.length = size;
      if (packet.length !== null && type.counted) packet.lengthBy = (bias) => frame.size(bias);
      return;
    }
    const arrived = Math.max(0, frame.length - frame.headerLength);
    packet.length = packet.status === 'truncated' ? (Number.isNaN(size) ? null : size) : arrived;
    packet.data = spellData(draft);
    if (!type.payload) return;
    const masked = type.role === 'none' ? frame.masks : 0;
    this.payloadBytes += Math.max(0, arrived - masked);
    this.maskedBytes += masked;
    this.payloadPackets++;
    this.overheadSymbols += overheadOf(type);
  }
}

/** Whether these could be the last symbols of a packet that was paused when the capture began. */
function couldBeRest({ type, length, headerLength }: Frame): boolean {
  if (!type) return false;
  return length <= headerLength + (type.role === 'request' ? 0 : type.counted ? MOST_DATA_BYTES : WORD_BYTES);
}

function describeFault(frame: Frame, bias: number): PacketFault {
  const { type, length, headerLength } = frame;
  if (!type) {
    return {
      code: 'reserved-type',
      message: `packet type ${(frame.command >> 4).toString(2).padStart(4, '0')} is reserved`,
    };
  }
  if (frame.hasStrayMask())
    return { code: 'stray-mask', message: `/M/ outside the data of a write, in a ${type.kind}` };
  const size = frame.size(bias);
  const arrived = length - headerLength;
  if (arrived > MOST_DATA_BYTES || (size > MOST_DATA_BYTES && length === frame.fullLength(bias))) {
    const bytes = type.role === 'request' ? size : arrived;
    return { code: 'oversize-packet', message: `${type.kind} of ${bytes} bytes; the limit is ${MOST_DATA_BYTES}` };
  }
  let message = `${type.kind} has ${plural(arrived, 'data byte')} where ${type.counted ? 'its count' : 'its type'} says ${size}`;
  if (arrived < 0) message = `${type.kind} ends inside its header, ${plural(-arrived, 'byte')} short`;
  else if (size === 0) message = `${type.kind} has a count of zero`;
  else if (type.role === 'request') message = `${type.kind} request has ${plural(arrived, 'byte')} too many`;
  return { code: 'length-mismatch', message };
}

function spellData({ frame, invalid, disputed }: Draft): string {
  const { bytes, headerLength } = frame;
  for (let at = headerLength; at < bytes.length; at++) scratch[at] = PAIRS[bytes[at] + 1];
  if (invalid ?? disputed)
    for (const at of [...(invalid ?? []), ...(disputed ?? [])]) scratch[at] = PAIRS[UNREADABLE + 1];
  return scratchBytes.toString('latin1', 2 * headerLength, 2 * bytes.length);
}

function spellRaw({ frame, invalid, kindContested }: Draft, { command }: Packet, ending: Ending): string {
  const symbols = frame.bytes.map((byte, at) => (byte === UNREADABLE || invalid?.includes(at) ? '??' : spell(byte)));
  symbols.unshift(command === null || kindContested ? '??' : spell(command));
  if (frame.length > frame.bytes.length) symbols.push(`(${frame.length - frame.bytes.length} more)`);
  if (ending === 'terminated') symbols.push('/T/');
  return symbols.join(' ');
}
