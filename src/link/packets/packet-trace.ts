import { LIMITS } from '../../limits.js';
import type { Step } from './framer.js';

/** The symbols of one packet, with the first idle of each pause. */
export class PacketTrace {
  readonly entries: { step: Step; symbol: number; ticks: number; index: number }[] = [];

  add(step: Step, symbol: number, ticks: number, index: number): void {
    if (this.entries.length < LIMITS.rawPacketBytes) this.entries.push({ step, symbol, ticks, index });
  }
}
