/** Puts records and events in order of start, though they finish in any order. */
import type { LinkEvent, StreamEvent } from '../model/events.js';
import { LIMITS } from '../model/limits.js';
import type { TraceRecord } from '../model/records.js';

/** A place in the output, taken when something starts. Everything after it waits until it is let go. */
export class Slot {
  records: TraceRecord[] = [];
  /** This event is emitted after the slot's records. */
  event: LinkEvent | undefined = undefined;
  holds = 1;
  /** What it holds turned out to be no fault, and is not shown. */
  withdrawn = false;

  /** `giveUp` is called when too much waits behind the slot, and must let it go. */
  constructor(public giveUp?: () => void) {}

  close(record?: TraceRecord): void {
    if (record) this.records.push(record);
    this.holds--;
  }
}

/** The queue drops its emitted entries once there are this many, and they are half of it. */
const SPENT_ENTRIES = 64;

export class Timeline {
  private entries: (Slot | LinkEvent)[] = [];
  private head = 0;
  private slots = 0;

  /** `limit`: the most slots that may wait. */
  constructor(
    private readonly limit: number,
    private readonly emit: (event: StreamEvent) => void,
  ) {}

  reserve(giveUp?: () => void): Slot {
    const slot = new Slot(giveUp);
    this.entries.push(slot);
    this.slots++;
    return slot;
  }

  add(record: TraceRecord): void {
    this.reserve().close(record);
  }

  tell(event: LinkEvent): void {
    this.entries.push(event);
  }

  /** The slots that wait, in order. */
  get waiting(): Slot[] {
    return this.entries.slice(this.head).filter((entry) => entry instanceof Slot);
  }

  /** Emits all that is finished. */
  release(): void {
    const { entries } = this;
    for (; this.head < entries.length; this.head++) {
      const entry = entries[this.head];
      if (!(entry instanceof Slot)) this.emit(entry);
      else if (entry.holds > 0) break;
      else this.emitSlot(entry);
    }
    if (this.head > SPENT_ENTRIES && this.head * 2 > entries.length) {
      this.entries = entries.slice(this.head);
      this.head = 0;
    }
  }

  /** Emits what is finished, and gives up what blocks too much. It is called at fixed symbol counts, so chunking has no effect. */
  trim(): void {
    for (this.release(); this.isOverfull; this.release()) {
      const blocker = this.entries[this.head] as Slot;
      blocker.giveUp?.();
      blocker.holds = 0;
    }
  }

  private get isOverfull(): boolean {
    return this.slots > this.limit || this.entries.length - this.head - this.slots > LIMITS.waitingEvents;
  }

  private emitSlot({ records, event, withdrawn }: Slot): void {
    this.slots--;
    if (withdrawn) return;
    for (let at = 0; at < records.length; at++) this.emit(records[at]);
    if (event) this.emit(event);
  }
}
