/** What led up to each match and what followed it, as `grep -C` gives. */
import type { FoldedRecord } from '../records.js';

export class Context {
  private before: FoldedRecord[] = [];
  private after = 0;
  private skipped = false;
  private shown = false;

  /** `onBreak` is called between two groups that do not touch. */
  constructor(
    private readonly count: number,
    private readonly show: (record: FoldedRecord) => void,
    private readonly onBreak: () => void,
  ) {}

  take(record: FoldedRecord, matches: boolean): void {
    if (record.type === 'capture' || record.type === 'summary' || record.index === null)
      return matches ? this.show(record) : undefined;
    if (matches) {
      const leading = this.before.splice(0).slice(-this.count);
      if (this.skipped && this.shown) this.onBreak();
      [this.skipped, this.shown, this.after] = [false, true, this.count];
      for (const earlier of leading) this.show(earlier);
      return this.show(record);
    }
    if (record.type === 'event' || record.type === 'diagnostic') return;
    const marked = { ...record, context: true as const };
    if (this.after-- > 0) return this.show(marked);
    if (this.before.push(marked) > this.count) this.skipped = true;
    if (this.before.length > 2 * this.count) this.before = this.before.slice(-this.count);
  }
}
