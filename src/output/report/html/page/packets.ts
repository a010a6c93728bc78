/** Where each transaction's packets lie among the symbols, and so which transaction a finding concerns. */
import { firstWhere } from '../../../../model/arrays.js';
import { type Direction, perDirection, type Place } from '../../../../model/places.js';
import type { DiagnosticRecord, PacketDetail, SymbolDetail } from '../../../../model/records.js';
import { type Row, unpackPacket } from '../data.js';

/** A disparity error shows up to this many symbols after the packet that holds its flipped bit. */
const LATE_SYMBOLS = 2;
/** A packet that begins this soon after a bad symbol may have been put in doubt by it. */
const SOON_AFTER = 16;
/** The packets that may begin within another's pauses. */
const MOST_INTERLEAVED = 64;

export interface PlacedPacket {
  row: Row;
  /** 0 for the row's own packet, and 1 for its response. */
  part: number;
  first: number;
  last: number;
}

/** How a finding bears on a transaction. */
export type Bearing = 'about' | 'within' | 'just-after' | 'spoils-next' | 'cause';

const isTroubled = ({ status, addressUncertain }: Row): boolean => status !== 'ok' || addressUncertain === true;

export class Packets {
  private readonly placed = perDirection((): PlacedPacket[] => []);
  private readonly details = new Map<Row, PacketDetail[]>();

  constructor(private readonly rows: Row[]) {
    for (const row of rows)
      for (const [part, [dir, first, last]] of (row.extents ?? []).entries())
        this.placed[dir].push({ row, part, first, last });
    for (const packets of Object.values(this.placed)) packets.sort((a, b) => a.first - b.first);
  }

  detailOf(row: Row): PacketDetail[] | undefined {
    if (row.packets && !this.details.has(row)) this.details.set(row, row.packets.map(unpackPacket));
    return this.details.get(row);
  }

  /** The packets with a symbol from `first` to `last`, in the order of their starts. */
  within(dir: Direction, first: number, last = first): PlacedPacket[] {
    const packets = this.placed[dir];
    const [start, end] = [first, last].map((index) => firstWhere(packets.length, (at) => packets[at].first > index));
    return packets.slice(Math.max(0, start - MOST_INTERLEAVED), end).filter((it) => it.last >= first);
  }

  /** The fields of these packets, keyed by symbol index. */
  fieldsOf(packets: PlacedPacket[]): Map<number, SymbolDetail> {
    const symbols = packets.flatMap(({ row, part }) => this.detailOf(row)?.[part].symbols ?? []);
    return new Map(symbols.map((symbol) => [symbol.index, symbol]));
  }

  /** The transaction that a finding concerns, if any does. */
  of(finding: DiagnosticRecord): { row: Row; bearing: Bearing } | undefined {
    if (finding.index === null) return undefined;
    const { dir, index, time } = finding as Place;
    const { cause, count } = finding;
    const startingAt = (place: Place): Row | undefined =>
      this.within(place.dir, place.index).find(({ first }) => first === place.index)?.row ??
      this.rows.find((row) => row.dir === place.dir && row.index === place.index);
    const troubled = (first: number, last: number): Row[] =>
      this.within(dir, first, last)
        .map(({ row }) => row)
        .filter(isTroubled);
    // Only a finding of bad symbols has a count. One about a read's data stands at the read, but in the other direction.
    const ways: [Bearing, Row | undefined][] =
      count === undefined
        ? [
            [
              'about',
              startingAt(finding as Place) ?? this.rows.find((row) => row.index === index && row.time === time),
            ],
            ['cause', cause && startingAt(cause)],
          ]
        : [
            ['within', troubled(index, index).at(-1)],
            ['just-after', troubled(index - LATE_SYMBOLS, index).at(-1)],
            ['spoils-next', troubled(index, index + count + SOON_AFTER).at(0)],
          ];
    const [bearing, row] = ways.find(([, it]) => it) ?? [];
    return row && { row, bearing: bearing! };
  }

  /** Whether the symbol is a part of a packet, and no idle between packets or in a pause. Undefined if that was not kept. */
  isInPacket({ dir, index }: Place): boolean | undefined {
    const packets = this.within(dir, index);
    if (packets.some(({ row }) => !row.packets)) return undefined;
    return (this.fieldsOf(packets).get(index)?.field ?? 'pause') !== 'pause';
  }
}
