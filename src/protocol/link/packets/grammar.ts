/** What this link's packets must look like, including what is learned as the capture goes on. */

import type { Frame } from './frame.js';
import type { Framer, Step } from './framer.js';

/**
 * Once this many packets have a count that is their length, those that count one short are a sender's bug, and not a
 * convention.
 */
const FEWEST_PLAIN = 3;
/** But if the short counts outnumber them this many times over, it is the plain ones that are stray faults. */
const STRAY = 16;

/** `plain` packets fit only a count that is their length, and `biased` ones only a count that is one short. */
export const isBiased = (plain: number, biased: number): boolean =>
  biased > plain && (plain < FEWEST_PLAIN || biased > STRAY * plain);

export class Grammar {
  /** This link sends extended commands, so one is no sign of a wrong guess. */
  usesExtended = false;
  private readonly votes = [0, 0];

  /** `settled`: a flag or evidence has fixed the count bias. Otherwise the packets vote on it. */
  constructor(
    public bias: number,
    public settled: boolean,
  ) {}

  learnFrom(frame: Frame): void {
    this.usesExtended ||= frame.extended;
    if (this.settled || !frame.type?.counted || frame.type.role === 'request') return;
    for (const bias of [0, 1]) if (frame.isWellFormed(bias)) this.votes[bias]++;
    if (this.votes[0] !== this.votes[1]) this.bias = Number(isBiased(this.votes[0], this.votes[1]));
  }

  accepts(frame: Frame): boolean {
    if (frame.extended) return this.usesExtended;
    return frame.isWellFormed(this.bias) || (!this.settled && frame.isWellFormed(1 - this.bias));
  }

  /** Whether no legal stream could have led to this step. */
  isBrokenBy(framer: Framer, step: Step): boolean {
    if (framer.lostArgument) return true;
    const frame = framer.closed ?? framer.active;
    switch (step) {
      case 'closed':
        return framer.closedByStandIn || (frame!.origin === 'certain' && !this.accepts(frame!));
      case 'opened':
        return !frame!.type && !this.accepts(frame!);
      case 'appended':
        return frame!.origin === 'certain' && frame!.length > frame!.fullLength(this.settled ? this.bias : 1);
      default:
        return step === 'stray-terminator' || step === 'stray-mask' || step === 'unused-code';
    }
  }
}
