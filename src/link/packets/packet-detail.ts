/** A packet field by field, from the symbols that were kept of it. */
import { range } from '../../arrays.js';
import { codeText, valueName } from '../../linecode/code-table.js';
import * as S from '../../linecode/symbols.js';
import type { PacketDetail, SymbolDetail } from '../../records.js';
import { plural } from '../../units.js';
import { spell } from '../ordered-sets.js';
import type { ToNanoseconds } from '../reporter.js';
import type { Draft } from './draft.js';
import type { Header } from './header.js';
import type { Packet } from './packet.js';

function fieldOfByte({ type, addressBytes, addressPlace, length }: Header, place: number): string {
  if (!type) return `byte ${place}`;
  if (place >= length) return type.role === 'request' ? 'extra' : `data ${place - length}`;
  return place < addressPlace ? 'count' : `address ${addressBytes[place - addressPlace]}`;
}

function doubtsOf(draft: Draft, packet: Packet): string[] {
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

export function detailOf(draft: Draft, packet: Packet, toNs: ToNanoseconds): PacketDetail {
  const { frame } = draft;
  const { entries } = draft.trace!;
  let place = 0;
  const symbols = entries.map(({ step, symbol, ticks, index }, at): SymbolDetail => {
    const invalid = (symbol & S.INVALID) !== 0;
    const field =
      step === 'appended'
        ? fieldOfByte(frame.header, place++)
        : step === 'opened'
          ? 'command'
          : step === 'resumed'
            ? 'resume'
            : step === 'closed'
              ? 'end'
              : 'pause';
    const notes = [
      step === 'opened' &&
        frame.type &&
        `${frame.type.kind}${frame.type.counted || !frame.type.addressed ? '' : ' of one word'}${frame.type.addressed ? `, ADRMASK ${(frame.command & 15).toString(2).padStart(4, '0')}` : ''}`,
      field === 'pause' && at + 1 < entries.length && `for ${plural(entries[at + 1].index - index, 'symbol')}`,
      invalid && 'no code group',
      symbol & S.WRONG_DISPARITY && 'wrong disparity',
      symbol & S.SUSPECT && 'the flipped bit may be here',
    ].filter(Boolean);
    return {
      field,
      time: toNs(ticks),
      index,
      code: symbol & S.UNKNOWN_LEVEL ? 'xxxxxxxxxx' : codeText(symbol & S.CODE_MASK),
      name: invalid ? null : valueName(S.valueOf(symbol)),
      value: invalid ? null : spell(S.valueOf(symbol)),
      ...(notes.length > 0 && { note: notes.join('; ') }),
    };
  });
  const { address } = packet;
  const addressBytes =
    address === null
      ? undefined
      : range(4).map((n) => ({ value: address.slice(8 - 2 * n, 10 - 2 * n), sent: ((frame.mask >> n) & 1) === 1 }));
  return {
    dir: packet.dir,
    role: packet.role === 'response' ? 'response' : 'request',
    symbols,
    addressBytes,
    doubts: doubtsOf(draft, packet),
  };
}
