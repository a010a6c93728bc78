/** The stages that one direction's transactions go through before they are compared. */
import { BlockSplitter } from './blocks.js';
import type { Compared } from './golden.js';
import { type Ignored, isIgnored, partBeyond, withoutData } from './ignoring.js';
import { PollFolder } from './polls.js';
import { RoundLimiter } from './rounds.js';
import type { Stage } from './stage.js';

/** Two rounds are enough to show that a value was waited on. A folded golden file holds no more. */
export const STORED_ROUNDS = 2;

/**
 * Folding and the --ignore flags hide more than they were asked to, so the two sides are lined up in several views.
 * - `compared` is what the user asked for. A difference in it fails the check.
 * - `folded` takes out only the repeats of identical rounds. A difference in it alone is unverified.
 * - `beyond` has the bytes that are left out only because their burst starts at an ignored address. So is one in it.
 */
export type View = 'compared' | 'folded' | 'beyond';

/** What has still to be done to fold the transactions, in this order. */
export interface Folding {
  /** As version 2 of the golden file did it, before anything was left out. */
  pollsFirst?: boolean;
  rounds?: boolean;
  polls?: boolean;
}

function mapping(change: (record: Compared) => Compared | undefined, next: Stage<Compared>): Stage<Compared> {
  return {
    take(record) {
      const changed = change(record);
      if (changed) next.take(changed);
    },
    flush: () => next.flush(),
  };
}

function folded(view: View, { polls }: Folding, next: Stage<Compared>): Stage<Compared> {
  const blocks = new BlockSplitter(next);
  if (view === 'folded') return new RoundLimiter(1, blocks);
  return polls ? new PollFolder(blocks) : blocks;
}

/** `folding` is undefined where nothing is folded. */
export function laneTo(next: Stage<Compared>, view: View, ignored: Ignored, folding?: Folding): Stage<Compared> {
  const isKept = (record: Compared): boolean => isIgnored(record, ignored) === 'no';
  let first =
    view === 'beyond'
      ? mapping((record) => (isKept(record) ? undefined : partBeyond(record, ignored)), next)
      : mapping(
          (record) => (isKept(record) ? withoutData(record, ignored.ignoreData) : undefined),
          folding ? folded(view, folding, next) : next,
        );
  if (folding?.rounds) first = new RoundLimiter(STORED_ROUNDS, first);
  return folding?.pollsFirst ? new PollFolder(first, { isVersion2: true }) : first;
}
