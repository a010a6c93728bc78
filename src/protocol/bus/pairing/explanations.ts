/** The ways in which a response can be explained, each as a hypothesis that goes on from an earlier one. */
import type { Packet } from '../../link/packets/packet.js';
import { SETTLING_IDLE } from '../../link/position.js';
import type { CaptureStart } from './capture-start.js';
import { type Hypothesis, type Match, NONE, UNSEEN } from './hypotheses.js';
import type { RecentPairs } from './recent-pairs.js';
import type { WaitingReads } from './waiting-reads.js';

/** A fault is taken to be less likely than any number of reads from before the capture. */
const BLAMING_COST = 16;
/**
 * After this many pairs in a capture that opens with idle, an extra response is more likely a fault than the answer to
 * an earlier read.
 */
const STEADY_PAIRS = 8;
/** A read may have been dropped once it has waited this many times as long as the next, or as any that was answered. */
const STALE = 4;

function answer({ queue, matches, cost, opening }: Hypothesis, position: number, penalty: number): Hypothesis {
  return { queue: queue.slice(position + 1), matches: [...matches, queue[position]], cost: cost + penalty, opening };
}

function answerInPlace(hypothesis: Hypothesis): Hypothesis {
  hypothesis.matches.push(hypothesis.queue.shift()!);
  return hypothesis;
}

export class Explanations {
  /** One of the held responses repeats the one before it, and so may be a second copy. */
  private holdsCopy = false;
  private heldCount = 0;

  constructor(
    private readonly reads: WaitingReads,
    private readonly start: CaptureStart,
    private readonly recent: RecentPairs,
  ) {}

  /** Whether the response simply answers the first read of the queue, as nearly all do. */
  isRoutine(queue: Match[], response: Packet): boolean {
    return !response.optional && this.mayAnswer(queue[0], response) && !this.isStale(queue);
  }

  /** To be called first for any other response. `held` are the earlier ones that are not yet settled. */
  consider(response: Packet, held: Packet[]): void {
    this.holdsCopy = held.length > 0 && (this.holdsCopy || held.at(-1)!.data === response.data);
    this.heldCount = held.length;
  }

  /** The hypothesis has no read for this response, or none that it fits where a response may have come twice. */
  isOverrun({ queue, opening }: Hypothesis, response: Packet): boolean {
    const { reads } = this;
    const hasNoRead =
      !reads.isOwed(queue[0], response) || (opening === 'whole' && this.holdsCopy && !reads.fits(queue[0], response));
    return opening !== 'faulty' && response.status === 'ok' && hasNoRead;
  }

  /**
   * The ways in which a healthy responder could have sent this response. While the start is in doubt, a fault is listed
   * with them.
   */
  healthy(hypothesis: Hypothesis, response: Packet, isStartInDoubt: boolean): Hypothesis[] {
    const { queue, matches, cost, opening } = hypothesis;
    const ways: Hypothesis[] = [];
    const isOwed = this.reads.isOwed(queue[0], response);
    const { isAtRest } = this.start;
    if (this.mayAnswer(queue[0], response)) {
      // A hypothesis that assumes reads from before the capture may not assume a lost response too.
      const isStale = this.isStale(queue) && (!isStartInDoubt || opening !== undefined);
      ways.push(isStale || response.optional ? answer(hypothesis, 0, 0) : answerInPlace(hypothesis));
      if (isStale && this.mayAnswer(queue[1], response)) ways.push(answer(hypothesis, 1, 1));
    } else if (opening === 'whole' && !isOwed && isAtRest && this.heldCount >= STEADY_PAIRS)
      ways.push({ ...hypothesis, matches: [...matches, NONE] });
    else if (isStartInDoubt && isAtRest && (opening === 'faulty' || (opening && (isOwed || this.holdsCopy)))) {
      for (const fault of this.faulty(hypothesis, response))
        if (!isOwed || this.holdsCopy || fault.matches.at(-1) !== NONE)
          ways.push({ ...fault, cost: fault.cost + BLAMING_COST, opening: 'faulty' });
    }
    if (response.optional) ways.push({ queue: queue.slice(), matches: [...matches, UNSEEN], cost: cost + 1 });
    return ways;
  }

  /** The faults that would explain a response which fits no hypothesis. */
  faulty(hypothesis: Hypothesis, response: Packet): Hypothesis[] {
    const { queue, matches, cost } = hypothesis;
    const unrequested: Hypothesis = { queue: queue.slice(), matches: [...matches, NONE], cost: cost + 2 };
    if (!this.reads.isOwed(queue[0], response)) return [unrequested];
    const later = queue.findIndex((read) => this.mayAnswer(read, response));
    return [answer(hypothesis, 0, 1), ...(later > 0 ? [answer(hypothesis, later, 0)] : []), unrequested];
  }

  private mayAnswer(read: Match, response: Packet): boolean {
    return this.reads.isOwed(read, response) && this.reads.fits(read, response);
  }

  private isStale(queue: Match[]): boolean {
    const { reads, recent } = this;
    if (queue.length < 2) return false;
    return reads.waitOf(queue[0]) > STALE * Math.max(reads.waitOf(queue[1]), recent.longestWait, SETTLING_IDLE / STALE);
  }
}
