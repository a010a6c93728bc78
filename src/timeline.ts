/** Puts records in order of start, though they finish in any order. */
import type { SavedAddress } from './cut-state.js';
import type { TraceRecord } from './records.js';

/** A place in the output, taken when something starts. Everything after it waits until it is let go. */
export class Slot {
  records: TraceRecord[] = [];
  holds = 1;
  /** What it holds turned out to be no fault, and is not shown. */
  withdrawn = false;
  /** It holds a packet that left out address bytes. */
  isShortened = false;
  /** For a cut: the addresses that its packet could inherit from. */
  inherited: SavedAddress[] | undefined;

  /** `giveUp` is called when too much waits behind the slot, and must let it go. */
  constructor(public giveUp?: () => void) {}

  close(record?: TraceRecord): void {
    if (record) this.records.push(record);
    this.holds--;
  }
}

export class Timeline {
  private slots: Slot[] = [];
  private head = 0;

  constructor(
    private readonly limit: number,
    private readonly emit: (record: TraceRecord, slot: Slot) => void,
  ) {}

  reserve(giveUp?: () => void): Slot {
    const slot = new Slot(giveUp);
    this.slots.push(slot);
    return slot;
  }

  add(record: TraceRecord): void {
    this.reserve().close(record);
  }

  get isEmpty(): boolean {
    return this.head === this.slots.length;
  }

  /** Emits all that is finished, even behind what is not. */
  releaseOutOfOrder(): void {
    const waiting = this.slots.slice(this.head);
    [this.slots, this.head] = [waiting.filter(({ holds }) => holds <= 0), 0];
    this.release();
    [this.slots, this.head] = [waiting.filter(({ holds }) => holds > 0), 0];
  }

  /** Emits all that is finished. */
  release(): void {
    const { slots } = this;
    while (this.head < slots.length && slots[this.head].holds <= 0) {
      const slot = slots[this.head++];
      for (let at = 0; at < slot.records.length && !slot.withdrawn; at++) this.emit(slot.records[at], slot);
    }
    if (this.head > 64 && this.head * 2 > slots.length) {
      this.slots = slots.slice(this.head);
      this.head = 0;
    }
  }

  /** Also keeps the wait within its limit. Called at fixed symbol counts, so the result does not depend on chunking. */
  trim(): void {
    for (this.release(); this.slots.length - this.head > this.limit; this.release()) {
      const blocker = this.slots[this.head];
      blocker.giveUp?.();
      blocker.holds = 0;
    }
  }
}
