/** The findings and events of the view. Each leads to its place in the capture. */
import type { Notice } from '../data.js';
import { activeRow, byId, element, onUse, redraw, setUsable } from './dom.js';
import type { Model, Selection, View } from './model.js';
import type { State, Store } from './state.js';
import { PAGE_ROWS, pageOf } from './table.js';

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

  show(state: State, { notices, filters }: View, { notice: selected }: Selection): void {
    const page = pageOf(state.noticePage, notices.indexOf(selected!), notices.length);
    const first = page * PAGE_ROWS;
    const shown = notices.slice(first, first + PAGE_ROWS);
    redraw(
      byId('notices'),
      shown.map((notice) => this.draw(notice, notice === selected)),
    );
    if (page !== this.page) byId('notices').closest('.scroll')!.scrollTop = 0;
    this.page = page;
    const { noticesUntil } = this.model.data;
    const isCutShort = noticesUntil !== null && (filters.to ?? Infinity) >= noticesUntil;
    const listed =
      shown.length > 0
        ? `${first + 1} to ${first + shown.length} of ${notices.length}`
        : isCutShort
          ? 'none is listed'
          : 'none match';
    const rest = isCutShort ? `; the report left out some from ${this.model.spellPlace(noticesUntil)} on` : '';
    byId('notice-count').textContent = listed + rest;
    setUsable(byId('earlier'), first > 0);
    setUsable(byId('later'), first + PAGE_ROWS < notices.length);
  }

  private draw(notice: Notice, isSelected: boolean): HTMLElement {
    const number = String(this.model.notices.indexOf(notice));
    const link = element('a', { href: `#notice=${number}`, tabIndex: -1 }, this.model.spellPlace(notice.time));
    const name =
      notice.type === 'event'
        ? element('td', {}, notice.kind)
        : element('td', { className: notice.severity }, notice.code);
    const cells = [notice.index === null ? '' : link, notice.dir ?? '', notice.message].map((it) =>
      element('td', {}, it),
    );
    const line = activeRow(number, [name, ...cells], () => this.follow(Number(number)));
    line.className = isSelected ? 'current' : '';
    return line;
  }

  /** The filters and the span stay as they are, so that this list does too. */
  private follow(number: number): void {
    this.store.change({ notice: String(number), row: '', page: '', noticePage: '' });
  }
}
