/**
 * A lost or a surplus response shifts the pairs after it, and shows only later: as a read that is left over, or as a
 * response with no read. So a pair waits here for as long as such a shift could still turn out to have reached it.
 */
import { LIMITS } from '../../../model/limits.js';
import type { Packet } from '../../link/packets/packet.js';
import { SETTLING_IDLE } from '../../link/position.js';
import { closePair, type Pair } from '../transactions.js';

/** A read, and the responder's index when it was sent. */
export interface Sent {
  request: Packet;
  sentAt: number;
}

interface Held extends Pair, Sent {
  /** Its response repeats the one before, and so may be a second copy of that. */
  mayBeCopy: boolean;
}

/** A response is taken to come within twice the longest wait so far, and this many symbols more. */
const SPARE_WAIT = 8;

/** Whether this pair's response could be the next read's, had a response been lost before it. */
const mayAnswer = ({ response }: Pair, { request, sentAt }: Sent): boolean =>
  sentAt <= response.index && request.length === response.length;

export class RecentPairs {
  /** In symbols: the longest wait of any sure pair, and of those that no shift can reach any more. */
  longestWait = 0;
  private longestSettledWait = 0;
  /** The pairs that wait. Each one's response could belong to its neighbour's read. */
  private chain: Held[] = [];
  private holdsCopy = false;
  /** The requester sent its next read when a response was overdue, as one that has timed out does. */
  private sawTimeout = false;
  private lastData: string | null = null;

  /** `isOneAtATime`: the user has said that each read ends before the next. */
  constructor(private readonly isOneAtATime: boolean) {}

  get pairs(): readonly Pair[] {
    return this.chain;
  }

  private repeatsLast({ data }: Packet): boolean {
    return data === this.lastData;
  }

  add(pair: Pair & Sent): void {
    const { request, response, pairing, advice, sentAt } = pair;
    const last = this.chain.at(-1);
    const mayBeCopy = this.repeatsLast(response);
    if (last && mayAnswer(last, pair))
      this.sawTimeout ||= this.longestSettledWait > 0 && sentAt - last.sentAt > this.longestSettledWait + SPARE_WAIT;
    else if (last && (this.isOneAtATime || !this.mayBeLate(last, response) || (mayBeCopy && this.chain.length === 1)))
      this.release();
    this.chain.push({ request, response, pairing, advice, sentAt, mayBeCopy });
    this.holdsCopy ||= mayBeCopy;
    this.lastData = response.data;
    if (pairing === 'sure') this.longestWait = Math.max(this.longestWait, response.index - sentAt);
    request.slot.giveUp = this.stopWaiting;
    if (this.chain.length > LIMITS.recentPairs) this.releaseOldest();
  }

  /** This read has no response, unless an earlier one lost its own. Returns how many reads that puts in doubt. */
  doubtLoss(read: Sent): number {
    const { chain } = this;
    let first = chain.length;
    while (first > 0 && mayAnswer(chain[first - 1], chain[first] ?? read)) first--;
    for (const pair of chain.slice(first)) pair.pairing = worsened(pair);
    return chain.length - first;
  }

  /** The capture ends while this read waits. That is no sign of a loss, unless the link is at rest or has timed out. */
  doubtEnd(read: Sent, isAtRest: boolean): void {
    if (isAtRest || this.sawTimeout) this.doubtLoss(read);
  }

  /** This response has no read, unless an earlier response was the surplus one. */
  doubtSurplus(surplus: Packet): void {
    const { chain } = this;
    const firstCopy = chain.findIndex(({ mayBeCopy }) => mayBeCopy);
    // A copy explains the surplus, so the pairs before the first one stand.
    const first = firstCopy >= 0 ? firstCopy : this.repeatsLast(surplus) ? chain.length : 0;
    for (let at = chain.length - 1, later = surplus; at >= first && this.mayBeLate(chain[at], later); at--) {
      if (later.data !== chain[at].response.data) chain[at].pairing = worsened(chain[at]);
      later = chain[at].response;
    }
  }

  /** Lets all go once no response can shift them. `next`: the oldest read that waits. `now`: the responder's index. */
  tick(next: Sent | undefined, now: number): void {
    const last = this.chain.at(-1);
    if (last && !(next && mayAnswer(last, next)) && now - last.sentAt > this.latestResponse) this.release();
  }

  release(): void {
    for (const pair of this.chain) {
      closePair(pair);
      this.longestSettledWait = Math.max(this.longestSettledWait, pair.response.index - pair.sentAt);
    }
    this.chain.length = 0;
    this.holdsCopy = this.sawTimeout = false;
  }

  /** How long after its read a response may still come. After a copy, the true one may take as long as any. */
  private get latestResponse(): number {
    return 2 * this.longestWait + (this.holdsCopy ? SETTLING_IDLE : SPARE_WAIT);
  }

  /** Whether this later response could be the pair's true one. */
  private mayBeLate({ request, sentAt }: Held, response: Packet): boolean {
    return request.length === response.length && response.index - sentAt <= this.latestResponse;
  }

  private releaseOldest(): void {
    const pair = this.chain.shift()!;
    closePair(this.sawTimeout ? { ...pair, pairing: worsened(pair) } : pair);
  }

  private readonly stopWaiting = (): void => {
    if (this.chain.length > 0) this.releaseOldest();
  };
}

const worsened = ({ pairing }: Pair): Pair['pairing'] => (pairing === 'misfit' ? pairing : 'none');
