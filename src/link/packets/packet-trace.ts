import { range } from '../../arrays.js';
import { LIMITS } from '../../limits.js';
import type { Step } from './framer.js';

const FIELDS = 4;

/** The symbols of one packet, with the first idle of each pause. Few are ever read, so they are kept flat until then. */
export class PacketTrace {
  private readonly fields: (Step | number)[] = [];

  get entries(): { step: Step; symbol: number; ticks: number; index: number }[] {
    return range(this.fields.length / FIELDS).map((at) => {
      const [step, symbol, ticks, index] = this.fields.slice(FIELDS * at, FIELDS * (at + 1)) as [Step, ...number[]];
      return { step, symbol, ticks, index };
    });
  }

  get firstTicks(): number {
    return this.fields[2] as number;
  }

  add(step: Step, symbol: number, ticks: number, index: number): void {
    if (this.fields.length < FIELDS * LIMITS.rawPacketBytes) this.fields.push(step, symbol, ticks, index);
  }
}
