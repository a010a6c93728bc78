/** What led up to each match and what followed it, as `grep -C` gives. */
import { nodeZlib } from '../../model/built-ins.js';
import type { FoldedRecord } from '../../model/records.js';

/** Records are packed this many at a time. With their detail, thousands would take hundreds of megabytes. */
const BLOCK = 32;

/** Holds the latest records, up to a fixed number. */
class RecentRecords {
  private readonly blocks: Buffer[] = [];
  private readonly latest: FoldedRecord[] = [];
  /** All that were added since it was last emptied. */
  added = 0;

  constructor(private readonly count: number) {}

  add(record: FoldedRecord): void {
    const { blocks, latest, count } = this;
    this.added++;
    latest.push(record);
    if (count <= BLOCK) return void (latest.length > count && latest.shift());
    if (latest.length < BLOCK) return;
    // The copy lets go of the larger buffer that zlib returns a part of.
    blocks.push(Buffer.from(nodeZlib().deflateRawSync(JSON.stringify(latest.splice(0)), { level: 1 })));
    if ((blocks.length - 1) * BLOCK >= count) blocks.shift();
  }

  *empty(): Generator<FoldedRecord> {
    let excess = this.blocks.length * BLOCK + this.latest.length - this.count;
    this.added = 0;
    for (const block of this.blocks.splice(0))
      for (const record of JSON.parse(nodeZlib().inflateRawSync(block).toString()) as FoldedRecord[])
        if (excess-- <= 0) yield record;
    yield* this.latest.splice(0);
  }
}

export class Context {
  private readonly before: RecentRecords;
  private after = 0;

  private shown = false;

  /** `onBreak` is called between two groups that do not touch. */
  constructor(
    private readonly count: number,
    private readonly show: (record: FoldedRecord) => void,
    private readonly onBreak: () => void,
  ) {
    this.before = new RecentRecords(count);
  }

  take(record: FoldedRecord, matches: boolean): void {
    if (record.type === 'capture' || record.type === 'summary' || record.index === null)
      return matches ? this.show(record) : undefined;
    if (matches) {
      if (this.shown && this.before.added > this.count) this.onBreak();
      [this.shown, this.after] = [true, this.count];
      for (const earlier of this.before.empty()) this.show(earlier);
      return this.show(record);
    }
    if (record.type === 'event' || record.type === 'diagnostic') return;
    const marked = { ...record, context: true as const };
    if (this.after-- > 0) return this.show(marked);
    this.before.add(marked);
  }
}
