/** Turns packets into the records that users see, and lets their slots go. */
import type { Trace, Traced } from '../../model/events.js';
import {
  type PacketDetail,
  type PacketRecord,
  type Status,
  STATUSES,
  type TransactionRecord,
} from '../../model/records.js';
import { HEX_BYTES, round } from '../../model/units.js';
import type { Packet } from '../link/packets/packet.js';
import type { Certainty } from './pairing/hypotheses.js';

function worse(a: Status, b: Status): Status {
  return a === b || STATUSES.indexOf(a) < STATUSES.indexOf(b) ? a : b;
}

function transactionOf(packet: Packet, status: Status): Traced {
  const { kind, dir, time, index, address, length, data, endTime } = packet;
  const record: Traced = {
    type: 'transaction',
    kind,
    dir,
    time,
    index,
    address,
    length,
    data,
    status,
    endTime,
  };
  if (packet.addressUncertain) record.addressUncertain = true;
  if (packet.trace?.isEager) record.detail = [packet.trace.detail()];
  else if (packet.trace) record.traces = [packet.trace];
  if (packet.raw) record.raw = packet.raw;
  if (packet.note) record.note = packet.note;
  if (packet.isMiscoded) markMiscoded(record);
  return record;
}

const NO_TAG = 'responses carry no tag, and this one may answer another read';

function withDoubt(trace: Trace, doubt: string): Trace {
  const detail = (): PacketDetail => {
    const plain = trace.detail();
    return { ...plain, doubts: [...plain.doubts, doubt] };
  };
  const { dir, first, last, from, to } = trace;
  return { dir, first, last, from, to, detail };
}

function markMiscoded(record: TransactionRecord): void {
  record.status = 'damaged';
  record.note ??= "the sender's disparity is wrong";
}

export function packetRecord(packet: Packet): PacketRecord {
  const { command, channel, symbols, pauses } = packet;
  const transaction: Omit<TransactionRecord, 'type'> = transactionOf(packet, packet.status);
  const spelled = command === null ? null : HEX_BYTES[command];
  return Object.assign(transaction, { type: 'packet' as const, command: spelled, channel, symbols, pauses });
}

/** The transaction comes first in its slot, before the findings about it. */
function close(packet: Packet, record: TransactionRecord): void {
  const { slot } = packet;
  slot.records = slot.records.length === 0 ? [record] : [record, ...slot.records];
  slot.close();
}

export function closeAlone(packet: Packet, status: Status = 'ok'): void {
  close(packet, transactionOf(packet, worse(packet.status, status)));
}

/** A response may begin within the read's last symbol, and has then taken no time. */
export const timeAfter = ({ endTime }: Packet, time: number | null): number | null =>
  time === null || endTime === null ? null : Math.max(0, round(time - endTime, 3));

/** A read that has no response by `now`. */
export function closeWaiting(read: Packet, status: Status, now: number | null): void {
  const record = transactionOf(read, worse(read.status, status));
  if (now !== null) record.waited = timeAfter(read, now)!;
  close(read, record);
}

const STATUS_OF_PAIRING = { sure: 'ok', data: 'ok', none: 'uncertain', misfit: 'damaged' } as const;

export interface Pair {
  request: Packet;
  response: Packet;
  pairing: Certainty | 'misfit';
  /** It is added to the note on a doubtful pairing. */
  advice: string;
}

export function closePair(pair: Pair): void {
  close(pair.request, pairRecord(pair));
  pair.response.slot.close();
}

export function pairRecord({ request, response, pairing, advice }: Pair): TransactionRecord {
  const record = transactionOf(request, worse(worse(request.status, response.status), STATUS_OF_PAIRING[pairing]));
  if (request.kind !== 'unknown') {
    record.length ??= response.length;
    record.data = response.data;
  }
  record.endTime = response.endTime;
  record.latency = pairing === 'data' ? null : timeAfter(request, response.time);
  if (pairing === 'data') record.leastLatency = timeAfter(request, request.firstResponseTime) ?? undefined;
  if (response.raw) record.raw ??= response.raw;
  if (response.note) record.note ??= `response ${response.note}`;
  if (pairing === 'none') record.note ??= `the data may answer another read${advice}`;
  if (pairing === 'data') record.note ??= `the latency is unknown${advice}`;
  if (response.isMiscoded) markMiscoded(record);
  if (response.trace) {
    const trace = pairing === 'none' ? withDoubt(response.trace, NO_TAG) : response.trace;
    record.detail?.push(trace.detail());
    record.traces?.push(trace);
  }
  return record;
}
