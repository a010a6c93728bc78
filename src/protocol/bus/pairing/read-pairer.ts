/** Pairs the reads of one direction with the responses of the other. It decides when the pairing is in doubt, and when it is settled. */
import { range } from '../../../model/arrays.js';
import { LONG_WAIT } from '../../../model/findings.js';
import { LIMITS } from '../../../model/limits.js';
import { opposite } from '../../../model/places.js';
import type { Grammar } from '../../link/packets/grammar.js';
import type { Packet, Progress } from '../../link/packets/packet.js';
import { SETTLING_IDLE } from '../../link/position.js';
import { closeAlone, type Pair } from '../transactions.js';
import { CaptureStart } from './capture-start.js';
import { Explanations } from './explanations.js';
import { type Doubt, Hypotheses, type Match, UNSEEN } from './hypotheses.js';
import { Outcomes } from './outcomes.js';
import { RecentPairs } from './recent-pairs.js';
import { WaitingReads } from './waiting-reads.js';

/** The most reads that are assumed to be outstanding at a capture's start. */
const MOST_READS_BEFORE_CAPTURE = 8;
/** The most reads, and the most responses, that one burst of noise is assumed to hide. */
const [MOST_READS_IN_NOISE, MOST_RESPONSES_IN_NOISE] = [3, 16];
/** Losses of track in a row after which more hypotheses would say nothing new. */
const MOST_BLACKOUTS = 3;
/** A read is overdue once it has waited this many times as long as any that was answered. */
const OVERDUE = 4;

const withinLimit = (count: number, unit: string): string => `within the limit of ${count} ${unit}`;
const unseen = (count: number): Match[] => Array<Match>(count).fill(UNSEEN);

export class ReadPairer {
  private doubt: Doubt = 'none';
  private hypotheses = new Hypotheses();
  /** Times that track was lost since the last read or response. */
  private blackouts = 0;
  /** Responses that start no later than this are known to answer reads that were never seen. */
  private orphansUntil = -Infinity;

  private readonly reads: WaitingReads;
  private readonly start: CaptureStart;
  private readonly recent: RecentPairs;
  private readonly explanations: Explanations;
  private readonly outcomes: Outcomes;

  /** `mostInFlight` is the most reads that the requester has outstanding, if the user has said. */
  constructor(
    private readonly requester: Progress,
    private readonly responder: Progress,
    grammar: Grammar,
    private readonly mostInFlight: number | undefined,
  ) {
    this.reads = new WaitingReads(responder, grammar);
    this.start = new CaptureStart(requester, responder);
    this.recent = new RecentPairs(mostInFlight === 1);
    this.explanations = new Explanations(this.reads, this.start, this.recent);
    this.outcomes = new Outcomes(responder, this.reads, this.start, this.recent, mostInFlight !== undefined);
  }

  get unsettledSince(): number {
    return (this.recent.pairs.at(0)?.request ?? this.reads.oldest)?.time ?? Infinity;
  }

  request(read: Packet): void {
    const { reads } = this;
    if (read.status === 'truncated') return closeAlone(read);
    if (this.responder.index < 0) {
      read.note = `no symbols of ${opposite(read.dir)} were decoded here`;
      return closeAlone(read, 'truncated');
    }
    this.weighStart();
    this.noteActivity();
    if (reads.sentAt.size - this.hypotheses.held.length >= LIMITS.outstandingReads)
      this.giveUp(reads.oldest!, withinLimit(LIMITS.outstandingReads, 'later reads'));
    reads.add(read);
    read.slot.giveUp = () => this.giveUp(read, withinLimit(LIMITS.waitingRecords, 'later records'));
    this.blackouts = 0;
    for (const { queue } of this.hypotheses.all) queue.push(read);
    if (read.optional) this.branch('damage', (queue) => [queue.slice(0, -1)]);
    else if (this.mostInFlight) this.limitQueue(this.mostInFlight);
    if (this.responder.noisy) this.mayHaveMissedResponses(false);
  }

  response(response: Packet): void {
    if (response.time !== null && response.time <= this.orphansUntil) return closeAlone(response);
    if (this.requester.index < 0) return closeAlone(response, response.mayBeTail ? 'uncertain' : 'ok');
    if (this.requester.noisy) {
      this.mayHaveMissedRequests(true);
      this.doubt = 'damage';
    }
    if (this.doubt === 'capture-start') this.start.noteSilenceBefore(response);
    this.noteActivity();
    this.reads.noteResponse(response);
    const [{ queue }] = this.hypotheses.all;
    if (this.doubt === 'none' && this.hypotheses.certain && this.explanations.isRoutine(queue, response))
      this.outcomes.response(response, queue.shift()!, 'sure', 'none');
    else this.takeInDoubt(response);
  }

  /** For a cut, which knows the responses that were owed at its start and leaves them out. So no read is outstanding. */
  resume(orphansUntil: number): void {
    this.start.state = 'in-step';
    this.orphansUntil = orphansUntil;
  }

  /** The pairs that only wait to see whether a fault follows. Nothing is changed. */
  preview(): Pair[] {
    const { all, held } = this.hypotheses;
    const isWhole = this.doubt === 'capture-start' && this.start.looksWhole(all);
    const atStart = (isWhole ? this.start.quietOpenings(all)[0].matches : []).flatMap((request, at): Pair[] =>
      typeof request === 'string' || !this.reads.fits(request, held[at])
        ? []
        : [{ request, response: held[at], pairing: 'sure', advice: '' }],
    );
    return [...this.recent.pairs, ...atStart];
  }

  /** Gives up the oldest read if it has waited for more symbols than this. */
  limitWait(symbols: number): void {
    const { oldest } = this.reads;
    if (oldest && this.reads.waitOf(oldest) > symbols) this.giveUp(oldest, withinLimit(symbols, 'symbols'));
  }

  /** `anyNumber` is for noise, which may hide several. Otherwise one packet was damaged. */
  mayHaveMissedRequests(anyNumber: boolean): void {
    const most = !anyNumber ? 1 : this.blackouts++ < MOST_BLACKOUTS ? MOST_READS_IN_NOISE : 0;
    this.branch('damage', (queue) => range(most).map((extra) => [...queue, ...unseen(extra + 1)]));
  }

  mayHaveMissedResponses(anyNumber: boolean): void {
    const most = anyNumber ? MOST_RESPONSES_IN_NOISE : 1;
    this.branch('damage', (queue) => range(Math.min(queue.length, most)).map((lost) => queue.slice(lost + 1)));
  }

  /** Called at fixed symbol counts. */
  tick(): void {
    const { responder, hypotheses, reads, recent, start } = this;
    this.limitWait(LIMITS.readWait);
    if (hypotheses.held.length === 0 && !responder.responding) recent.tick(reads.sent(reads.oldest), responder.index);
    if (hypotheses.certain) return;
    this.weighStart();
    const isIdle = start.idleFor >= SETTLING_IDLE;
    if (isIdle || start.hasDrained(hypotheses.all, Math.max(SETTLING_IDLE, OVERDUE * recent.longestWait)))
      this.endDoubt(isIdle && this.doubt === 'capture-start');
  }

  /** The capture ends or has a gap, or the link initialises. */
  restart(initialised: boolean): void {
    const { hypotheses, start } = this;
    this.weighStart();
    if (this.doubt === 'capture-start' && start.looksWhole(hypotheses.all, initialised)) this.endDoubt(true);
    hypotheses.preferInnocent();
    hypotheses.collapse(false);
    const isAfterDamage = this.doubt === 'damage';
    this.settle(0);
    this.outcomes.leftOver(initialised, isAfterDamage, this.doubt);
    this.hypotheses = new Hypotheses();
    start.restart(initialised ? 'in-step' : 'no-traffic');
  }

  private takeInDoubt(response: Packet): void {
    const { hypotheses, explanations } = this;
    const isStartInDoubt = this.doubt === 'capture-start';
    explanations.consider(response, hypotheses.held);
    const overrun = isStartInDoubt ? hypotheses.all.filter((it) => explanations.isOverrun(it, response)) : [];
    const healthy = hypotheses.all.flatMap((it) => explanations.healthy(it, response, isStartInDoubt));
    this.blackouts = 0;
    hypotheses.noteFit(healthy.length > 0, response);
    if (response.optional) this.doubt = 'damage';
    else if (healthy.length !== 1 && this.doubt === 'none') this.doubt = 'fault';
    hypotheses.hold(response);
    if (healthy.length > 0) for (const hypothesis of overrun) hypotheses.doubtPairsOf(hypothesis);
    response.slot.giveUp = () => this.stopWaiting();
    hypotheses.replace(
      healthy.length > 0 ? healthy : hypotheses.all.flatMap((it) => explanations.faulty(it, response)),
    );
    if (this.doubt !== 'capture-start') this.settle(LIMITS.heldResponses);
    else if (hypotheses.held.length > LIMITS.heldResponsesAtOpening) this.stopWaiting(MOST_READS_BEFORE_CAPTURE);
    else this.settle(Infinity);
  }

  private limitQueue(most: number): void {
    const { hypotheses } = this;
    const isWithinLimit = hypotheses.limitQueue(most);
    // A requester that goes past its limit has given up its oldest read.
    if (!isWithinLimit && !this.responder.responding) {
      for (const { queue } of hypotheses.all) queue.splice(0, queue.length - most);
      hypotheses.replace(hypotheses.all);
      if (this.doubt !== 'damage') this.doubt = 'fault';
    }
    // With one read at a time, the queue is now this read alone, whatever came before.
    if (isWithinLimit && most === 1) hypotheses.incomplete = false;
    this.settle(Infinity);
  }

  /** Traffic that comes soon after the start may follow reads that were never seen. */
  private noteActivity(): void {
    const { start } = this;
    if (start.state === 'no-traffic') {
      start.state = 'unproven';
      if (this.responder.sinceOpening < SETTLING_IDLE / 2)
        this.branch('capture-start', () => range(MOST_READS_BEFORE_CAPTURE).map((extra) => unseen(extra + 1)));
    }
    start.noteActivity();
  }

  private branch(cause: 'capture-start' | 'damage', alternatives: (queue: Match[]) => Match[][]): void {
    const { reads, responder } = this;
    if (this.requester.index < 0 || responder.index < 0) return;
    const { oldest } = reads;
    const isOverdue = oldest && reads.waitOf(oldest) > Math.max(LONG_WAIT, OVERDUE * this.recent.longestWait);
    if (isOverdue && this.doubt !== 'damage' && !responder.responding) reads.overdue.set(oldest, reads.waitOf(oldest));
    this.noteActivity();
    this.hypotheses.branch(alternatives);
    if (!this.hypotheses.certain && this.doubt !== 'damage') this.doubt = cause;
  }

  private weighStart(): void {
    const { start } = this;
    if (this.doubt === 'capture-start' && start.hasDrained(this.hypotheses.all, start.drainingSilence))
      this.endDoubt(true);
  }

  /** `isProven` says that the rival hypotheses are as good as disproved, so the held pairs are sure. */
  private endDoubt(isProven: boolean): void {
    this.hypotheses.collapse(isProven);
    this.hypotheses.incomplete = false;
    this.settle(0);
  }

  /** Too much is held, so all but `keep` responses are reported. A capture that opens with idle is then taken to be in step. */
  private stopWaiting(keep = 0): void {
    const quiet = this.doubt === 'capture-start' ? this.start.quietOpenings(this.hypotheses.all) : [];
    if (quiet.some(({ opening }) => opening === 'whole')) return this.endDoubt(true);
    this.hypotheses.preferInnocent();
    this.settle(keep);
  }

  /** Reports every response whose pairing is agreed, and the oldest of the rest until only `keep` remain. */
  private settle(keep: number): void {
    const { hypotheses, outcomes, doubt } = this;
    const { held } = hypotheses;
    while (held.length > 0 && (held.length > keep || hypotheses.agreeOnNext))
      outcomes.response(...hypotheses.shift(), doubt);
    // At the start, very many reads may be held, and none is given up until that is decided.
    if (doubt === 'none' || (doubt === 'capture-start' && held.length > 0)) return;
    for (const read of this.reads.sentAt.keys()) if (!hypotheses.mentions(read)) outcomes.passedOver(read, doubt);
    if (hypotheses.certain && held.length === 0) this.doubt = 'none';
  }

  private giveUp(read: Packet, when: string): void {
    const { hypotheses, reads } = this;
    this.stopWaiting();
    if (!reads.sentAt.has(read)) return;
    hypotheses.collapse(false);
    const [{ queue }] = hypotheses.all;
    if (queue.includes(read)) queue.splice(queue.indexOf(read), 1);
    // Its response may still come, and be taken for another's.
    hypotheses.incomplete = true;
    this.outcomes.unanswered(read, `no response ${when}`, 'error', this.doubt);
    reads.sentAt.delete(read);
  }
}
