/** Finds a signal from the bytes of its VCD id, without making a string. */

export const NO_SIGNAL = -1;
/** Ids of one or two bytes index the table directly. */
const SHORT_IDS = 1 << 16;

function extendHash(hash: number, byte: number): number {
  return (Math.imul(hash, 257) + byte) | 0;
}

export class IdTable {
  /** At `first | second << 8`. */
  readonly short = new Int32Array(SHORT_IDS).fill(NO_SIGNAL);
  private readonly slots: Int32Array;
  private readonly shift: number;
  /** The longer ids end to end, and where each signal's starts. */
  private readonly spellings: Uint8Array;
  private readonly starts: Int32Array;

  constructor(ids: Map<string, number>) {
    this.shift = Math.clz32(ids.size) - 2;
    this.slots = new Int32Array(2 ** (32 - this.shift)).fill(NO_SIGNAL);
    this.spellings = Buffer.from([...ids.keys()].join(''));
    this.starts = new Int32Array(ids.size + 1);
    for (const [id, signal] of ids) {
      const start = this.starts[signal];
      const end = (this.starts[signal + 1] = start + Buffer.byteLength(id));
      if (end - start <= 2) {
        this.short[shortKey(this.spellings, start, end)] = signal;
        continue;
      }
      let slot = this.firstSlot(this.spellings, start, end);
      while (this.slots[slot] !== NO_SIGNAL) slot = (slot + 1) & (this.slots.length - 1);
      this.slots[slot] = signal;
    }
  }

  find(bytes: Uint8Array, start: number, end: number): number {
    if (end - start <= 2) return end > start ? this.short[shortKey(bytes, start, end)] : NO_SIGNAL;
    const { slots, starts, spellings } = this;
    for (let slot = this.firstSlot(bytes, start, end); ; slot = (slot + 1) & (slots.length - 1)) {
      const signal = slots[slot];
      if (signal === NO_SIGNAL) return NO_SIGNAL;
      let own = starts[signal];
      if (starts[signal + 1] - own !== end - start) continue;
      let at = start;
      while (at < end && spellings[own++] === bytes[at]) at++;
      if (at === end) return signal;
    }
  }

  private firstSlot(bytes: Uint8Array, start: number, end: number): number {
    let hash = 0;
    for (let at = start; at < end; at++) hash = extendHash(hash, bytes[at]);
    return Math.imul(hash, 0x9e3779b1) >>> this.shift;
  }
}

function shortKey(bytes: Uint8Array, start: number, end: number): number {
  return end - start === 1 ? bytes[start] : bytes[start] | (bytes[start + 1] << 8);
}
