/**
 * Responses carry no tag, so one lost or invented packet shifts every pair after it. This keeps each way that the queue
 * of outstanding reads could stand, and drops those that a later response contradicts.
 */
import { LIMITS } from '../limits.js';
import { best } from '../arrays.js';
import type { Packet } from '../link/packets/packet.js';

/** A read that damage hid, or that came before the capture. */
export const UNSEEN = 'unseen';
/** No read at all. */
export const NONE = 'none';
export type Match = Packet | typeof UNSEEN | typeof NONE;

export interface Hypothesis {
  queue: Match[];
  /** What each response that is not yet settled answers. */
  matches: Match[];
  /** How unlikely this hypothesis is. */
  cost: number;
  /** It holds that no read is left from before the capture: with no fault, or by blaming the link for one. */
  opening?: 'whole' | 'faulty';
}

const same = (a: Match, b: Match): boolean => a === b || (typeof a === 'string' && typeof b === 'string');

export class Hypotheses {
  all: Hypothesis[] = [{ queue: [], matches: [], cost: 0, opening: 'whole' }];
  /** For each unsettled response: a hypothesis that paired it otherwise was dropped without being disproved. */
  contested: boolean[] = [];
  /** The true queue may not be among the hypotheses. */
  incomplete = false;

  get certain(): boolean {
    return this.all.length === 1 && !this.incomplete;
  }

  get likeliest(): Hypothesis {
    return best(this.all, ({ cost }) => -cost);
  }

  /** Adds, to each hypothesis, its alternative queues. */
  branch(alternatives: (queue: Match[]) => Match[][]): void {
    const added = this.all.flatMap(({ queue, matches, cost }) =>
      alternatives(queue).map((other, rank) => ({ queue: other, matches: matches.slice(), cost: cost + 1 + rank })),
    );
    if (added.length > 0) this.replace([...this.all, ...added]);
  }

  replace(hypotheses: Hypothesis[]): void {
    if (hypotheses.length === 1) {
      this.all = hypotheses;
      return;
    }
    this.all = [];
    for (const hypothesis of hypotheses.sort((a, b) => a.cost - b.cost)) {
      const { queue } = hypothesis;
      const twin = this.all.find(
        (kept) => kept.queue.length === queue.length && kept.queue.every((read, at) => read === queue[at]),
      );
      const room =
        this.all.length === 0 || (this.all.length < LIMITS.pairingHypotheses && queue.length <= LIMITS.rivalQueueReads);
      if (!twin && room) this.all.push(hypothesis);
      // Where a read from before the capture explains the same queue, that is believed before a fault.
      else if (!twin || hypothesis.opening !== 'faulty' || twin.opening) this.contest(twin ?? this.all[0], hypothesis);
      this.incomplete ||= !twin && !room;
    }
  }

  /** Keeps the hypothesis that leaves the fewest reads waiting. `proven`: the others are as good as disproved. */
  collapse(proven: boolean): void {
    const winner = best(this.all, ({ queue, cost }) => -queue.length - cost / 1000);
    if (!proven) for (const hypothesis of this.all) this.contest(winner, hypothesis);
    this.all = [{ ...winner, cost: 0 }];
  }

  get agreeOnNext(): boolean {
    return this.all.every(({ matches }) => same(matches[0], this.all[0].matches[0]));
  }

  /** Settles the oldest response, and says whether that is certain. */
  shift(): [Match, boolean] {
    const match = this.likeliest.matches[0];
    const sure = this.agreeOnNext && !this.contested[0];
    for (const hypothesis of this.all) hypothesis.matches.shift();
    this.contested.shift();
    return [match, sure];
  }

  mentions(read: Packet): boolean {
    return this.all.some(({ queue, matches }) => queue.includes(read) || matches.includes(read));
  }

  private contest(kept: Hypothesis, dropped: Hypothesis): void {
    kept.matches.forEach((match, at) => (this.contested[at] ||= !same(match, dropped.matches[at])));
  }
}
