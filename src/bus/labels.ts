/** Names for addresses, from the user's own map. */
import { firstWhere } from '../arrays.js';
import type { AddressLabel } from '../options.js';

export class Labels {
  /** By address, the larger first where two start together. */
  private readonly sorted: AddressLabel[];
  /** For each label, the furthest that it or any before it reaches. */
  private readonly reach: number[] = [];

  constructor(labels: AddressLabel[]) {
    this.sorted = labels.toSorted((a, b) => a.address - b.address || b.size - a.size);
    for (const { address, size } of this.sorted) this.reach.push(Math.max(this.reach.at(-1) ?? 0, address + size));
  }

  /** The innermost label, with the offset into it. */
  find(address: number): string | undefined {
    const { sorted, reach } = this;
    const above = firstWhere(sorted.length, (at) => sorted[at].address > address);
    for (let at = above - 1; at >= 0 && reach[at] > address; at--) {
      const offset = address - sorted[at].address;
      if (offset < sorted[at].size)
        return offset === 0 ? sorted[at].name : `${sorted[at].name}+0x${offset.toString(16)}`;
    }
    return undefined;
  }
}
