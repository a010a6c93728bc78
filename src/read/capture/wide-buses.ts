/** A level holds 32 bits, so a wider bus is carried by several signals: itself, and parts that follow all the others. */
import { range } from '../../model/arrays.js';
import { LIMITS } from '../../model/limits.js';
import { fingerprint, type Signal } from './capture.js';
import type { Changes } from './changes.js';

export const PART_BITS = 32;

export function addParts(signals: Signal[]): void {
  const declared = signals.length;
  for (let bus = 0; bus < declared; bus++) {
    const { width, logic } = signals[bus];
    const count = Math.ceil(Math.min(width, LIMITS.busBits) / PART_BITS) - 1;
    if (!logic || count < 1 || signals.length + count > declared + LIMITS.busParts) continue;
    const [{ path, range: [top, bottom] = [width - 1, 0] }] = signals[bus].names;
    const label = (bit: number): number => bottom + (top >= bottom ? bit : -bit);
    signals[bus].parts = range(count).map((part) => {
      const first = PART_BITS * (part + 1);
      const bits = Math.min(PART_BITS, width - first);
      return (
        signals.push({
          names: [{ path, range: [label(first + bits - 1), label(first)] }],
          width: bits,
          logic,
          partOf: bus,
        }) - 1
      );
    });
  }
}

/** Writes the changes of wide buses, for the parts that change. */
export class WideWriter {
  private readonly latest = new Map<number, string>();

  constructor(
    private readonly signals: Signal[],
    private readonly changes: Changes,
  ) {}

  /** `bits` holds 0, 1 and x, with the top bit first. Missing top bits are 0, or x if the first bit is x. */
  write(bus: number, bits: string): void {
    const { width, parts = [] } = this.signals[bus];
    const whole = bits.padStart(Math.min(width, LIMITS.busBits), bits[0] === 'x' ? 'x' : '0');
    [bus, ...parts].forEach((signal, part) => {
      const end = whole.length - PART_BITS * part;
      const own = whole.slice(Math.max(0, end - PART_BITS), end);
      // What no part holds can only be counted.
      const excess =
        part === parts.length ? fingerprint(whole.slice(0, Math.max(0, end - PART_BITS)).replace(/^0+/, '')) : 0;
      if (this.latest.get(signal) === own + excess) return;
      this.latest.set(signal, own + excess);
      const unknown = own.includes('x') ? parseInt(own.replace(/1/g, '0').replace(/x/g, '1'), 2) | 0 : 0;
      this.changes.add(signal, parseInt(unknown ? own.replace(/x/g, '0') : own, 2) ^ excess, unknown);
    });
  }
}
