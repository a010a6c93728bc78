/** The searchable table. It shows one page at a time, so its size does not matter. */
import { DETAIL_CELL, DIR_CELL, type Fold, type Row, STATUS_CELL } from '../data.js';

const PAGE_ROWS = 100;

export const byId = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T;

function onActivate(line: HTMLTableRowElement, isOpen: boolean, toggle: () => void): void {
  line.ariaExpanded = String(isOpen);
  line.tabIndex = 0;
  line.addEventListener('click', toggle);
  line.addEventListener('keydown', ({ key }) => key === 'Enter' && toggle());
}

/** For each row that a fold stands for, that fold's own row. */
function foldsByRow(rows: Row[], folds: Fold[]): Map<Row, Row> {
  const owners = new Map<Row, Row>();
  const byStart = new Map(folds.map((fold) => [`${fold.row[DIR_CELL]} ${fold.row[0]}`, fold]));
  const current = new Map<unknown, { row: Row; left: number }>();
  for (const row of rows) {
    const starting = byStart.get(`${row[DIR_CELL]} ${row[0]}`);
    if (starting) current.set(row[DIR_CELL], { row: starting.row, left: starting.count });
    const fold = current.get(row[DIR_CELL]);
    // Past the limit on rows, only those in trouble are listed, and no fold holds one of those.
    if (fold && fold.left-- > 0 && row[STATUS_CELL] === 'ok') owners.set(row, fold.row);
  }
  return owners;
}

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
  onActivate(line, false, toggle);
}

export class TransactionTable {
  private readonly search = byId<HTMLInputElement>('search');
  private haystack: string[] | undefined;
  private matches: Row[];
  private first = 0;
  private selected: Row | undefined;

  private readonly owners: Map<Row, Row>;
  /** For the row of each fold, whether it is open. */
  private readonly opened: Map<Row, boolean>;

  constructor(
    private readonly rows: Row[],
    folds: Fold[],
  ) {
    this.owners = foldsByRow(rows, folds);
    this.opened = new Map(folds.map(({ row }) => [row, false]));
    this.matches = this.folded();
    this.search.addEventListener('input', () => this.filter());
    byId('previous').addEventListener('click', () => this.show(this.first - PAGE_ROWS));
    byId('next').addEventListener('click', () => this.show(this.first + PAGE_ROWS));
    this.show(0);
  }

  /** Selects the last transaction that starts at or before this place. */
  jumpTo(place: number): void {
    this.search.value = '';
    const row = this.rows.findLast(([start]) => start <= place) ?? this.rows[0];
    const owner = this.owners.get(row);
    this.selected = owner && !this.opened.get(owner) ? owner : row;
    this.matches = this.folded();
    const at = Math.max(0, this.matches.indexOf(this.selected));
    this.show(at - (at % PAGE_ROWS));
    document.querySelector('.selected')?.scrollIntoView({ block: 'nearest' });
  }

  /** Each fold's row in the place of its first transaction, and its transactions only if it is open. */
  private folded(): Row[] {
    const unplaced = new Set(this.opened.keys());
    const shown = this.rows.flatMap((row) => {
      const owner = this.owners.get(row);
      return owner ? [...(unplaced.delete(owner) ? [owner] : []), ...(this.opened.get(owner) ? [row] : [])] : [row];
    });
    return unplaced.size > 0 ? [...shown, ...unplaced].sort((a, b) => a[0] - b[0]) : shown;
  }

  private toggle(fold: Row): void {
    this.opened.set(fold, !this.opened.get(fold));
    this.matches = this.folded();
    this.show(this.first);
  }

  /** A search looks at every transaction, folded or not. */
  private filter(): void {
    const words = this.search.value.toLowerCase().split(/\s+/);
    const haystack = (this.haystack ??= this.rows.map((row) => row.slice(1, DETAIL_CELL).join(' ').toLowerCase()));
    const isMatch = (_: Row, at: number): boolean => words.every((word) => haystack[at].includes(word));
    this.matches = words.some(Boolean) ? this.rows.filter(isMatch) : this.folded();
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
      line.classList.toggle('fold', this.opened.has(row));
      if (this.opened.has(row)) onActivate(line, this.opened.get(row)!, () => this.toggle(row));
      else if (row[DETAIL_CELL]) makeOpenable(line, String(row[DETAIL_CELL]));
    }
    byId('count').textContent =
      page.length > 0 ? `${first + 1} to ${first + page.length} of ${matches.length}` : 'no transactions match';
    byId<HTMLButtonElement>('previous').disabled = first === 0;
    byId<HTMLButtonElement>('next').disabled = first + PAGE_ROWS >= matches.length;
  }
}
