/**
 * The one limit on what detection may spend. Each window adds to a credit, and a costly source that finds nothing is
 * paid for from it. So lasting noise is searched in full only now and then. Each look also has a ceiling on its work.
 */
import { LIMITS } from '../../model/limits.js';

/** What a source costs when it fails, in windows that must pass to earn that back. */
export const COST = {
  free: 0,
  /** The source samples the lines anew, which takes about ten times as long as decoding them. */
  resampling: 16,
  /** The source tries lines that show no idle, and so cannot rule any out. */
  blind: 32,
} as const;

/** How far each kind of search goes. */
export const EFFORT = {
  /** For the first search, once its window will grow no further. */
  full: { withIdle: COST.blind, withoutIdle: COST.blind },
  usual: { withIdle: COST.resampling, withoutIdle: COST.resampling },
  /** For a window that is most likely the noise before a link comes up. */
  brief: { withIdle: COST.resampling, withoutIdle: COST.free },
  least: { withIdle: COST.free, withoutIdle: COST.free },
};

/** This much is saved for windows that show signs of a link, so that a link which comes up after long noise is found at once. */
const RESERVE = 2 * COST.resampling;
/** A link that never idles shows in the first few windows, so three blind searches are allowed. */
const FULL_CREDIT = 3 * COST.blind + RESERVE;

/** Work is counted in the steps and changes that are decoded. A quick probe of one pin order takes as long as this many. */
export const PROBE_WORK = 64;
/** The least that one decode counts as. Setting it up has a cost, and each candidate is kept until the search ends. */
const LEAST_DECODE_WORK = 1 << 17;

export class SearchBudget {
  private credit: number = FULL_CREDIT;
  private workLeft = LIMITS.searchWork;
  /** The cost of the costliest source that the search in hand has run. */
  private owed = 0;

  get isExhausted(): boolean {
    return this.workLeft <= 0;
  }

  /** Called before each look at the window. */
  renew(): void {
    this.workLeft = LIMITS.searchWork;
    this.credit = Math.min(FULL_CREDIT, this.credit + 1);
  }

  /** Restores the whole credit. The capture is ending with no link so far, so there is nothing to save for. */
  refill(): void {
    this.credit = FULL_CREDIT;
  }

  /** Ends a search, which is paid for only if it failed. */
  settle(hasFound: boolean): void {
    if (!hasFound) this.credit -= this.owed;
    this.owed = 0;
  }

  /** Whether a source of this cost may run. `isPromising`: the window shows signs of a link. */
  allows(cost: number, isPromising: boolean): boolean {
    const spendable = Math.max(this.owed, this.credit - (isPromising ? 0 : RESERVE));
    if (this.isExhausted || cost > spendable) return false;
    this.owed = Math.max(this.owed, cost);
    return true;
  }

  spend(work: number): void {
    this.workLeft -= work;
  }

  spendOnDecode(weight: number): void {
    this.spend(Math.max(weight, LEAST_DECODE_WORK));
  }
}
