/** The one state that every part of the page shows. The URL's fragment holds it, so Back and links work. */
import { FILTER_NAMES, filtersAbout, type Filters } from '../../../../analysis/filter/filter-table.js';
import type { AddressRange } from '../../../../model/values.js';

/** The state's filters and search, once they are read. */
export interface Query {
  filters: Filters;
  /** Why some filter is not applied. */
  faults: string[];
  /** What the search box asks for: words of the listing, and addresses that a transaction covers. */
  search: { words: string[]; touches: AddressRange[] };
}

/** Each value is text. A filter's is what its flag takes, and `from` and `to` are the timeline's span too. */
export type State = Partial<Record<keyof Filters | OwnKey, string>>;

/**
 * - `search`: words that must all be found.
 * - `sort`: a column, with `-` before it for the largest first.
 * - `row`, `notice`: the numbers of the selected transaction, and of the selected finding or event.
 * - `open`: the numbers of the first rows of the runs that are open, by comma.
 * - `page`, `noticePage`: counted from 0. Without one, the page is that of the selection.
 */
const OWN_KEYS = ['search', 'sort', 'row', 'notice', 'open', 'page', 'noticePage'] as const;
type OwnKey = (typeof OWN_KEYS)[number];
const KEYS = [...FILTER_NAMES, ...OWN_KEYS];

/** Changes that take off every filter but the span, and that take off the span. */
export const NO_FILTERS: State = Object.fromEntries(
  [...filtersAbout('record', 'content'), 'search'].map((name) => [name, '']),
);
export const NO_SPAN: State = { from: '', to: '' };

function readFragment(): State {
  const parameters = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(KEYS.flatMap((key) => (parameters.get(key) ? [[key, parameters.get(key)!]] : [])));
}

export class Store {
  state = readFragment();
  private lastGesture: string | undefined;

  constructor(private readonly show: (state: State, gesture?: string) => void) {
    addEventListener('popstate', () => {
      this.lastGesture = undefined;
      show((this.state = readFragment()));
    });
  }

  /** An empty value takes its key off. Changes in a row with the same `gesture`, such as typing, are one step for Back. */
  change(changes: State, gesture?: string): void {
    const isNewList = Object.keys(changes).some((key) => key in NO_FILTERS || key in NO_SPAN || key === 'sort');
    const entries = Object.entries({ ...this.state, ...(isNewList && { page: '', noticePage: '' }), ...changes });
    const kept = entries.filter(([, value]) => value);
    const url = `#${String(new URLSearchParams(kept))}`;
    this.state = Object.fromEntries(kept);
    if (gesture !== undefined && gesture === this.lastGesture) history.replaceState(null, '', url);
    else if (url !== (location.hash || '#')) history.pushState(null, '', url);
    this.lastGesture = gesture;
    this.show(this.state, gesture);
  }
}
