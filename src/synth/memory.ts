/** The memory that one direction's requests reach, so that a random read can give what was last written. */
import { range } from '../model/arrays.js';
import { LIMITS } from '../model/limits.js';
import type { AddressRange } from '../model/values.js';
import { MASK } from '../protocol/link/ordered-sets.js';
import { WORD_BYTES } from '../protocol/link/packets/packet-types.js';
import type { Random } from './random.js';
import type { TransferStep } from './script.js';

/** The latest writes, among which a read picks its place. */
const RECENT_WRITES = 256;

export class Memory {
  private readonly bytes = new Map<number, number>();
  private readonly recent: { address: number; length: number }[] = [];

  /** Any write of the script changes what random traffic has written. Other bytes are never read, and so are not kept. */
  takeWrite({ address = 0, data }: TransferStep): void {
    data.forEach((byte, at) => byte !== MASK && this.bytes.has(address + at) && this.bytes.set(address + at, byte));
  }

  /** Moves a random access into the range. A read goes where a write has been, since a real memory holds X elsewhere. */
  fit(step: TransferStep, { low, high }: AddressRange, random: Random): TransferStep {
    const written = this.recent.filter(({ address, length }) => address >= low && address + length - 1 <= high);
    if (step.kind === 'read' && written.length > 0) {
      const { address, length } = written[random.below(written.length)];
      return {
        ...step,
        address,
        data: range(Math.min(length, step.data.length)).map((at) => this.bytes.get(address + at)!),
      };
    }
    const first = Math.ceil(low / WORD_BYTES) * WORD_BYTES;
    const words = Math.floor(Math.min(high + 1 - first, LIMITS.randomRamBytes) / WORD_BYTES);
    const data = step.data.slice(0, WORD_BYTES * words);
    const address =
      first + WORD_BYTES * (Math.floor(step.address! / WORD_BYTES) % (words - data.length / WORD_BYTES + 1));
    if (!data.includes(MASK)) {
      data.forEach((byte, at) => this.bytes.set(address + at, byte));
      if (this.recent.push({ address, length: data.length }) > RECENT_WRITES) this.recent.shift();
    }
    return { ...step, kind: 'write', address, data };
  }
}
