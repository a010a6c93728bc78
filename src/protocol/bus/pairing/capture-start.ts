/** A capture may open while reads are outstanding. This gathers the evidence on whether any were. */
import { severityOfWait } from '../../../model/findings.js';
import type { Packet, Progress } from '../../link/packets/packet.js';
import { QUIET_EDGE } from '../../link/position.js';
import type { Hypothesis } from './hypotheses.js';

/** A responder silent for this long is taken to owe nothing from before the capture. */
const DRAINING_SILENCE = 96;

/**
 * - `no-traffic`: no read or response has come yet.
 * - `unproven`: a response may still answer a read from before the capture.
 * - `in-step`: a sure pair or an initialisation has shown that no such read is left.
 */
export type StartState = 'no-traffic' | 'unproven' | 'in-step';

export class CaptureStart {
  state: StartState = 'no-traffic';
  /** Each end's index at the latest read or response. */
  private readonly lastActivity = { requester: 0, responder: 0 };
  /** The longest that the responder has been silent before a response, while the start is in doubt. */
  private longestSilence = 0;

  constructor(
    private readonly requester: Progress,
    private readonly responder: Progress,
  ) {}

  get isAtRest(): boolean {
    return this.requester.beganAtRest && this.responder.beganAtRest;
  }

  /** The symbols for which both directions have idled. */
  get idleFor(): number {
    return Math.min(this.requester.idleFor, this.responder.idleFor);
  }

  /** The silence after which the responder would have answered any read from before the capture. */
  get drainingSilence(): number {
    return Math.max(DRAINING_SILENCE, 2 * this.longestSilence);
  }

  /** After a gap or an initialisation, the capture starts anew. */
  restart(state: StartState): void {
    this.state = state;
    this.longestSilence = 0;
  }

  noteActivity(): void {
    this.lastActivity.requester = this.requester.index;
    this.lastActivity.responder = this.responder.index;
  }

  noteSilenceBefore({ index }: Packet): void {
    this.longestSilence = Math.max(this.longestSilence, Math.min(this.silence, index - this.lastActivity.responder));
  }

  /** Whether some hypothesis has no read waiting, and the responder has been free and silent for `enough` symbols. */
  hasDrained(hypotheses: Hypothesis[], enough: number): boolean {
    const { requester, responder } = this;
    if (this.silence < enough || responder.idleFor < enough || responder.responding || requester.stopping) return false;
    return hypotheses.some(({ queue }) => queue.length === 0);
  }

  /** The hypotheses that there was no read before the capture, if it opens with idle. */
  quietOpenings(hypotheses: Hypothesis[]): Hypothesis[] {
    return this.requester.beganBusy || this.responder.beganBusy ? [] : hypotheses.filter(({ opening }) => opening);
  }

  /** Whether the capture has idle before and after its traffic, and no read is left over but one that has hung. */
  looksWhole(hypotheses: Hypothesis[], endsInInit = false): boolean {
    const isQuiet = endsInInit || this.idleFor >= QUIET_EDGE;
    const hasHung = this.silence > 2 * this.longestSilence && severityOfWait(this.silence) !== undefined;
    return this.quietOpenings(hypotheses).some(({ queue }) => hasHung || (isQuiet && queue.length === 0));
  }

  /** Symbols since the last read or response. */
  private get silence(): number {
    const { requester, responder, lastActivity } = this;
    return Math.min(requester.index - lastActivity.requester, responder.index - lastActivity.responder);
  }
}
