/** The searchable table. It shows one page at a time, so its size does not matter. */
import { DETAIL_CELL, type Row, STATUS_CELL } from '../data.js';

const PAGE_ROWS = 100;

export const byId = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T;

function makeOpenable(line: HTMLTableRowElement, detail: string): void {
  const opened = document.createElement('tr');
  opened.className = 'detail';
  const toggle = (): void => {
    const cell = opened.cells[0] ?? opened.insertCell();
    cell.colSpan = line.cells.length;
    cell.textContent = detail;
    if (opened.isConnected) opened.remove();
    else line.after(opened);
    line.ariaExpanded = String(opened.isConnected);
  };
  line.ariaExpanded = 'false';
  line.tabIndex = 0;
  line.addEventListener('click', toggle);
  line.addEventListener('keydown', ({ key }) => key === 'Enter' && toggle());
}

export class TransactionTable {
  private readonly search = byId<HTMLInputElement>('search');
  private haystack: string[] | undefined;
  private matches: Row[];
  private first = 0;
  private selected: Row | undefined;

  constructor(private readonly rows: Row[]) {
    this.matches = rows;
    this.search.addEventListener('input', () => this.filter());
    byId('previous').addEventListener('click', () => this.show(this.first - PAGE_ROWS));
    byId('next').addEventListener('click', () => this.show(this.first + PAGE_ROWS));
    this.show(0);
  }

  /** Selects the last transaction that starts at or before this place. */
  jumpTo(place: number): void {
    this.search.value = '';
    this.matches = this.rows;
    const at = Math.max(
      0,
      this.rows.findLastIndex(([start]) => start <= place),
    );
    this.selected = this.rows[at];
    this.show(at - (at % PAGE_ROWS));
    document.querySelector('.selected')?.scrollIntoView({ block: 'nearest' });
  }

  private filter(): void {
    const words = this.search.value.toLowerCase().split(/\s+/);
    const haystack = (this.haystack ??= this.rows.map((row) => row.slice(1, DETAIL_CELL).join(' ').toLowerCase()));
    this.matches = this.rows.filter((_, at) => words.every((word) => haystack[at].includes(word)));
    this.show(0);
  }

  private show(first: number): void {
    const { matches } = this;
    const page = matches.slice((this.first = first), first + PAGE_ROWS);
    const body = byId<HTMLTableSectionElement>('transactions');
    body.replaceChildren();
    for (const row of page) {
      const line = body.insertRow();
      line.className = `${row[STATUS_CELL]}${row === this.selected ? ' selected' : ''}`;
      for (const cell of row.slice(1, DETAIL_CELL)) line.insertCell().textContent = String(cell);
      if (row[DETAIL_CELL]) makeOpenable(line, String(row[DETAIL_CELL]));
    }
    byId('count').textContent =
      page.length > 0 ? `${first + 1} to ${first + page.length} of ${matches.length}` : 'no transactions match';
    byId<HTMLButtonElement>('previous').disabled = first === 0;
    byId<HTMLButtonElement>('next').disabled = first + PAGE_ROWS >= matches.length;
  }
}
