/** The reads of one direction that have not been reported yet, and how long each has waited. */
import { LIMITS } from '../../../model/limits.js';
import type { Grammar } from '../../link/packets/grammar.js';
import type { Packet, Progress } from '../../link/packets/packet.js';
import type { Match } from './hypotheses.js';
import type { Sent } from './recent-pairs.js';

export class WaitingReads {
  /** Oldest first, each with the responder's index when it was sent. */
  readonly sentAt = new Map<Packet, number>();
  /** The reads that had waited far too long before any damage came, and for how long. The damage does not excuse them. */
  readonly overdue = new WeakMap<Packet, number>();
  /** The reads after which no response has begun. */
  private readonly sinceResponse: Packet[] = [];

  constructor(
    private readonly responder: Progress,
    private readonly grammar: Grammar,
  ) {}

  get oldest(): Packet | undefined {
    return this.sentAt.size === 0 ? undefined : this.sentAt.keys().next().value;
  }

  add(read: Packet): void {
    this.sentAt.set(read, this.responder.index);
    if (this.sinceResponse.push(read) > LIMITS.outstandingReads) this.sinceResponse.shift();
  }

  sent(request: Packet | undefined): Sent | undefined {
    return request && { request, sentAt: this.sentAt.get(request)! };
  }

  /** In symbols. It is NaN for a read that was never seen. */
  waitOf(read: Match): number {
    return this.responder.index - (this.sentAt.get(read as Packet) ?? NaN);
  }

  /** A response cannot begin before its read has been sent. Damage can move where either seems to begin or end. */
  isOwed(read: Match | undefined, response: Packet): boolean {
    if (read === undefined || typeof read === 'string') return read !== undefined;
    return read.status !== 'ok' || response.status !== 'ok' || !(this.sentAt.get(read)! > response.index);
  }

  /** The length that a read asks for depends on the count bias, which may have been learned since it was sent. */
  lengthOf(read: Packet): number | null {
    return read.lengthBy?.(this.grammar.bias) ?? read.length;
  }

  /** Whether the response has the length that the read asks for, as far as both are known. */
  fits(read: Match, response: Packet): boolean {
    if (typeof read === 'string' || read.status !== 'ok' || response.status !== 'ok') return true;
    return this.lengthOf(read) === response.length;
  }

  /** Notes this response's time on each read that it is the first to follow. That read's own response can come no sooner. */
  noteResponse(response: Packet): void {
    while (this.isOwed(this.sinceResponse[0], response)) this.sinceResponse.shift()!.firstResponseTime = response.time;
  }
}
