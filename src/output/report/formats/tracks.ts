/** Records as the tracks of a VCD. Times are in ticks: picoseconds, or symbol indexes where there is no time base. */
import { type Direction, DIRECTIONS, opposite, perDirection } from '../../../model/places.js';
import type { PacketRecord, SymbolRecord, TraceRecord, TransactionRecord } from '../../../model/records.js';
import { PS_PER_NS } from '../../../model/units.js';
import { dataWords, type Endian } from '../../../model/words.js';
import { vcdString } from '../escape.js';
import { notesOf } from '../notes.js';

/** Each direction's signals, with their declarations and their values at rest. */
const TRACKS = {
  transaction: ['string 1', 's-'],
  address: ['wire 32', 'bz'],
  command_packet: ['string 1', 's-'],
  return_packet: ['string 1', 's-'],
  symbol: ['string 1', 's-'],
  error: ['wire 1', 'b0'],
  finding: ['string 1', 's-'],
  stopped: ['wire 1', 'b0'],
  event: ['string 1', 's-'],
  field: ['string 1', 's-'],
} as const;
type Track = keyof typeof TRACKS;
const TRACK_NAMES = Object.keys(TRACKS) as Track[];

/** How long something with no length of its own stays visible. */
const MARK_NS = 100;
const MARK_SYMBOLS = 1;

const text = (value: string): string => `s${vcdString(value)}`;
const tickOf = (time: number | null, index: number): number => (time === null ? index : Math.round(time * PS_PER_NS));

export class Tracks {
  now = -Infinity;
  private readonly names: Track[];
  /** For each signal that is showing something: when it goes back to rest. */
  private readonly endings = new Map<string, { tick: number; rest: string }>();
  private readonly stops = new Set<string>();
  /** By symbol index: the fields of the packets that are under way. */
  private readonly fields = perDirection(() => new Map<number, string>());

  /** `change` is given each change of a value, in order of time. `idPrefix` sets the ids apart from others in the file. */
  constructor(
    private readonly endian: Endian,
    private readonly change: (tick: number, line: string) => void,
    private readonly options: { withFields?: boolean; idPrefix?: string } = {},
  ) {
    this.names = TRACK_NAMES.filter((name) => name !== 'field' || options.withFields);
  }

  get declarations(): string[] {
    const scopeOf = (dir: Direction): string[] => [
      `$scope module ${dir} $end`,
      ...this.names.map((track) => `$var ${TRACKS[track][0]} ${this.idOf(dir, track)} ${dir}_${track} $end`),
      '$upscope $end',
    ];
    return ['$scope module vlynq $end', ...DIRECTIONS.flatMap(scopeOf), '$upscope $end'];
  }

  get valuesAtRest(): string[] {
    return DIRECTIONS.flatMap((dir) => this.names.map((track) => `${TRACKS[track][1]} ${this.idOf(dir, track)}`));
  }

  /** A finding about the whole capture stands where the last record did. */
  take(record: TraceRecord, isTimed: boolean): void {
    const dir = record.dir ?? 'tx';
    if (record.index !== null) this.advance(tickOf(record.time, record.index));
    const mark = this.now + (isTimed ? MARK_NS * PS_PER_NS : MARK_SYMBOLS);
    switch (record.type) {
      case 'transaction':
        this.show(dir, 'transaction', text(describe(record, this.endian)), this.endOf(record));
        this.show(dir, 'address', addressBits(record.address), this.endOf(record));
        break;
      case 'packet':
        this.showPacket(record);
        break;
      case 'symbol':
        this.showSymbol(record);
        break;
      case 'diagnostic':
        this.show(dir, 'finding', text(`${record.code}: ${record.message}`), mark);
        if (record.severity === 'error') this.show(dir, 'error', 'b1', mark);
        break;
      case 'event':
        this.show(dir, 'event', text(record.kind), mark);
        if (record.channel) this.showFlow(dir, record.channel, record.kind === 'flow-on');
    }
  }

  /** Brings every track back to rest. */
  finish(): void {
    this.advance(Math.max(this.now, ...[...this.endings.values()].map(({ tick }) => tick)));
  }

  private idOf(dir: Direction, track: Track): string {
    return `${this.options.idPrefix ?? ''}${dir[0]}${TRACK_NAMES.indexOf(track)}`;
  }

  private endOf(record: TransactionRecord | PacketRecord): number {
    const symbols = record.type === 'packet' ? record.symbols : (record.length ?? 0) + 2;
    return Math.max(this.now + 1, tickOf(record.endTime, record.index + symbols));
  }

  private advance(tick: number): void {
    const due = [...this.endings].filter(([, ending]) => ending.tick <= tick).sort((a, b) => a[1].tick - b[1].tick);
    for (const [id, ending] of due) {
      this.change(ending.tick, `${ending.rest} ${id}`);
      this.endings.delete(id);
    }
    this.now = Math.max(this.now, tick);
  }

  private show(dir: Direction, track: Track, value: string, until?: number): void {
    const id = this.idOf(dir, track);
    this.change(this.now, `${value} ${id}`);
    if (until !== undefined) this.endings.set(id, { tick: until, rest: TRACKS[track][1] });
  }

  private showPacket(record: PacketRecord): void {
    const { dir, channel, detail } = record;
    this.show(
      dir,
      channel === 1 ? 'return_packet' : 'command_packet',
      text(describe(record, this.endian)),
      this.endOf(record),
    );
    if (!this.options.withFields) return;
    for (const { index, field, value } of detail?.[0].symbols ?? [])
      this.fields[dir].set(index, value?.startsWith('/') && value !== '/M/' ? field : `${field}: ${value ?? '??'}`);
  }

  private showSymbol({ dir, index, name }: SymbolRecord): void {
    this.show(dir, 'symbol', text(name ?? 'invalid'));
    if (!this.options.withFields) return;
    this.show(dir, 'field', text(this.fields[dir].get(index) ?? '-'));
    this.fields[dir].delete(index);
  }

  private showFlow(sender: Direction, channel: string, on: boolean): void {
    if (on) this.stops.add(sender + channel);
    else this.stops.delete(sender + channel);
    this.show(opposite(sender), 'stopped', [...this.stops].some((stop) => stop.startsWith(sender)) ? 'b1' : 'b0');
  }
}

function describe(record: TransactionRecord | PacketRecord, endian: Endian): string {
  const status = record.status === 'ok' ? '' : record.status.toUpperCase();
  return [status, record.kind, record.address, dataWords(record.data, endian), notesOf(record)]
    .filter(Boolean)
    .join(' ');
}

function addressBits(address: string | null): string {
  if (address === null) return 'bz';
  return `b${address.slice(2).replace(/./g, (digit) => (digit === '?' ? 'xxxx' : parseInt(digit, 16).toString(2).padStart(4, '0')))}`;
}
