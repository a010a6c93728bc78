/** Records the symbols of one packet at a time, with the first idle of each pause. */
import { range } from '../../../model/arrays.js';
import { LIMITS } from '../../../model/limits.js';
import type { Step } from './framer.js';

const STEPS: Step[] = ['appended', 'opened', 'resumed', 'closed', 'idle'];
/** An entry is its ticks, its symbol, and then its step and how far its index is past the first. */
const [ENTRY_BYTES, SYMBOL_AT, PLACE_AT, STEP_BITS] = [16, 8, 12, 3];

/** Any other step within a packet is shown as a pause. */
const numberOf = (step: Step): number => STEPS.indexOf(STEPS.includes(step) ? step : 'idle');

export interface TraceEntry {
  step: Step;
  symbol: number;
  ticks: number;
  index: number;
}

export class PacketTrace {
  private readonly bytes = Buffer.alloc(ENTRY_BYTES * LIMITS.rawPacketBytes);
  private readonly view = new DataView(this.bytes.buffer, this.bytes.byteOffset);
  private length = 0;
  private first = 0;

  get firstTicks(): number {
    return this.view.getFloat64(0, true);
  }

  /** A string takes a fraction of the memory of a list, and a report holds many that it never reads. */
  get packed(): string {
    return this.bytes.toString('latin1', 0, this.length);
  }

  /** `first`: the index of the packet's first symbol. */
  restart(first: number): this {
    this.length = 0;
    this.first = first;
    return this;
  }

  add(step: Step, symbol: number, ticks: number, index: number): void {
    const { view, length } = this;
    if (length === this.bytes.length) return;
    view.setFloat64(length, ticks, true);
    view.setInt32(length + SYMBOL_AT, symbol, true);
    view.setUint32(length + PLACE_AT, ((index - this.first) << STEP_BITS) | numberOf(step), true);
    this.length += ENTRY_BYTES;
  }
}

export function unpackTrace(packed: string, first: number): TraceEntry[] {
  const bytes = Buffer.from(packed, 'latin1');
  return range(bytes.length / ENTRY_BYTES).map((entry) => {
    const at = entry * ENTRY_BYTES;
    const place = bytes.readUInt32LE(at + PLACE_AT);
    const step = STEPS[place % (1 << STEP_BITS)];
    return {
      step,
      symbol: bytes.readInt32LE(at + SYMBOL_AT),
      ticks: bytes.readDoubleLE(at),
      index: first + (place >>> STEP_BITS),
    };
  });
}
