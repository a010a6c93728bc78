/** Full names, as hashes of 53 bits, so that a hundred thousand need not be kept to tell them apart. */
export class NameSet {
  /** Open addressing, at most half full. 0 is an empty slot. */
  private slots = new Float64Array(256);
  private size = 0;

  has(name: string): boolean {
    return this.slots[this.slotOf(hashOf(name))] !== 0;
  }

  /** Returns whether the name is new. */
  add(name: string): boolean {
    const hash = hashOf(name);
    const slot = this.slotOf(hash);
    if (this.slots[slot] !== 0) return false;
    this.slots[slot] = hash;
    if (2 * ++this.size > this.slots.length) this.grow();
    return true;
  }

  private slotOf(hash: number): number {
    const { slots } = this;
    let slot = (hash / 2 ** 32) & (slots.length - 1);
    while (slots[slot] !== 0 && slots[slot] !== hash) slot = (slot + 1) & (slots.length - 1);
    return slot;
  }

  private grow(): void {
    const { slots } = this;
    this.slots = new Float64Array(4 * slots.length);
    for (let at = 0; at < slots.length; at++) if (slots[at] !== 0) this.slots[this.slotOf(slots[at])] = slots[at];
  }
}

function hashOf(name: string): number {
  let low = 0;
  let high = 0;
  for (let at = 0; at < name.length; at++) {
    low = Math.imul(low ^ name.charCodeAt(at), 0x9e3779b1) + 1;
    high = Math.imul((high >>> 15) ^ high ^ name.charCodeAt(at), 0x85ebca6b) + 1;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0) || 1;
}
