/**
 * Responses carry no tag, so one lost or invented packet shifts every pair after it. This keeps each way that the queue
 * of outstanding reads could stand, and drops those that a later response contradicts.
 */
import { best } from '../../../model/arrays.js';
import { LIMITS } from '../../../model/limits.js';
import type { Packet } from '../../link/packets/packet.js';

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

/** `data`: every hypothesis gives the read the same data, though not from the same response. */
export type Certainty = 'sure' | 'data' | 'none';

/**
 * Why the pairing is in doubt.
 * - `capture-start`: reads may have been outstanding when the capture began.
 * - `damage`: bad symbols may have hidden or made a read or a response.
 * - `fault`: a sound response fits no read, or several.
 */
export type Doubt = 'none' | 'capture-start' | 'damage' | 'fault';

/** Responses of changing length in a row that show the queue to be in step. */
const CONVINCING_STREAK = 8;

const same = (a: Match, b: Match): boolean => a === b || (typeof a === 'string' && typeof b === 'string');

export class Hypotheses {
  all: Hypothesis[] = [{ queue: [], matches: [], cost: 0, opening: 'whole' }];
  /** The responses that are not yet settled, oldest first. */
  readonly held: Packet[] = [];
  /** How certain each held response can still be. A hypothesis that is dropped without being disproved lowers it. */
  private readonly certainties: Certainty[] = [];
  /** The true queue may not be among the hypotheses. */
  incomplete = false;
  /** Responses in a row that fitted their reads, counting only those whose length differs from the last. */
  private streak = 0;
  private lastLength: number | null = null;

  get certain(): boolean {
    return this.all.length === 1 && !this.incomplete;
  }

  get likeliest(): Hypothesis {
    return best(this.all, ({ cost }) => -cost);
  }

  hold(response: Packet): void {
    this.held.push(response);
    this.certainties.push(this.incomplete ? 'none' : 'sure');
  }

  /** A shifted queue would not go on fitting responses of changing length. */
  noteFit(hasFitted: boolean, { length }: Packet): void {
    this.streak = hasFitted ? this.streak + Number(length !== this.lastLength) : 0;
    this.lastLength = length;
    if (this.streak >= CONVINCING_STREAK) this.incomplete = false;
  }

  /** Drops the hypotheses that blame the link, where the start of the capture explains as much. */
  preferInnocent(): void {
    const innocent = this.all.filter(({ opening }) => opening !== 'faulty');
    if (innocent.length > 0) this.all = innocent;
  }

  /** Drops the hypotheses with more reads outstanding than this, unless all have. */
  limitQueue(most: number): boolean {
    const possible = this.all.filter(({ queue }) => queue.length <= most);
    if (possible.length > 0) this.all = possible;
    return possible.length > 0;
  }

  /** Adds, to each hypothesis, its alternative queues. */
  branch(alternatives: (queue: Match[]) => Match[][]): void {
    this.streak = 0;
    // In lasting noise, more hypotheses would only cost time.
    if (this.incomplete) return;
    const hypotheses = this.all.slice();
    for (const { queue, matches, cost } of this.all)
      alternatives(queue).forEach((other, rank) =>
        hypotheses.push({ queue: other, matches: matches.slice(), cost: cost + 1 + rank, opening: undefined }),
      );
    if (hypotheses.length > this.all.length) this.replace(hypotheses);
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
    if (!proven) this.held.forEach((_, at) => (this.certainties[at] = this.certaintyOf(winner, at)));
    this.all = [{ ...winner, cost: 0 }];
  }

  get agreeOnNext(): boolean {
    return this.all.every(({ matches }) => same(matches[0], this.all[0].matches[0]));
  }

  /** Settles the oldest response, and says how certain that is. */
  shift(): [response: Packet, Match, Certainty] {
    const { likeliest } = this;
    const [match, certainty] = [likeliest.matches[0], this.certaintyOf(likeliest, 0)];
    for (const hypothesis of this.all) hypothesis.matches.shift();
    this.certainties.shift();
    return [this.held.shift()!, match, certainty];
  }

  private certaintyOf({ matches }: Hypothesis, at: number): Certainty {
    const { held, certainties } = this;
    const rivals = this.all.filter((it) => !same(it.matches[at], matches[at]));
    if (rivals.length === 0) return certainties[at];
    const givesSameData = (rival: Hypothesis): boolean => {
      const other = typeof matches[at] === 'string' ? -1 : rival.matches.indexOf(matches[at], at);
      return (
        other >= 0 && held[other].status === 'ok' && held[other].data === held[at].data && certainties[other] !== 'none'
      );
    };
    return certainties[at] !== 'none' && rivals.every(givesSameData) ? 'data' : 'none';
  }

  /** This hypothesis is being dropped, but one surplus response would have saved it. So the reads that it paired stay in doubt. */
  doubtPairsOf({ matches }: Hypothesis): void {
    const { held, certainties } = this;
    held.slice(0, matches.length).forEach((response, at) => {
      // The hypothesis that remains gives this read the next response.
      if (typeof matches[at] === 'string') return;
      const certainty = held[at + 1].data === response.data ? 'data' : 'none';
      for (const place of [at, at + 1]) if (certainties[place] !== 'none') certainties[place] = certainty;
    });
  }

  mentions(read: Packet): boolean {
    return this.all.some(({ queue, matches }) => queue.includes(read) || matches.includes(read));
  }

  private contest(kept: Hypothesis, dropped: Hypothesis): void {
    kept.matches.forEach((match, at) => {
      if (!same(match, dropped.matches[at])) this.certainties[at] = 'none';
    });
  }
}
