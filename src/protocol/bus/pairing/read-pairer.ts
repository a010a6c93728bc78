/** Pairs the reads of one direction with the responses of the other. */
import { range } from '../../../model/arrays.js';
import { LONG_WAIT, type Severity, severityOfWait } from '../../../model/findings.js';
import { LIMITS } from '../../../model/limits.js';
import { opposite } from '../../../model/places.js';
import { diagnostic } from '../../../model/records.js';
import { plural } from '../../../model/units.js';
import { QUIET_EDGE, SETTLING_IDLE } from '../../link/link-decoder.js';
import type { Grammar } from '../../link/packets/grammar.js';
import type { Packet, Progress } from '../../link/packets/packet.js';
import { closeAlone, closeWaiting, type Pair, timeAfter } from '../transactions.js';
import { type Certainty, Hypotheses, type Hypothesis, type Match, NONE, UNSEEN } from './hypotheses.js';
import { RecentPairs, type Sent } from './recent-pairs.js';

/** The most reads that are assumed to be outstanding at a capture's opening, and to be hidden by one burst of noise. */
const MOST_READS_BEFORE_CAPTURE = 8;
const MOST_READS_IN_NOISE = 3;
/** Losses of track in a row after which more hypotheses would say nothing new. */
const MOST_BLACKOUTS = 3;
/** Responses of changing length in a row that show the queue to be in step. */
const CONVINCING_STREAK = 8;
/** A responder silent for this long is taken to owe nothing from before the capture. */
const DRAINING_SILENCE = 96;
/** A fault is taken to be less likely than any number of reads from before the capture. */
const BLAMING_COST = 16;
/** After so many pairs in a capture that opens at rest, a response too many is likelier a fault than an old read's. */
const STEADY_PAIRS = 8;

/** A read is overdue once it has waited this many times as long as any that was answered. */
const OVERDUE = 4;

const ONE_AT_A_TIME = '; if each read ends before the next, give --reads-in-flight 1';

const withinLimit = (count: number, unit: string): string => `within the limit of ${count} ${unit}`;
const unseen = (count: number): Match[] => Array<Match>(count).fill(UNSEEN);

export class ReadPairer {
  private hypotheses = new Hypotheses();
  /** Reads not yet reported, oldest first, each with the responder's index when it was sent. */
  private readonly waiting = new Map<Packet, number>();

  /** The reads after which no response has begun. */
  private readonly sinceResponse: Packet[] = [];
  /** Why there is more than one hypothesis. */
  private doubt: 'capture-start' | 'damage' | 'fault' | undefined;
  /** The reads that had waited far too long before any damage came, which therefore does not excuse them, and for how long. */
  private readonly overdue = new WeakMap<Packet, number>();
  private started = false;
  /** A pair or an initialisation has shown that no read is left from before the capture. */
  private inStep = false;
  private readonly recent: RecentPairs;
  /** One of the held responses repeats the one before it, and so may be a second copy. */
  private holdsCopy = false;
  /** Responses in a row that fitted their reads, counting only those whose length differs from the last. */
  private streak = 0;
  private lastLength: number | null = null;
  /** Times that track was lost since the last read or response. */
  private blackouts = 0;
  private lastActivity = { requester: 0, responder: 0 };
  /** The longest that the responder has been silent before a response, while the opening is in doubt. */
  private longestSilence = 0;
  /** Responses that start no later than this are known to answer reads that were never seen. */
  private orphansUntil = -Infinity;

  /** `mostInFlight`: the most reads that the requester has outstanding, if the user has said. */
  constructor(
    private readonly requester: Progress,
    private readonly responder: Progress,
    private readonly grammar: Grammar,
    private readonly mostInFlight: number | undefined,
  ) {
    this.recent = new RecentPairs(mostInFlight === 1);
  }

  request(read: Packet): void {
    if (read.status === 'truncated') return closeAlone(read);
    if (this.responder.index < 0) {
      read.note = `no symbols of ${opposite(read.dir)} were decoded here`;
      return closeAlone(read, 'truncated');
    }
    this.weighOpening();
    this.noteActivity();
    if (this.waiting.size - this.held.length >= LIMITS.outstandingReads)
      this.giveUp(this.oldest!, withinLimit(LIMITS.outstandingReads, 'later reads'));
    this.waiting.set(read, this.responder.index);
    if (this.sinceResponse.push(read) > LIMITS.outstandingReads) this.sinceResponse.shift();
    read.slot.giveUp = () => this.giveUp(read, withinLimit(LIMITS.waitingRecords, 'later records'));
    this.blackouts = 0;
    for (const { queue } of this.hypotheses.all) queue.push(read);
    if (read.optional) this.branch('damage', (queue) => [queue.slice(0, -1)]);
    else if (this.mostInFlight) this.limitQueue(this.mostInFlight);
    if (this.responder.noisy) this.mayHaveMissedResponses(false);
  }

  /** The opening is known, and the responses that were owed at it are left out. So no read is outstanding. */
  resume(orphansUntil: number): void {
    this.started = this.inStep = true;
    this.orphansUntil = orphansUntil;
  }

  response(response: Packet): void {
    if (response.time !== null && response.time <= this.orphansUntil) return closeAlone(response);
    if (this.requester.index < 0) return closeAlone(response, response.mayBeTail ? 'uncertain' : 'ok');
    if (this.requester.noisy) {
      this.mayHaveMissedRequests(true);
      this.doubt = 'damage';
    }
    if (this.doubt === 'capture-start')
      this.longestSilence = Math.max(
        this.longestSilence,
        Math.min(this.silence, response.index - this.lastActivity.responder),
      );
    this.noteActivity();
    this.noteFirstResponse(response);
    const { hypotheses } = this;
    const { queue } = hypotheses.all[0];
    const routine =
      this.doubt === undefined && hypotheses.certain && !response.optional && this.isOwed(queue[0], response);
    if (routine && this.fits(queue[0], response) && !this.isStale(queue))
      return this.closeResponse(response, queue.shift()!, 'sure');

    this.holdsCopy = this.held.length > 0 && (this.holdsCopy || this.held.at(-1)!.data === response.data);
    const overrun = this.doubt === 'capture-start' ? hypotheses.all.filter((it) => this.isOverrun(it, response)) : [];
    const next = hypotheses.all.flatMap((hypothesis) => this.continuations(hypothesis, response));
    this.noteFit(next.length > 0, response);
    if (response.optional) this.doubt = 'damage';
    if (next.length !== 1) this.doubt ??= 'fault';
    hypotheses.hold(response);
    if (next.length > 0) for (const hypothesis of overrun) hypotheses.doubtPairsOf(hypothesis);
    response.slot.giveUp = () => this.stopWaiting();
    hypotheses.replace(
      next.length > 0 ? next : hypotheses.all.flatMap((hypothesis) => this.faultHypotheses(hypothesis, response)),
    );
    if (this.doubt !== 'capture-start') this.settle(LIMITS.heldResponses);
    else if (this.held.length > LIMITS.heldResponsesAtOpening) this.stopWaiting(MOST_READS_BEFORE_CAPTURE);
    else this.settle(Infinity);
  }

  get unsettledSince(): number {
    return (this.recent.pairs.at(0)?.request ?? this.oldest)?.time ?? Infinity;
  }

  /** The pairs that only wait to see whether a fault follows. Nothing is changed. */
  preview(): Pair[] {
    const whole = this.doubt === 'capture-start' && this.looksWhole() ? this.quietOpenings[0].matches : [];
    const atOpening = whole.flatMap((request, at): Pair[] =>
      typeof request === 'string' || !this.fits(request, this.held[at])
        ? []
        : [{ request, response: this.held[at], pairing: 'sure', advice: '' }],
    );
    return [...this.recent.pairs, ...atOpening];
  }

  /** Gives up the reads that have waited for more symbols than this. */
  limitWait(symbols: number): void {
    const { oldest } = this;
    if (oldest && this.waitOf(oldest) > symbols) this.giveUp(oldest, withinLimit(symbols, 'symbols'));
  }

  mayHaveMissedRequests(any: boolean): void {
    if (any && this.blackouts++ >= MOST_BLACKOUTS) return this.branch('damage', () => []);
    this.branch('damage', (queue) =>
      range(any ? MOST_READS_IN_NOISE : 1).map((extra) => [...queue, ...unseen(extra + 1)]),
    );
  }

  mayHaveMissedResponses(any: boolean): void {
    this.branch('damage', (queue) => range(Math.min(queue.length, any ? 16 : 1)).map((lost) => queue.slice(lost + 1)));
  }

  /** Called at fixed symbol counts. */
  tick(): void {
    const { requester, responder, hypotheses } = this;
    this.limitWait(LIMITS.readWait);
    if (this.held.length === 0 && !responder.responding) this.recent.tick(this.sent(this.oldest), responder.index);
    if (hypotheses.certain) return;
    this.weighOpening();
    const linkIdle = Math.min(requester.idleFor, responder.idleFor) >= SETTLING_IDLE;
    if (linkIdle && this.doubt === 'capture-start') this.trustOpening();
    else if (linkIdle || this.hasDrained(Math.max(SETTLING_IDLE, 4 * this.longestWait))) {
      hypotheses.collapse(false);
      hypotheses.incomplete = false;
      this.settle(0);
    }
  }

  /** The capture ends or has a gap, or the link initialises. */
  restart(initialised: boolean): void {
    const { hypotheses } = this;
    this.weighOpening();
    if (this.doubt === 'capture-start' && this.looksWhole(initialised)) this.trustOpening();
    this.prune();
    hypotheses.collapse(false);
    const afterDamage = this.doubt === 'damage';
    this.settle(0);
    const isAtRest = Math.min(this.requester.idleFor, this.responder.idleFor) >= QUIET_EDGE;
    if (this.oldest && !afterDamage) this.recent.doubtEnd(this.sent(this.oldest)!, isAtRest);
    for (const [read, sent] of this.waiting) {
      const waited = this.responder.index - sent;
      const severity = initialised ? 'error' : waited > 2 * this.longestWait ? severityOfWait(waited) : undefined;
      const until = initialised
        ? 'before the link initialised again'
        : `in the ${waited} symbols until the capture ends`;
      const isExcused = afterDamage && !this.overdue.has(read);
      if (severity) this.closeUnanswered(read, `no response ${until}`, isExcused ? 'warning' : severity, initialised);
      else
        closeWaiting(
          Object.assign(read, { note: 'the capture ends before the response' }),
          'truncated',
          this.responder.time,
        );
    }
    this.recent.release();
    this.waiting.clear();
    this.hypotheses = new Hypotheses();
    this.started = this.inStep = initialised;
    this.longestSilence = 0;
  }

  private get held(): Packet[] {
    return this.hypotheses.held;
  }

  private get longestWait(): number {
    return this.recent.longestWait;
  }

  private sent(request: Packet | undefined): Sent | undefined {
    return request && { request, sentAt: this.waiting.get(request)! };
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

  /** The hypothesis has no read for this response, or none that it fits where a response may have come twice. */
  private isOverrun({ queue, opening }: Hypothesis, response: Packet): boolean {
    const hasNoRead =
      !this.isOwed(queue[0], response) || (opening === 'whole' && this.holdsCopy && !this.fits(queue[0], response));
    return opening !== 'faulty' && response.status === 'ok' && hasNoRead;
  }

  /** A response cannot begin before its read has been sent. Damage can move where either seems to begin or end. */
  private isOwed(read: Match | undefined, response: Packet): boolean {
    if (read === undefined || typeof read === 'string') return read !== undefined;
    return read.status !== 'ok' || response.status !== 'ok' || !(this.waiting.get(read)! > response.index);
  }

  /** Whichever response is a read's own, it comes no sooner than the first after that read. */
  private noteFirstResponse(response: Packet): void {
    while (this.isOwed(this.sinceResponse[0], response)) this.sinceResponse.shift()!.firstResponseTime = response.time;
  }

  /** Symbols since the last read or response. */
  private get silence(): number {
    const { requester, responder, lastActivity } = this;
    return Math.min(requester.index - lastActivity.requester, responder.index - lastActivity.responder);
  }

  /** By some hypothesis no read is waiting, and the responder has long been free to answer any that is, and has sent nothing at all. */
  private hasDrained(enough: number): boolean {
    const { requester, responder } = this;
    if (this.silence < enough || responder.idleFor < enough || responder.responding || requester.stopping) return false;
    return this.hypotheses.all.some(({ queue }) => queue.length === 0);
  }

  private weighOpening(): void {
    if (this.doubt === 'capture-start' && this.hasDrained(Math.max(DRAINING_SILENCE, 2 * this.longestSilence)))
      this.trustOpening();
  }

  private get openedAtRest(): boolean {
    return this.requester.beganAtRest && this.responder.beganAtRest;
  }

  /** The hypotheses that there was no read before the capture, if it opens with idle. */
  private get quietOpenings(): Hypothesis[] {
    return this.requester.beganBusy || this.responder.beganBusy
      ? []
      : this.hypotheses.all.filter(({ opening }) => opening);
  }

  /** Idle before and after, and no read left over but one that has hung. */
  private looksWhole(initialised = false): boolean {
    const quiet = initialised || Math.min(this.requester.idleFor, this.responder.idleFor) >= QUIET_EDGE;
    const hung = this.silence > 2 * this.longestSilence && severityOfWait(this.silence) !== undefined;
    return this.quietOpenings.some(({ queue }) => hung || (quiet && queue.length === 0));
  }

  private trustOpening(): void {
    this.hypotheses.collapse(true);
    this.hypotheses.incomplete = false;
    this.settle(0);
  }

  /** Drops the hypotheses that blame the link, where the start of the capture explains as much. */
  private prune(): void {
    const innocent = this.hypotheses.all.filter(({ opening }) => opening !== 'faulty');
    if (innocent.length > 0) this.hypotheses.all = innocent;
  }

  /** Too much is held. A capture that opens with idle, and has fitted for this long, is taken to be in step. `keep`: responses that may stay held. */
  private stopWaiting(keep = 0): void {
    if (this.doubt === 'capture-start' && this.quietOpenings.some(({ opening }) => opening === 'whole'))
      return this.trustOpening();
    this.prune();
    this.settle(keep);
  }

  private get oldest(): Packet | undefined {
    return this.waiting.size === 0 ? undefined : this.waiting.keys().next().value;
  }

  /** A shifted queue would not go on fitting responses of changing length. */
  private noteFit(fitted: boolean, { length }: Packet): void {
    this.blackouts = 0;
    this.streak = fitted ? this.streak + Number(length !== this.lastLength) : 0;
    this.lastLength = length;
    if (this.streak >= CONVINCING_STREAK) this.hypotheses.incomplete = false;
  }

  private noteActivity(): void {
    const { requester, responder } = this;
    if (!this.started) {
      this.started = true;
      if (responder.sinceOpening < SETTLING_IDLE / 2)
        this.branch('capture-start', () => range(MOST_READS_BEFORE_CAPTURE).map((extra) => unseen(extra + 1)));
    }
    this.lastActivity.requester = requester.index;
    this.lastActivity.responder = responder.index;
  }

  private branch(cause: 'capture-start' | 'damage', alternatives: (queue: Match[]) => Match[][]): void {
    if (this.requester.index < 0 || this.responder.index < 0) return;
    const { oldest } = this;
    const isOverdue = oldest && this.waitOf(oldest) > Math.max(LONG_WAIT, OVERDUE * this.longestWait);
    if (isOverdue && this.doubt !== 'damage' && !this.responder.responding)
      this.overdue.set(oldest, this.waitOf(oldest));
    this.noteActivity();
    this.streak = 0;
    // In lasting noise, more hypotheses would only cost time.
    if (!this.hypotheses.incomplete) this.hypotheses.branch(alternatives);
    if (!this.hypotheses.certain && this.doubt !== 'damage') this.doubt = cause;
  }

  private lengthOf(read: Packet): number | null {
    return read.lengthBy?.(this.grammar.bias) ?? read.length;
  }

  private fits(read: Match, response: Packet): boolean {
    if (typeof read === 'string' || read.status !== 'ok' || response.status !== 'ok') return true;
    return this.lengthOf(read) === response.length;
  }

  /** A read that has waited far longer than the next may be one that is never answered. */
  private isStale(queue: Match[]): boolean {
    return (
      queue.length > 1 &&
      this.waitOf(queue[0]) > 4 * Math.max(this.waitOf(queue[1]), this.longestWait, SETTLING_IDLE / 4)
    );
  }

  private waitOf(read: Match): number {
    return this.responder.index - (this.waiting.get(read as Packet) ?? NaN);
  }

  /** The ways in which a healthy responder could have sent this response. */
  private continuations(hypothesis: Hypothesis, response: Packet): Hypothesis[] {
    const { queue } = hypothesis;
    const ways: Hypothesis[] = [];
    const isOwed = this.isOwed(queue[0], response);
    if (isOwed && this.fits(queue[0], response)) {
      // A hypothesis that assumes reads from before the capture may not assume a lost response too.
      const stale = this.isStale(queue) && (this.doubt !== 'capture-start' || hypothesis.opening !== undefined);
      ways.push(stale || response.optional ? answer(hypothesis, 0, 0) : answerInPlace(hypothesis));
      if (stale && this.isOwed(queue[1], response) && this.fits(queue[1], response))
        ways.push(answer(hypothesis, 1, 1));
    } else if (hypothesis.opening === 'whole' && !isOwed && this.openedAtRest && this.held.length >= STEADY_PAIRS)
      ways.push({ ...hypothesis, matches: [...hypothesis.matches, NONE] });
    else if (
      this.doubt === 'capture-start' &&
      this.openedAtRest &&
      (hypothesis.opening === 'faulty' || (hypothesis.opening && (isOwed || this.holdsCopy)))
    ) {
      for (const fault of this.faultHypotheses(hypothesis, response))
        if (!isOwed || this.holdsCopy || fault.matches.at(-1) !== NONE)
          ways.push({ ...fault, cost: fault.cost + BLAMING_COST, opening: 'faulty' });
    }
    if (response.optional)
      ways.push({ queue: queue.slice(), matches: [...hypothesis.matches, UNSEEN], cost: hypothesis.cost + 1 });
    return ways;
  }

  /** The faults that would explain a response which fits no hypothesis. */
  private faultHypotheses(hypothesis: Hypothesis, response: Packet): Hypothesis[] {
    const { queue, matches, cost } = hypothesis;
    const unrequested: Hypothesis = { queue: queue.slice(), matches: [...matches, NONE], cost: cost + 2 };
    if (!this.isOwed(queue[0], response)) return [unrequested];
    const later = queue.findIndex((read) => this.isOwed(read, response) && this.fits(read, response));
    return [answer(hypothesis, 0, 1), ...(later > 0 ? [answer(hypothesis, later, 0)] : []), unrequested];
  }

  /** Reports every response whose pairing is agreed, and the oldest of the rest until only `keep` remain. */
  private settle(keep: number): void {
    const { hypotheses, held } = this;
    while (held.length > 0 && (held.length > keep || hypotheses.agreeOnNext)) this.closeResponse(...hypotheses.shift());
    // At the opening, very many reads may be held, and none is given up until that is decided.
    if (this.doubt === undefined || (this.doubt === 'capture-start' && held.length > 0)) return;
    for (const read of this.waiting.keys()) {
      if (hypotheses.mentions(read)) continue;
      if (this.doubt !== 'damage') this.closeUnanswered(read, 'no response, though a later read was sent', 'error');
      else if (this.overdue.has(read))
        this.closeUnanswered(read, `no response in the ${this.overdue.get(read)} clean symbols after it`, 'error');
      else closeAlone(Object.assign(read, { note: 'its response was probably lost in the damage' }), 'uncertain');
      this.waiting.delete(read);
    }
    if (hypotheses.certain && held.length === 0) this.doubt = undefined;
  }

  private closeResponse(response: Packet, match: Match, certainty: Certainty): void {
    const sure = certainty === 'sure';
    const sent = typeof match === 'string' ? undefined : this.waiting.get(match);
    if (typeof match === 'string' || sent === undefined) {
      const unasked = match === NONE || (this.doubt === 'capture-start' && sure && this.openedAtRest);
      if (unasked && this.doubt !== 'damage' && response.status === 'ok') {
        this.recent.doubtSurplus(response);
        const message = `a response with no read outstanding${this.inStep ? '' : '; its request may predate the capture'}`;
        response.slot.records.push(
          diagnostic('response-unrequested', response, message, { severity: this.inStep ? 'error' : 'warning' }),
        );
      }
      return closeAlone(response, sure && this.doubt !== 'damage' && !response.mayBeTail ? undefined : 'uncertain');
    }
    const fits = this.fits(match, response);
    match.length = this.lengthOf(match);
    // A read that is passed over, or is paired in doubt, may owe that to a fault among the pairs before it.
    if (this.doubt !== 'damage' && (match !== this.oldest || !fits || (!sure && this.doubt === 'fault'))) {
      this.recent.doubtLoss(this.sent(this.oldest)!);
      this.recent.doubtSurplus(response);
    }
    this.waiting.delete(match);
    if (!fits && this.doubt !== 'damage') {
      const message = `${response.length} bytes answer a read of ${match.length} at ${match.address}`;
      response.slot.records.push(diagnostic('response-length', response, message));
    } else if (fits && sure) this.inStep = true;
    const wouldHelp = this.doubt === 'capture-start' && this.mostInFlight === undefined;
    const advice = wouldHelp ? ONE_AT_A_TIME : '';
    this.recent.add({ request: match, response, pairing: fits ? certainty : 'misfit', advice, sentAt: sent });
  }

  private giveUp(read: Packet, when: string): void {
    this.stopWaiting();
    if (!this.waiting.has(read)) return;
    this.hypotheses.collapse(false);
    const { queue } = this.hypotheses.all[0];
    if (queue.includes(read)) queue.splice(queue.indexOf(read), 1);
    // Its response may still come, and be taken for another's.
    this.hypotheses.incomplete = true;
    this.closeUnanswered(read, `no response ${when}`, 'error');
    this.waiting.delete(read);
  }

  private closeUnanswered(read: Packet, message: string, severity: Severity, isEndedByInit = false): void {
    if (read.status !== 'ok') return closeAlone(read);
    read.length = this.lengthOf(read);
    const rivals = this.doubt === 'damage' ? 0 : this.recent.doubtLoss(this.sent(read)!);
    const caveat = rivals > 0 ? `; or else the lost one is that of one of the ${plural(rivals, 'read')} before it` : '';
    const facts = {
      waited: timeAfter(read, this.responder.time) ?? undefined,
      endedByInit: isEndedByInit || undefined,
    };
    read.slot.records.push(
      diagnostic('read-unanswered', read, `${read.kind} at ${read.address}: ${message}${caveat}`, {
        severity,
        ...facts,
      }),
    );
    closeWaiting(read, 'unanswered', this.responder.time);
  }
}

function answer({ queue, matches, cost, opening }: Hypothesis, position: number, penalty: number): Hypothesis {
  return { queue: queue.slice(position + 1), matches: [...matches, queue[position]], cost: cost + penalty, opening };
}

function answerInPlace(hypothesis: Hypothesis): Hypothesis {
  hypothesis.matches.push(hypothesis.queue.shift()!);
  return hypothesis;
}
