/** Takes the repeats out of a loop of reads, so that how often an identical round came does not matter. */
import { LONGEST_LOOP } from '../../analysis/fold/folder.js';
import type { Compared } from './golden.js';
import { isPollable } from './polls.js';
import type { Stage } from './stage.js';

const isSame = (a: Compared, b: Compared): boolean => a.data === b.data && a.address === b.address && a.kind === b.kind;

export class RoundLimiter implements Stage<Compared> {
  private readonly reads: Compared[] = [];

  /** `kept`: how many identical rounds in a row stay. */
  constructor(
    private readonly kept: number,
    private readonly next: Stage<Compared>,
  ) {}

  take(record: Compared): void {
    const { reads, kept } = this;
    if (!isPollable(record)) {
      this.release(reads.length);
      return this.next.take(record);
    }
    reads.push(record);
    for (let period = 1; period <= LONGEST_LOOP; period++)
      if (this.endsInSpareRound(period)) this.mergeLastRound(period);
    this.release(reads.length - 2 * (kept + 1) * LONGEST_LOOP);
  }

  flush(): void {
    this.release(this.reads.length);
    this.next.flush();
  }

  private endsInSpareRound(period: number): boolean {
    const { reads } = this;
    const first = reads.length - this.kept * period;
    for (let at = reads.length - 1; at >= first; at--)
      if (at < period || !isSame(reads[at], reads[at - period])) return false;
    return true;
  }

  /** Drops the last round, and adds its count to the round before. */
  private mergeLastRound(period: number): void {
    const { reads } = this;
    for (const [offset, { times = 1 }] of reads.splice(-period).entries()) {
      const at = reads.length - period + offset;
      reads[at] = { ...reads[at], times: (reads[at].times ?? 1) + times };
    }
  }

  private release(count: number): void {
    for (const read of this.reads.splice(0, Math.max(0, count))) this.next.take(read);
  }
}
