/** Reports what became of a read or a response, once the pairing has decided. */
import { type Severity, severityOfWait } from '../../../model/findings.js';
import { diagnostic } from '../../../model/records.js';
import { plural } from '../../../model/units.js';
import type { Packet, Progress } from '../../link/packets/packet.js';
import { QUIET_EDGE } from '../../link/position.js';
import { closeAlone, closeWaiting, timeAfter } from '../transactions.js';
import type { CaptureStart } from './capture-start.js';
import { type Certainty, type Doubt, type Match, NONE } from './hypotheses.js';
import type { RecentPairs } from './recent-pairs.js';
import type { WaitingReads } from './waiting-reads.js';

const ONE_AT_A_TIME = '; if each read ends before the next, give --reads-in-flight 1';

export class Outcomes {
  /** `isDepthGiven` says that the user has said how many reads may be in flight. */
  constructor(
    private readonly responder: Progress,
    private readonly reads: WaitingReads,
    private readonly start: CaptureStart,
    private readonly recent: RecentPairs,
    private readonly isDepthGiven: boolean,
  ) {}

  response(response: Packet, match: Match, certainty: Certainty, doubt: Doubt): void {
    const { reads, recent } = this;
    const isSure = certainty === 'sure';
    const sentAt = typeof match === 'string' ? undefined : reads.sentAt.get(match);
    if (typeof match === 'string' || sentAt === undefined) return this.loneResponse(response, match, isSure, doubt);
    const fits = reads.fits(match, response);
    match.length = reads.lengthOf(match);
    // A read that is passed over, or is paired in doubt, may be the result of a fault among the pairs before it.
    if (doubt !== 'damage' && (match !== reads.oldest || !fits || (!isSure && doubt === 'fault'))) {
      recent.doubtLoss(reads.sent(reads.oldest)!);
      recent.doubtSurplus(response);
    }
    reads.sentAt.delete(match);
    if (!fits && doubt !== 'damage') {
      const message = `${response.length} bytes answer a read of ${match.length} at ${match.address}`;
      response.slot.records.push(diagnostic('response-length', response, message));
    } else if (fits && isSure) this.start.state = 'in-step';
    const advice = doubt === 'capture-start' && !this.isDepthGiven ? ONE_AT_A_TIME : '';
    recent.add({ request: match, response, pairing: fits ? certainty : 'misfit', advice, sentAt });
  }

  /** No hypothesis has a response for this read any more. */
  passedOver(read: Packet, doubt: Doubt): void {
    const overdueBy = this.reads.overdue.get(read);
    if (doubt !== 'damage') this.unanswered(read, 'no response, though a later read was sent', 'error', doubt);
    else if (overdueBy !== undefined)
      this.unanswered(read, `no response in the ${overdueBy} clean symbols after it`, 'error', doubt);
    else closeAlone(Object.assign(read, { note: 'its response was probably lost in the damage' }), 'uncertain');
    this.reads.sentAt.delete(read);
  }

  /** Reports the reads that still wait when the capture ends or the link initialises. After damage, that is no error. */
  leftOver(initialised: boolean, isAfterDamage: boolean, doubt: Doubt): void {
    const { reads, recent, responder } = this;
    if (reads.oldest && !isAfterDamage) recent.doubtEnd(reads.sent(reads.oldest)!, this.start.idleFor >= QUIET_EDGE);
    for (const read of reads.sentAt.keys()) {
      const waited = reads.waitOf(read);
      const severity = initialised ? 'error' : waited > 2 * recent.longestWait ? severityOfWait(waited) : undefined;
      const until = initialised
        ? 'before the link initialised again'
        : `in the ${waited} symbols until the capture ends`;
      const isExcused = isAfterDamage && !reads.overdue.has(read);
      if (severity) this.unanswered(read, `no response ${until}`, isExcused ? 'warning' : severity, doubt, initialised);
      else
        closeWaiting(
          Object.assign(read, { note: 'the capture ends before the response' }),
          'truncated',
          responder.time,
        );
    }
    recent.release();
    reads.sentAt.clear();
  }

  unanswered(read: Packet, message: string, severity: Severity, doubt: Doubt, isEndedByInit = false): void {
    const { reads, responder } = this;
    if (read.status !== 'ok') return closeAlone(read);
    read.length = reads.lengthOf(read);
    const rivals = doubt === 'damage' ? 0 : this.recent.doubtLoss(reads.sent(read)!);
    const caveat = rivals > 0 ? `; or else the lost one is that of one of the ${plural(rivals, 'read')} before it` : '';
    const details = {
      severity,
      waited: timeAfter(read, responder.time) ?? undefined,
      endedByInit: isEndedByInit || undefined,
    };
    const text = `${read.kind} at ${read.address}: ${message}${caveat}`;
    read.slot.records.push(diagnostic('read-unanswered', read, text, details));
    closeWaiting(read, 'unanswered', responder.time);
  }

  private loneResponse(response: Packet, match: Match, isSure: boolean, doubt: Doubt): void {
    const isUnasked = match === NONE || (doubt === 'capture-start' && isSure && this.start.isAtRest);
    if (isUnasked && doubt !== 'damage' && response.status === 'ok') {
      const isInStep = this.start.state === 'in-step';
      const message = `a response with no read outstanding${isInStep ? '' : '; its request may predate the capture'}`;
      const severity = isInStep ? 'error' : 'warning';
      this.recent.doubtSurplus(response);
      response.slot.records.push(diagnostic('response-unrequested', response, message, { severity }));
    }
    closeAlone(response, isSure && doubt !== 'damage' && !response.mayBeTail ? undefined : 'uncertain');
  }
}
