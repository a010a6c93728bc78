/** The report's records, and which of them a state shows. It touches no part of the page. */
import { InputError } from '../../../errors.js';
import { FILTER_NAMES, FILTERS, withNamesFound } from '../../../filter/filter-table.js';
import { type Filters, passes } from '../../../filter/filter.js';
import type { Place } from '../../../places.js';
import { addressRange, type AddressRange, flagOf } from '../../../values.js';
import { dataWords } from '../../../words.js';
import { type Notice, type PageData, type Row, unpackRow } from '../data.js';
import type { State } from './state.js';

/** A disparity error shows up to this many symbols after the packet that holds its flipped bit. */
const LATE_SYMBOLS = 2;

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

export interface View {
  filters: Filters;
  /** Why some filter is not applied. */
  faults: string[];
  rows: Row[];
  notices: Notice[];
}

export class Model {
  readonly rows: Row[];
  readonly notices: Notice[];
  private last: { key: string; view: View } | undefined;

  constructor(
    records: unknown[],
    readonly data: PageData,
  ) {
    this.rows = records
      .filter((it) => Array.isArray(it))
      .map(unpackRow)
      .sort((a, b) => a.number - b.number);
    this.notices = records.filter((it) => it !== null && !Array.isArray(it)) as Notice[];
    // With no time base, symbol indexes stand in, so that a span still works.
    if (!data.timed) for (const record of [...this.rows, ...this.notices]) record.time = record.index;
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

  /** The transaction that a finding lies in, whether in its request or in its response; or else that of its cause. */
  rowOf(notice: Notice): Row | undefined {
    if (notice.type === 'event' || notice.index === null) return undefined;
    const places = [notice as Place, ...(notice.cause ? [notice.cause] : [])];
    for (const { dir, index, time } of places) {
      const isIn = (row: Row, late: number): boolean | undefined =>
        row.extents?.some(([side, first, last]) => side === dir && index >= first && index <= last + late);
      const row =
        this.rows.find(
          (it) =>
            it.index === index &&
            (it.dir === dir || (this.data.timed && it.time === time && notice.code === 'read-back-mismatch')),
        ) ??
        this.rows.findLast((it) => it.status !== 'ok' && isIn(it, 0)) ??
        this.rows.findLast((it) => it.status !== 'ok' && isIn(it, LATE_SYMBOLS));
      if (row) return row;
    }
    return undefined;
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
    const keeps = (record: Row | Notice): boolean => passes(record, filters, this.data.endian);
    const words = state.search?.toLowerCase().split(/\s+/).filter(Boolean) ?? [];
    const rows = words.reduce((left, word) => left.filter(this.finderOf(word)), this.rows.filter(keeps));
    const textOf = (it: Notice): string =>
      `${it.dir} ${it.type === 'event' ? it.kind : it.code} ${it.message}`.toLowerCase();
    const notices = this.notices.filter((it) => keeps(it) && words.every((word) => textOf(it).includes(word)));
    return { filters, faults, rows: sorted(rows, state.sort), notices };
  }

  /** An address finds what covers it, as `--touches` does. Anything else is looked for in the text. */
  private finderOf(word: string): (row: Row) => boolean {
    const { endian } = this.data;
    const range = addressRange.read(word);
    if (word.startsWith('0x') && addressRange.accepts(range)) {
      const filters = { touches: [range as AddressRange] };
      const touches = (row: Row): boolean => passes(row, filters, endian);
      const textual = this.finderOf(word.slice(2).padStart(8, '0'));
      return this.rows.some(touches) ? touches : textual;
    }
    return ({ dir, kind, address, status, data, notes = '' }) =>
      `${dir} ${kind} ${address ?? ''} ${status} ${dataWords(data, endian)} ${notes.toLowerCase()}`.includes(word);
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
