/** What the report's page is given. Places are nanoseconds, or symbol indexes where there is no time base. */
import type { SuspectBit } from '../../../model/events.js';
import type { AddressLabel } from '../../../model/options.js';
import type { Direction } from '../../../model/places.js';
import type {
  DiagnosticRecord,
  EventRecord,
  PacketDetail,
  SymbolDetail,
  TransactionRecord,
} from '../../../model/records.js';
import type { Endian } from '../../../model/words.js';
import type { Waveform } from '../../excerpt/pieces.js';
import type { Shell } from '../escape.js';

/** The fields of a transaction that the filters and the table need. Each row holds their values in this order. */
// prettier-ignore
export const ROW_FIELDS = [
  'number', 'dir', 'time', 'index', 'kind', 'address', 'length', 'data', 'status', 'endTime', 'latency', 'notes',
  'extents', 'target', 'waited', 'addressUncertain', 'register', 'registers', 'busAddress', 'leastLatency', 'packets',
] as const;

export interface Row extends TransactionRecord {
  /** Its place among the transactions that the report's filters kept. A jump shows where some are left out. */
  number: number;
  notes?: string;
  /** The first and the last symbol of each of its packets, where those were kept. */
  extents?: [Direction, number, number][];
  /** Its packets, field by field, where those were kept. */
  packets?: PackedPacket[];
}

/** Each symbol is its fields' values, in the order of `SYMBOL_FIELDS`. */
type PackedPacket = Omit<PacketDetail, 'symbols'> & { symbols: unknown[][] };
const SYMBOL_FIELDS = ['field', 'time', 'index', 'code', 'name', 'value', 'note'] as const;

export const packPacket = (packet: PacketDetail): PackedPacket => ({
  ...packet,
  symbols: packet.symbols.map((symbol) =>
    SYMBOL_FIELDS.slice(0, symbol.note ? undefined : -1).map((field) => symbol[field]),
  ),
});

export const unpackPacket = (packet: PackedPacket): PacketDetail => ({
  ...packet,
  symbols: packet.symbols.map(
    (values) => Object.fromEntries(values.map((value, at) => [SYMBOL_FIELDS[at], value])) as unknown as SymbolDetail,
  ),
});

export const packRow = (row: Row): unknown[] => {
  const values = ROW_FIELDS.map((field) => row[field]);
  return values.slice(0, values.findLastIndex((value) => value != null) + 1);
};

/** The fields that a record has as null, and not as absent, when they have no value. */
const NULLABLE = { time: null, address: null, length: null, data: null, endTime: null };

export function unpackRow(values: unknown[]): Row {
  const row: Record<string, unknown> = { type: 'transaction', ...NULLABLE };
  values.forEach((value, at) => value !== null && (row[ROW_FIELDS[at]] = value));
  return row as unknown as Row;
}

/** A finding or an event. */
export type Notice = DiagnosticRecord | EventRecord;

/** A share of each bin, for each direction. */
export type Series = Record<Direction, number[]>;

export interface WaveData {
  waveform: Waveform;
  /** By the direction and the index of a bad symbol, as in `rx 486`. */
  suspects: Record<string, SuspectBit[]>;
  /** The transactions in the waveform whose packets are not among the rows already. */
  rows: unknown[][];
}

/** What a command needs to show the same capture. */
export interface Invocation {
  shell: Shell;
  captureWords: string[];
  /** The report's own, as words. */
  filterFlags: string[];
}

export interface PageData {
  /** Each direction's pin on which the errors concentrate. */
  weakPins: (string | null)[];
  /** The place from which some findings and events are left out. */
  noticesUntil: number | null;
  timed: boolean;
  endian: Endian;
  labels: AddressLabel[];
  /** `load` is the share of each bin that packets fill, and `stalls` the share for which flow control stopped them. */
  bins: { start: number; end: number; width: number; load: Series; stalls: Series };
}
