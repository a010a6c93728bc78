/** Records as waveforms on the capture's own time axis, to open beside it. */
import { type Direction, DIRECTIONS, opposite } from '../../places.js';
import type { PacketRecord, TraceRecord, TransactionRecord } from '../../records.js';
import { dataWords, type Endian } from '../../words.js';
import { vcdString } from '../escape.js';
import { type Formatter, fromStrings } from '../format.js';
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
} as const;
type Track = keyof typeof TRACKS;
const TRACK_NAMES = Object.keys(TRACKS) as Track[];

/** How long something with no length of its own stays visible. */
const MARK_NS = 100;
const MARK_SYMBOLS = 1;

const idOf = (dir: Direction, track: Track): string => `${dir[0]}${TRACK_NAMES.indexOf(track)}`;
const text = (value: string): string => `s${vcdString(value)}`;

class VcdWriter {
  private out = '';
  /** The tick of the capture that is written as #0. */
  private zero: number | undefined;
  private now = 0;
  private timed = true;
  /** For each signal that is showing something: when it goes back to rest. */
  private readonly endings = new Map<string, { tick: number; rest: string }>();
  private readonly stops = new Set<string>();

  constructor(private readonly endian: Endian) {}

  take(record: TraceRecord): string {
    const dir = record.dir ?? 'tx';
    if (this.zero === undefined && record.index === null) return '';
    if (this.zero === undefined) this.begin(record.time);
    this.advance(record.index === null ? this.now : this.tickOf(record.time, record.index));
    const mark = this.now + (this.timed ? MARK_NS * 1000 : MARK_SYMBOLS);
    switch (record.type) {
      case 'transaction':
        this.show(dir, 'transaction', text(describe(record, this.endian)), this.endOf(record));
        this.show(dir, 'address', addressBits(record.address), this.endOf(record));
        break;
      case 'packet':
        this.show(
          dir,
          record.channel === 1 ? 'return_packet' : 'command_packet',
          text(describe(record, this.endian)),
          this.endOf(record),
        );
        break;
      case 'symbol':
        this.show(dir, 'symbol', text(record.name ?? 'invalid'));
        break;
      case 'diagnostic':
        this.show(dir, 'finding', text(`${record.code}: ${record.message}`), mark);
        if (record.severity === 'error') this.show(dir, 'error', 'b1', mark);
        break;
      case 'event':
        this.show(dir, 'event', text(record.kind), mark);
        if (record.channel) this.showFlow(dir, record.channel, record.kind === 'flow-on');
    }
    return this.flush();
  }

  finish(): string {
    if (this.zero === undefined) this.begin(0);
    this.advance(Math.max(this.now, ...[...this.endings.values()].map(({ tick }) => tick)) + 1);
    return this.flush();
  }

  private begin(firstTime: number | null): void {
    this.timed = firstTime !== null;
    this.zero = Math.min(0, Math.round((firstTime ?? 0) * 1000));
    const lines = ['$version vlynq-decode $end', '$timescale 1 ps $end'];
    if (!this.timed) lines.push('$comment The capture has no time base: times are symbol indexes. $end');
    // VCD has no negative times, and not every viewer knows $timezero.
    if (this.zero < 0) lines.push(`$comment Time 0 here is ${this.zero} ps in the capture. $end`);
    lines.push('$scope module vlynq $end');
    for (const dir of DIRECTIONS) {
      lines.push(
        `$scope module ${dir} $end`,
        ...TRACK_NAMES.map((track) => `$var ${TRACKS[track][0]} ${idOf(dir, track)} ${dir}_${track} $end`),
        '$upscope $end',
      );
    }
    const rests = DIRECTIONS.flatMap((dir) => TRACK_NAMES.map((track) => `${TRACKS[track][1]} ${idOf(dir, track)}`));
    this.out += `${[...lines, '$upscope $end', '$enddefinitions $end', '#0', '$dumpvars', ...rests, '$end'].join('\n')}\n`;
  }

  private tickOf(time: number | null, index: number): number {
    return time === null ? index : Math.round(time * 1000) - this.zero!;
  }

  private endOf(record: TransactionRecord | PacketRecord): number {
    const symbols = record.type === 'packet' ? record.symbols : (record.length ?? 0) + 2;
    return Math.max(this.now + 1, this.tickOf(record.endTime, record.index + symbols));
  }

  private advance(tick: number): void {
    const due = [...this.endings].filter(([, ending]) => ending.tick <= tick).sort((a, b) => a[1].tick - b[1].tick);
    for (const [id, ending] of due) {
      this.stamp(ending.tick);
      this.out += `${ending.rest} ${id}\n`;
      this.endings.delete(id);
    }
    this.stamp(tick);
  }

  private stamp(tick: number): void {
    if (tick > this.now) this.out += `#${BigInt((this.now = tick))}\n`;
  }

  private show(dir: Direction, track: Track, value: string, until?: number): void {
    this.out += `${value} ${idOf(dir, track)}\n`;
    if (until !== undefined) this.endings.set(idOf(dir, track), { tick: until, rest: TRACKS[track][1] });
  }

  private showFlow(sender: Direction, channel: string, on: boolean): void {
    if (on) this.stops.add(sender + channel);
    else this.stops.delete(sender + channel);
    this.show(opposite(sender), 'stopped', [...this.stops].some((stop) => stop.startsWith(sender)) ? 'b1' : 'b0');
  }

  private flush(): string {
    const { out } = this;
    this.out = '';
    return out;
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

export function vcdFormatter(endian: Endian): Formatter {
  const writer = new VcdWriter(endian);
  return fromStrings((record) =>
    record.type === 'capture' || record.type === 'run'
      ? ''
      : record.type === 'summary'
        ? writer.finish()
        : writer.take(record),
  );
}
