/** Takes the waiting out of one direction's polls, so that their number does not matter. */
import { LONGEST_LOOP } from '../../analysis/fold/folder.js';
import type { Compared } from './golden.js';
import { isSamePlace } from './matching.js';
import type { Stage } from './stage.js';

/** Reads that are held, which is long enough to see whether the last of a loop is read again. */
const HELD = 3 * LONGEST_LOOP;

interface Read {
  record: Compared;
  /** Its value was read more than once. */
  isRepeated: boolean;
  /** Values that it gave before, while it was waited on. */
  waited: string[];
  /** The next different value that was read from its place. */
  next?: Read;
  isFirst: boolean;
  /** When its place was first read, as a count of reads. */
  order: number;
}

export const isPollable = ({ kind, data, status }: Compared): boolean =>
  (kind === 'read' || kind === 'config-read') && data !== null && (status === 'ok' || status === 'uncertain');

/**
 * A value that was read counts as waiting, and is dropped, if it repeats and is then followed by another. So does the
 * first of just two values. A FIFO gives many values once each, and so keeps them all.
 */
export class PollFolder implements Stage<Compared> {
  private reads: Read[] = [];

  private count = 0;

  /** Version 2 of the golden file also dropped the reads that came before the polled one in the last round. */
  constructor(
    private readonly next: Stage<Compared>,
    private readonly options = { isVersion2: false },
  ) {}

  take(record: Compared): void {
    if (!isPollable(record)) {
      this.release();
      return this.next.take(record);
    }
    const earlier = this.reads.slice(-LONGEST_LOOP).findLast((it) => isSamePlace(it.record, record));
    if (earlier && (earlier.isRepeated || earlier.record.data === record.data)) this.replace(earlier, record);
    else {
      this.reads.push({ record, isRepeated: false, waited: [], isFirst: !earlier, order: this.count++ });
      if (earlier) earlier.next = this.reads.at(-1);
    }
    if (this.reads.length > HELD) this.emitFirst();
  }

  flush(): void {
    this.release();
    this.next.flush();
  }

  private release(): void {
    while (this.reads.length > 0) this.emitFirst();
  }

  private replace(read: Read, record: Compared): void {
    const hasEnded = read.record.data !== record.data;
    const at = this.reads.indexOf(read);
    // A loop may be left in its middle. The reads that would have followed were then only part of the waiting.
    const wasWaiting = (it: Read): boolean =>
      hasEnded && it.isRepeated && (it.order > read.order || this.options.isVersion2);
    this.reads = this.reads.filter((it, place) => place < at || (place > at && !wasWaiting(it)));
    if (hasEnded) read.waited = [...read.waited, read.record.data!].slice(0, LONGEST_LOOP);
    this.reads.push(Object.assign(read, { record, isRepeated: !hasEnded }));
  }

  private emitFirst(): void {
    const { record, waited, next, isFirst } = this.reads.shift()!;
    if (isFirst && next && !next.next && this.reads.includes(next)) next.waited.unshift(...waited, record.data!);
    else this.next.take(waited.length > 0 ? { ...record, polled: waited } : record);
  }
}
