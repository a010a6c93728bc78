/** The table of transactions. It shows one page at a time, so its size does not matter. */
import { formatDuration, plural } from '../../../../model/units.js';
import { dataWords } from '../../../../model/words.js';
import { spellRun } from '../../runs.js';
import type { Row } from '../data.js';
import { detailText, whyNotKept } from './caption.js';
import { activeRow, byId, element, onUse, redraw, setUsable } from './dom.js';
import { folded, type Line, type RunLine } from './lines.js';
import { COLUMNS, type Model, type Selection, type View, waitOf } from './model.js';
import type { State, Store } from './state.js';

export const PAGE_ROWS = 100;

/** The page that a state names, or else the one that holds its selection. */
export function pageOf(named: string | undefined, selectedAt: number, count: number): number {
  const page = named === undefined ? Math.floor(selectedAt / PAGE_ROWS) : Math.floor(Number(named)) || 0;
  return Math.max(0, Math.min(page, Math.ceil(count / PAGE_ROWS) - 1));
}

export class TransactionTable {
  private readonly body = byId('transactions');
  private readonly headings = new Map<string, HTMLElement>();
  private cached: { view: View; lines: Line[] } | undefined;
  private page = 0;
  private shown = '';

  constructor(
    private readonly model: Model,
    private readonly store: Store,
  ) {
    for (const name of Object.keys(COLUMNS)) {
      const button = element('button', { onclick: () => this.sortBy(name) }, name);
      this.headings.set(name, element('th', { scope: 'col' }, button));
    }
    byId('columns').append(element('tr', {}, ...this.headings.values()));
    onUse(byId('previous'), () => store.change({ page: String(this.page - 1) }));
    onUse(byId('next'), () => store.change({ page: String(this.page + 1) }));
  }

  show(state: State, view: View, { row: selected }: Selection): void {
    const open = state.open?.split(',') ?? [];
    const isOpen = ({ rows }: RunLine): boolean => open.includes(String(rows[0].number)) || rows.includes(selected!);
    const lines = this.linesOf(state, view).flatMap((line) =>
      line.type === 'run' && isOpen(line) ? [line, ...line.rows] : line,
    );
    this.page = pageOf(state.page, selected ? lines.indexOf(selected) : 0, lines.length);
    const first = this.page * PAGE_ROWS;
    const page = lines.slice(first, first + PAGE_ROWS);
    const drawn = page.flatMap((line) => {
      if (line.type === 'left-out') return wide('left-out', `${plural(line.count, 'transaction')} left out`);
      return line.type === 'run' ? this.drawRun(line, isOpen(line), open) : this.drawRow(line, line === selected);
    });
    const waiting = view.waiting.flatMap((row) => this.drawRow(row, row === selected));
    const heading = waiting.length > 0 ? [wide('left-out', 'Sent before this span, and still waiting in it:')] : [];
    const after = waiting.length > 0 && drawn.length > 0 ? [wide('left-out', 'Within the span:')] : [];
    redraw(this.body, [...heading, ...waiting, ...after, ...drawn]);
    const folds = lines.length === view.rows.length ? '' : ` lines, for ${plural(view.rows.length, 'transaction')}`;
    byId('count').textContent =
      page.length > 0 ? `${first + 1} to ${first + page.length} of ${lines.length}${folds}` : this.spellNone(view);
    setUsable(byId('previous'), first > 0);
    setUsable(byId('next'), first + PAGE_ROWS < lines.length);
    for (const [name, heading] of this.headings) {
      const order = (state.sort ?? 'time') === name ? 'ascending' : state.sort === `-${name}` ? 'descending' : 'none';
      heading.setAttribute('aria-sort', order);
    }
    this.scroll(JSON.stringify([this.page, page[0], lines.length > 0 && view.rows.length]));
  }

  private spellNone({ filters: { from = -Infinity }, waiting }: View): string {
    const { rows, leftOutBefore } = this.model;
    const next = rows.findIndex(({ time }) => time! >= from);
    const isInGap = next > 0 && leftOutBefore(rows[next]) > leftOutBefore(rows[next - 1]);
    return isInGap
      ? 'the report left out the transactions here'
      : `no transactions ${waiting.length > 0 ? 'start here' : 'match'}`;
  }

  /** Runs are folded after filtering, as `--fold` does. A sorted table has none, and a short span shows each transaction. */
  private linesOf(state: State, view: View): Line[] {
    const isShortSpan = (state.from ?? state.to) !== undefined && view.rows.length <= PAGE_ROWS;
    if (this.cached?.view !== view)
      this.cached = {
        view,
        lines: !state.sort && !isShortSpan ? folded(view.rows, this.model.leftOutBefore) : view.rows,
      };
    return this.cached.lines;
  }

  /** Only the table scrolls, so that the chart stays under the pointer. */
  private scroll(shown: string): void {
    const scroller = byId('scroller');
    if (shown !== this.shown) scroller.scrollTop = 0;
    this.shown = shown;
    const row = this.body.querySelector<HTMLElement>('.selected');
    if (!row) return;
    const top = row.offsetTop - byId('columns').offsetHeight;
    const isInSight =
      top >= scroller.scrollTop && row.offsetTop + row.offsetHeight <= scroller.scrollTop + scroller.clientHeight;
    if (!isInSight) scroller.scrollTop = top - scroller.clientHeight / 4;
  }

  private sortBy(name: string): void {
    const { sort = 'time' } = this.store.state;
    // People look for the largest latencies and sizes, so those sort downwards first.
    const [first, second] = name === 'latency' || name === 'size' ? [`-${name}`, name] : [name, `-${name}`];
    const next = sort === first ? second : first;
    this.store.change({ sort: next === 'time' ? '' : next });
  }

  private drawRow(row: Row, isSelected: boolean): HTMLElement[] {
    const { number, dir, time, kind, address, length, status, latency, data, notes } = row;
    const wait = waitOf(row);
    const waited = wait === undefined ? '' : `${latency === undefined ? 'over ' : ''}${formatDuration(wait)}`;
    const texts = [
      this.model.spellPlace(time),
      dir,
      kind,
      address,
      length,
      status,
      waited,
      dataWords(data, this.model.data.endian),
      notes,
    ];
    const line = this.line(`row ${number}`, texts, { row: isSelected ? '' : String(number), notice: '' });
    line.className = `${status}${isSelected ? ' selected' : ''}`;
    line.setAttribute('aria-expanded', String(isSelected));
    if (!isSelected) return [line];
    const detail = detailText(this.model, row);
    return [line, detail ? wide('detail', detail) : wide('left-out', whyNotKept(this.model, { row }))];
  }

  private drawRun({ run, rows }: RunLine, isOpen: boolean, open: string[]): HTMLElement {
    const { model } = this;
    const [{ number, time, dir, address }] = rows;
    const timed = model.data.timed ? run : { ...run, time: null };
    const text = spellRun(timed, model.data.endian, (step) => (step as Row).notes ?? '');
    const others = open.filter((it) => it !== String(number));
    const changes = isOpen ? { open: others.join(), row: '', notice: '' } : { open: [...others, number].join() };
    const line = this.line(
      `run ${number}`,
      [model.spellPlace(time), dir, run.pattern, address, run.bytes, 'ok', '', text],
      changes,
    );
    line.cells[line.cells.length - 1].colSpan = 2;
    line.className = 'ok fold';
    line.setAttribute('aria-expanded', String(isOpen));
    return line;
  }

  private line(key: string, texts: (string | number | null | undefined)[], changes: State): HTMLTableRowElement {
    const cells = texts.map((text) => element('td', {}, String(text ?? '')));
    return activeRow(key, cells, () => this.store.change({ ...changes, page: String(this.page) }));
  }
}

function wide(className: string, text: string): HTMLElement {
  return element('tr', { className }, element('td', { colSpan: Object.keys(COLUMNS).length }, text));
}
