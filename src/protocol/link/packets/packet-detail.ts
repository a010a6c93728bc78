/** A packet field by field, from the symbols that were kept of it. */
import * as S from '../../../line/linecode/symbols.js';
import { range } from '../../../model/arrays.js';
import { codeText, valueName } from '../../../model/code-table.js';
import type { Trace } from '../../../model/events.js';
import type { Direction } from '../../../model/places.js';
import type { PacketDetail, SymbolDetail } from '../../../model/records.js';
import { plural } from '../../../model/units.js';
import { spell } from '../ordered-sets.js';
import type { Reporter, ToNanoseconds } from '../reporter.js';
import type { Draft } from './draft.js';
import type { Step } from './framer.js';
import type { Header } from './header.js';
import { unpackTrace } from './packet-trace.js';
import type { Packet } from './packet.js';

function fieldOfByte({ type, addressBytes, addressPlace, length }: Header, place: number): string {
  if (!type) return `byte ${place}`;
  if (place >= length) return type.role === 'request' ? 'extra' : `data ${place - length}`;
  return place < addressPlace ? 'count' : `address ${addressBytes[place - addressPlace]}`;
}

const FIELD_OF_STEP: Partial<Record<Step, string>> = { opened: 'command', resumed: 'resume', closed: 'end' };

function noteOnCommand({ type }: Header, command: number): string | undefined {
  if (!type?.addressed) return type?.kind;
  return `${type.kind}${type.counted ? '' : ' of one word'}, ADRMASK ${(command & 15).toString(2).padStart(4, '0')}`;
}

const NO_DOUBTS: string[] = [];

function doubtsOf(draft: Draft, packet: Packet): string[] {
  if (packet.status === 'ok' && !packet.addressUncertain && !packet.note) return NO_DOUBTS;
  return [
    draft.damaged && 'it holds a bad symbol, or one that a later disparity error casts doubt on',
    draft.contested && 'another reading of the damage nearby gives a different packet',
    draft.unsynchronised && 'its first symbol was not seen to follow /I/ or /T/, so it may be no command',
    draft.frame.origin === 'damage' && 'it follows damage, and may be the rest of a packet whose start was lost',
    packet.addressUncertain && 'an address byte, sent or inherited, may be wrong',
    draft.fault?.message,
    packet.note,
  ].filter((doubt) => typeof doubt === 'string');
}

/** This holds no reference to the draft, which would take most of the memory while a read waits for its turn. */
export class TracedPacket implements Trace {
  readonly dir: Direction;
  readonly first: number;
  readonly from: number;
  readonly last: number;
  readonly to: number;
  private readonly entries: string;
  private readonly header: Header;
  private readonly command: number;
  private readonly isResponse: boolean;
  private readonly address: string | null;
  private readonly doubts: string[];
  private readonly toNs: ToNanoseconds;

  /** With `isEager`, the detail goes into the packet's record at once. */
  constructor(
    draft: Draft,
    packet: Packet,
    reporter: Reporter,
    readonly isEager: boolean,
  ) {
    this.dir = packet.dir;
    this.first = packet.index;
    this.from = draft.trace!.firstTicks;
    this.last = reporter.index;
    this.to = reporter.ticks;
    this.entries = draft.trace!.packed;
    this.header = draft.frame.header;
    this.command = draft.frame.command;
    this.isResponse = packet.role === 'response';
    this.address = packet.address;
    this.doubts = doubtsOf(draft, packet);
    this.toNs = reporter.toNs;
  }

  detail(): PacketDetail {
    const { dir, header, address } = this;
    const addressBytes =
      address === null
        ? undefined
        : range(4).map((n) => ({ value: address.slice(8 - 2 * n, 10 - 2 * n), sent: ((header.mask >> n) & 1) === 1 }));
    return {
      dir,
      role: this.isResponse ? 'response' : 'request',
      symbols: this.symbols(),
      addressBytes,
      doubts: [...this.doubts],
    };
  }

  private symbols(): SymbolDetail[] {
    const entries = unpackTrace(this.entries, this.first);
    let place = 0;
    return entries.map(({ step, symbol, ticks, index }, at): SymbolDetail => {
      const invalid = (symbol & S.INVALID) !== 0;
      const field = step === 'appended' ? fieldOfByte(this.header, place++) : (FIELD_OF_STEP[step] ?? 'pause');
      const notes = [
        step === 'opened' && noteOnCommand(this.header, this.command),
        field === 'pause' && at + 1 < entries.length && `for ${plural(entries[at + 1].index - index, 'symbol')}`,
        invalid && 'no code group',
        symbol & S.WRONG_DISPARITY && 'wrong disparity',
        symbol & S.SUSPECT && 'the flipped bit may be here',
      ].filter(Boolean);
      return {
        field,
        time: this.toNs(ticks),
        index,
        code: symbol & S.UNKNOWN_LEVEL ? 'xxxxxxxxxx' : codeText(symbol & S.CODE_MASK),
        name: invalid ? null : valueName(S.valueOf(symbol)),
        value: invalid ? null : spell(S.valueOf(symbol)),
        ...(notes.length > 0 && { note: notes.join('; ') }),
      };
    });
  }
}
