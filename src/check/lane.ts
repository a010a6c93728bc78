/**
 * The way that one side's transactions of one direction take to the comparison. Folding and the --ignore flags hide more
 * than they were asked to, so a digest is kept of what they should not hide.
 */
import { nodeCrypto } from '../built-ins.js';
import { BlockSplitter } from './blocks.js';
import type { GoldenTransaction } from './golden.js';
import { type Ignored, isIgnored, partBeyond, withoutData } from './ignoring.js';
import { PollFolder } from './polls.js';
import { RoundLimiter } from './rounds.js';
import { lastStage, type Stage } from './stage.js';

/** Two rounds are enough to show that a value was waited on. A folded golden file holds no more. */
export const STORED_ROUNDS = 2;

class Digest implements Stage<GoldenTransaction> {
  private readonly hash = nodeCrypto().createHash('sha1');
  value = '';

  take({ kind, address, length, data }: GoldenTransaction): void {
    this.hash.update(`${kind} ${address} ${length} ${data}\n`);
  }

  flush(): void {
    this.value = this.hash.digest('hex');
  }
}

/** What has still to be done to fold the transactions, in this order. Undefined where they are not folded. */
export interface Folding {
  /** As version 2 of the golden file did it, before anything was left out. */
  pollsFirst?: boolean;
  rounds?: boolean;
  polls?: boolean;
}

export class Lane<T extends GoldenTransaction> implements Stage<T> {
  /** Of all that is compared, with only the count of identical rounds taken out. */
  readonly exact = new Digest();
  /** Of the bytes that are left out only because their burst starts at an ignored address. */
  readonly beyond = new Digest();
  private readonly first: Stage<T>;
  private readonly branches: Stage<T>[];

  constructor(
    private readonly ignored: Ignored,
    folding: Folding | undefined,
    emit: (record: T) => void,
  ) {
    const compared = lastStage(emit);
    const blocks = new BlockSplitter(compared);
    this.branches = folding
      ? [folding.polls ? new PollFolder(blocks) : blocks, new RoundLimiter<T>(1, new BlockSplitter(this.exact))]
      : [compared];
    this.first = { take: this.select, flush: () => [...this.branches, this.beyond].forEach((it) => it.flush()) };
    if (folding?.rounds) this.first = new RoundLimiter(STORED_ROUNDS, this.first);
    if (folding?.pollsFirst) this.first = new PollFolder(this.first);
  }

  take(record: T): void {
    this.first.take(record);
  }

  flush(): void {
    this.first.flush();
  }

  private readonly select = (record: T): void => {
    const { ignored } = this;
    if (isIgnored(record, ignored) === 'no') {
      const compared = withoutData(record, ignored.ignoreData);
      for (const branch of this.branches) branch.take(compared);
      return;
    }
    const rest = partBeyond(record, ignored);
    if (rest) this.beyond.take(rest);
  };
}
