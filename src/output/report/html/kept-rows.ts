/** Chooses the rows of a capture that has too many: its start, its end, the slowest reads, and what surrounds trouble. */
import { LIMITS } from '../../../model/limits.js';
import { waitOf } from '../../../model/records.js';
import type { Row } from './data.js';

/** Rows on each side of a finding, at the capture's end, and of the slowest reads. */
const [AROUND, LAST, SLOWEST] = [50, 1000, 100];

export class KeptRows {
  count = 0;
  /** The rows since the last that was kept. */
  private recent: Row[] = [];
  private slowest: Row[] = [];
  private stillDue = 0;

  /** `keep` is called once for each row that stays, but not always in order. */
  constructor(private readonly keep: (row: Row) => void) {}

  take(row: Row): void {
    if (row.status !== 'ok') this.noteTrouble();
    if ((this.stillDue-- > 0 && this.hasRoom) || row.number < LIMITS.htmlRows) return this.put([row]);
    if (this.recent.push(row) === 2 * LAST) this.drop(LAST);
  }

  noteTrouble(): void {
    if (!this.hasRoom) return;
    this.drop(this.recent.length - AROUND);
    this.put(this.recent.splice(0));
    this.stillDue = AROUND;
  }

  finish(): void {
    this.drop(this.recent.length - LAST);
    this.put([...this.slowest, ...this.recent]);
  }

  private get hasRoom(): boolean {
    return this.count < LIMITS.htmlRows + LIMITS.htmlTroubledRows;
  }

  private put(rows: Row[]): void {
    this.count += rows.length;
    rows.forEach(this.keep);
  }

  private drop(count: number): void {
    const least = this.slowest.length < SLOWEST ? -Infinity : waitOf(this.slowest.at(-1));
    const slow = this.recent.splice(0, Math.max(0, count)).filter((row) => waitOf(row) > least);
    if (slow.length > 0)
      this.slowest = [...this.slowest, ...slow].sort((a, b) => waitOf(b) - waitOf(a)).slice(0, SLOWEST);
  }
}
