/** The table of transactions. It shows one page at a time, so its size does not matter. */
import { formatDuration, plural } from '../../../units.js';
import { dataWords } from '../../../words.js';
import { spellRun } from '../../runs.js';
import type { Row } from '../data.js';
import { byId, element, onUse, redraw, setUsable } from './dom.js';
import { folded, type Line, type RunLine } from './lines.js';
import { COLUMNS, type Model, type View, waitOf } from './model.js';
import { NO_FILTERS, type State, type Store } from './state.js';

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

  show(state: State, view: View): void {
    const selected = view.rows.find(({ number }) => String(number) === state.row);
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
    redraw(this.body, drawn);
    const folds = lines.length === view.rows.length ? '' : ` lines, for ${plural(view.rows.length, 'transaction')}`;
    byId('count').textContent =
      page.length > 0 ? `${first + 1} to ${first + page.length} of ${lines.length}${folds}` : 'no transactions match';
    setUsable(byId('previous'), first > 0);
    setUsable(byId('next'), first + PAGE_ROWS < lines.length);
    for (const [name, heading] of this.headings) {
      const order = (state.sort ?? 'time') === name ? 'ascending' : state.sort === `-${name}` ? 'descending' : 'none';
      heading.setAttribute('aria-sort', order);
    }
    this.scroll(JSON.stringify([this.page, page[0], lines.length > 0 && view.rows.length]));
  }

  /** Runs are folded only where the table is the capture as it went. A short span shows each transaction. */
  private linesOf(state: State, view: View): Line[] {
    const isWhole = !state.sort && Object.keys(NO_FILTERS).every((key) => !(key in state));
    const isShortSpan = (state.from ?? state.to) !== undefined && view.rows.length <= PAGE_ROWS;
    if (this.cached?.view !== view)
      this.cached = { view, lines: isWhole && !isShortSpan ? folded(view.rows) : view.rows };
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
    // Of latencies and sizes, the largest are the ones that are looked for.
    const [first, second] = name === 'latency' || name === 'size' ? [`-${name}`, name] : [name, `-${name}`];
    const next = sort === first ? second : first;
    this.store.change({ sort: next === 'time' ? '' : next, row: '' });
  }

  private drawRow(row: Row, isSelected: boolean): HTMLElement[] {
    const { number, dir, time, kind, address, length, status, latency, data, notes, packets } = row;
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
    if (packets) line.setAttribute('aria-expanded', String(isSelected));
    return isSelected && packets ? [line, wide('detail', packets)] : [line];
  }

  private drawRun({ run, rows }: RunLine, isOpen: boolean, open: string[]): HTMLElement {
    const { model } = this;
    const [{ number, time, dir, address }] = rows;
    const timed = model.data.timed ? run : { ...run, time: null };
    const text = spellRun(timed, model.data.endian, (step) => (step as Row).notes ?? '');
    const others = open.filter((it) => it !== String(number));
    const changes = isOpen ? { open: others.join(), row: '' } : { open: [...others, number].join() };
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

  /** A line that makes these changes when it is clicked, or on Enter or Space. The arrow keys move among the lines. */
  private line(key: string, texts: (string | number | null | undefined)[], changes: State): HTMLTableRowElement {
    const line = element('tr', { tabIndex: 0 }, ...texts.map((text) => element('td', {}, String(text ?? ''))));
    const act = (): void => this.store.change({ ...changes, page: String(this.page) });
    line.dataset.key = key;
    // A drag that selects text to copy is no click.
    line.onclick = () => !getSelection()?.toString() && act();
    line.onkeydown = (event) => {
      const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
      if (step === undefined && event.key !== 'Enter' && event.key !== ' ') return;
      event.preventDefault();
      const lines = [...this.body.querySelectorAll<HTMLElement>('[data-key]')];
      if (step) (lines[lines.indexOf(line) + step] as HTMLElement | undefined)?.focus();
      else act();
    };
    return line;
  }
}

function wide(className: string, text: string): HTMLElement {
  return element('tr', { className }, element('td', { colSpan: Object.keys(COLUMNS).length }, text));
}
