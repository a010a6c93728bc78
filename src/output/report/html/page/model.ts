/** The report's records, and which of them a state shows. It touches no part of the page. */
import { FILTER_NAMES, FILTERS, withNamesFound, type Filters } from '../../../../analysis/filter/filter-table.js';
import { filterOf } from '../../../../analysis/filter/filter.js';
import { firstWhere } from '../../../../model/arrays.js';
import { InputError } from '../../../../model/errors.js';
import type { SuspectBit } from '../../../../model/events.js';
import type { Direction, Place } from '../../../../model/places.js';
import type { DiagnosticRecord } from '../../../../model/records.js';
import { addressRange, type AddressRange, flagOf } from '../../../../model/values.js';
import { dataWords } from '../../../../model/words.js';
import { type Invocation, type Notice, type PageData, type Row, unpackRow, type WaveData } from '../data.js';
import { Commands } from './commands.js';
import { type Bearing, Packets } from './packets.js';
import type { Query, State } from './state.js';
import { Waves } from './waves.js';

/** What a command shows on each side of a place. */
const MARGIN_NS = 1000;

export const waitOf = ({ latency, waited }: Row): number | undefined => latency ?? waited;

/** What each column sorts by. A row with no value comes last either way. */
export const COLUMNS: Record<string, (row: Row) => string | number | null | undefined> = {
  time: ({ number }) => number,
  dir: ({ dir }) => dir,
  kind: ({ kind }) => kind,
  address: ({ address }) => address,
  size: ({ length }) => length,
  status: ({ status }) => status,
  latency: waitOf,
  data: ({ data }) => data,
  notes: ({ notes }) => notes,
};

export interface View extends Query {
  rows: Row[];
  /** Reads from before the span that wait through all of it. */
  waiting: Row[];
  notices: Notice[];
}

/** A finding or an event, with the transaction that it bears on; or a transaction alone. */
export interface Selection {
  notice?: Notice;
  row?: Row;
  bearing?: Bearing;
}

export class Model {
  readonly rows: Row[];
  readonly notices: Notice[];
  readonly packets: Packets;
  readonly waves: Waves;
  readonly commands: Commands;
  readonly margin = MARGIN_NS;
  private last: { key: string; view: View } | undefined;

  constructor(
    records: unknown[],
    readonly data: PageData,
    private readonly waveData: WaveData,
    invocation: Invocation,
  ) {
    this.rows = records
      .filter((it) => Array.isArray(it))
      .map(unpackRow)
      .sort((a, b) => a.number - b.number);
    this.notices = records.filter((it) => it !== null && !Array.isArray(it)) as Notice[];
    // The waveform brings the packets of later rows, and the transactions that the report's filters left out.
    const byPlace = new Map(waveData.rows.map(unpackRow).map((row) => [`${row.dir} ${row.index}`, row]));
    for (const row of byPlace.size > 0 ? this.rows : []) {
      row.packets ??= byPlace.get(`${row.dir} ${row.index}`)?.packets;
      byPlace.delete(`${row.dir} ${row.index}`);
    }
    const all = [...this.rows, ...byPlace.values()];
    // With no time base, symbol indexes stand in, so that a span still works.
    if (!data.timed) for (const record of [...all, ...this.notices]) record.time = record.index;
    this.packets = new Packets(all);
    this.waves = new Waves(waveData.waveform);
    this.commands = new Commands(invocation, data.timed);
  }

  readonly leftOutBefore = ({ number }: Row): number => number - this.placeOfRow(number);

  selectionOf(state: State): Selection {
    const notice = this.notices.at(Number(state.notice ?? Infinity));
    if (notice) return { notice, ...(notice.type === 'diagnostic' && this.packets.of(notice)) };
    const row = this.rows.at(this.placeOfRow(Number(state.row)));
    return String(row?.number) === state.row ? { row } : {};
  }

  suspectsOf(dir: Direction, index: number): SuspectBit[] {
    return this.waveData.suspects[`${dir} ${index}`] ?? [];
  }

  /** A single bad symbol that is no part of any packet, and whose flipped bit is in none either. */
  hitsIdle(finding: DiagnosticRecord): boolean {
    const { dir, index } = finding as Place;
    const indexes = [index, ...this.suspectsOf(dir, index).map((it) => it.index)];
    const isKnown =
      finding.count !== undefined && finding.outlived === undefined && this.waves.wordAt(dir, index) !== undefined;
    return isKnown && indexes.every((it) => this.packets.isInPacket({ dir, index: it, time: null }) === false);
  }

  /** The words of the row's line in the command's listing, so that a search finds what grep would. */
  listingOf({ time, dir, kind, address, length, status, latency, data, notes }: Row): string {
    const took = latency == null ? '-' : `${(latency / 1000).toFixed(3)} us`;
    const columns = [this.spellPlace(time), dir, kind, address ?? '-', length ?? '-', status, took];
    return [...columns, dataWords(data, this.data.endian) || '-', notes].join('  ').trim();
  }

  spellPlace(place: number | null): string {
    return place === null ? '-' : this.data.timed ? `${(place / 1000).toFixed(3)} us` : `#${place}`;
  }

  /** The change of state that shows this span. */
  span(from: number, to: number): State {
    const spell = (place: number): string => (this.data.timed ? `${place / 1000}us` : String(place));
    return { from: spell(Math.floor(from)), to: spell(Math.ceil(to)) };
  }

  /** The same object for as long as the state's filters and order stay the same. */
  view(state: State): View {
    const key = JSON.stringify([...FILTER_NAMES, 'search', 'sort'].map((name) => state[name as keyof State]));
    if (this.last?.key !== key) this.last = { key, view: this.select(state) };
    return this.last.view;
  }

  private placeOfRow(number: number): number {
    return firstWhere(this.rows.length, (at) => this.rows[at].number >= number);
  }

  private readFilter(name: keyof Filters, text: string): Filters {
    const { kind } = FILTERS[name];
    const { timed, labels } = this.data;
    if (!timed && name === 'minLatency') throw new InputError('this capture has no times, and so no latencies');
    const isIndex = !timed && (name === 'from' || name === 'to');
    const given = isIndex ? Number(text.replace('#', '')) : kind.read(text.trim());
    if (!kind.accepts(given))
      throw new InputError(`${flagOf(name)}: ${isIndex ? "Give a symbol's number" : kind.advice}`);
    return { [name]: withNamesFound<Filters>({ [name]: given }, labels)[name] };
  }

  private select(state: State): View {
    const [filters, faults]: [Filters, string[]] = [{}, []];
    for (const name of FILTER_NAMES) {
      try {
        if (state[name]) Object.assign(filters, this.readFilter(name, state[name]));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        faults.push(error.message);
      }
    }
    const keeps = filterOf(filters, this.data.endian);
    const search = this.readSearch(state.search);
    const coverings = search.touches.map((range) => filterOf({ touches: [range] }));
    const isFound = (row: Row): boolean =>
      coverings.every((covers) => covers(row)) &&
      search.words.every((word) => this.listingOf(row).toLowerCase().includes(word));
    const rows = this.rows.filter((row) => keeps(row) && isFound(row));
    const { from, to = from, ...others } = filters;
    const waitsThrough = ({ time, endTime, latency, waited }: Row): boolean =>
      time! < from! && (waited !== undefined ? endTime! + waited >= from! : latency !== undefined && endTime! > to!);
    const keepsAtAnyTime = filterOf(others, this.data.endian);
    const waiting = this.rows.filter((row) => waitsThrough(row) && keepsAtAnyTime(row) && isFound(row));
    const textOf = (it: Notice): string =>
      `${it.dir} ${it.type === 'event' ? it.kind : it.code} ${it.message}`.toLowerCase();
    const typed = state.search?.toLowerCase().split(/\s+/) ?? [];
    const notices = this.notices.filter((it) => keeps(it) && typed.every((word) => textOf(it).includes(word)));
    return { filters, faults, search, rows: sorted(rows, state.sort), waiting, notices };
  }

  /** An address finds what covers it, as `--touches` does. If nothing does, it is looked for in the text, as any word is. */
  private readSearch(text = ''): View['search'] {
    const search: View['search'] = { words: [], touches: [] };
    for (const word of text.toLowerCase().split(/\s+/).filter(Boolean)) {
      const range = addressRange.read(word) as AddressRange;
      const isAddress = word.startsWith('0x') && addressRange.accepts(range);
      if (isAddress && this.rows.some(filterOf({ touches: [range] }))) search.touches.push(range);
      else search.words.push(isAddress ? word.slice(2).padStart(8, '0') : word);
    }
    return search;
  }
}

function sorted(rows: Row[], sort = ''): Row[] {
  const name = sort.replace('-', '');
  if (!Object.hasOwn(COLUMNS, name)) return rows;
  const sign = sort.startsWith('-') ? -1 : 1;
  return rows.sort((a, b) => {
    const [x, y] = [COLUMNS[name](a), COLUMNS[name](b)];
    if (x == null || y == null) return Number(x == null) - Number(y == null);
    return x === y ? 0 : x < y ? -sign : sign;
  });
}
