/** The findings and events of the view. Each leads to its place in the capture. */
import { firstWhere } from '../../../arrays.js';
import type { Notice } from '../data.js';
import { byId, element, onUse, redraw, setUsable } from './dom.js';
import type { Model, View } from './model.js';
import { NO_FILTERS, NO_SPAN, type State, type Store } from './state.js';
import { PAGE_ROWS, pageOf } from './table.js';

/** Transactions on each side of a notice that lies in none. */
const NEIGHBOURS = 3;

export class NoticeList {
  private page = 0;

  constructor(
    private readonly model: Model,
    private readonly store: Store,
  ) {
    onUse(byId('earlier'), () => store.change({ noticePage: String(this.page - 1) }));
    onUse(byId('later'), () => store.change({ noticePage: String(this.page + 1) }));
    document.addEventListener('click', (event) => {
      const number = (event.target as HTMLElement).dataset?.notice;
      if (number === undefined) return;
      event.preventDefault();
      this.follow(Number(number));
    });
  }

  show(state: State, { notices }: View): void {
    const selected = this.model.notices.at(Number(state.notice ?? Infinity));
    const page = pageOf(state.noticePage, notices.indexOf(selected!), notices.length);
    const first = page * PAGE_ROWS;
    const shown = notices.slice(first, first + PAGE_ROWS);
    redraw(
      byId('notices'),
      shown.map((notice) => this.draw(notice, notice === selected)),
    );
    if (page !== this.page) byId('notices').closest('.scroll')!.scrollTop = 0;
    this.page = page;
    byId('notice-count').textContent =
      shown.length > 0 ? `${first + 1} to ${first + shown.length} of ${notices.length}` : 'none match';
    setUsable(byId('earlier'), first > 0);
    setUsable(byId('later'), first + PAGE_ROWS < notices.length);
  }

  private draw(notice: Notice, isSelected: boolean): HTMLElement {
    const number = String(this.model.notices.indexOf(notice));
    const link = element('a', { href: `#notice=${number}` }, this.model.spellPlace(notice.time));
    link.dataset.notice = number;
    const name =
      notice.type === 'event'
        ? element('td', {}, notice.kind)
        : element('td', { className: notice.severity }, notice.code);
    const cells = [notice.index === null ? '' : link, notice.dir ?? '', notice.message].map((it) =>
      element('td', {}, it),
    );
    const line = element('tr', { className: isSelected ? 'current' : '' }, name, ...cells);
    line.dataset.key = number;
    return line;
  }

  /** Selects its transaction. Where it lies between packets, no row is marked, and the span narrows to its neighbours. */
  private follow(number: number): void {
    const { model, store } = this;
    const notice = model.notices[number];
    const row = model.rowOf(notice);
    const isInView = row !== undefined && model.view(store.state).rows.includes(row);
    const around = isInView ? {} : { ...NO_FILTERS, ...(row ? NO_SPAN : this.spanAround(notice.time!)), sort: '' };
    store.change({ ...around, row: row ? String(row.number) : '', notice: String(number), page: '', noticePage: '' });
    byId('scroller').scrollIntoView({ block: 'nearest' });
  }

  private spanAround(place: number): State {
    const { rows } = this.model;
    const next = firstWhere(rows.length, (at) => rows[at].time! > place);
    const places = [place, ...rows.slice(Math.max(0, next - NEIGHBOURS), next + NEIGHBOURS).map(({ time }) => time!)];
    return this.model.span(Math.min(...places) - 1, Math.max(...places) + 1);
  }
}
