/**
 * Emits one direction's diagnostics in time order. Noise before link initialisation is no fault, but that is
 * known only when the initialisation comes.
 * So while the link is unproven, what is reported is held, to be confirmed or withdrawn.
 */
import type { LinkEvent } from '../../model/events.js';
import type { CoreCode } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import type { Direction, Place } from '../../model/places.js';
import { diagnostic, type DiagnosticRecord, type EventKind, type EventRecord } from '../../model/records.js';
import type { Slot, Timeline } from '../timeline.js';

export type ToNanoseconds = (ticks: number) => number | null;

export class Reporter {
  /** The symbol being decoded. */
  index = -1;
  ticks = 0;
  private unproven = true;
  private held: Slot[] = [];
  private heldSince = 0;
  /** The place from which findings have been held. */
  doubtedAt: Place | undefined = undefined;
  /**
   * Records that began after the first error of a run. They may yet turn out to be negotiation noise, so the first of
   * them holds the timeline.
   */
  private suspects: Slot[] | undefined = undefined;
  private lastTick = 0;

  constructor(
    readonly dir: Direction,
    private readonly timeline: Timeline,
    readonly toNs: ToNanoseconds,
  ) {}

  get place(): Place {
    return { dir: this.dir, time: this.toNs(this.ticks), index: this.index };
  }

  /** The slots that an initialisation would withdraw. */
  get provisional(): Slot[] {
    return [...this.held, ...(this.suspects ?? [])];
  }

  reserve(giveUp?: () => void): Slot {
    const slot = this.timeline.reserve(giveUp);
    if (this.unproven) this.hold(slot);
    else this.suspects?.push(slot);
    return slot;
  }

  report(code: CoreCode, message: string): void {
    this.reserve().close(diagnostic(code, this.place, message));
  }

  tell(event: LinkEvent): void {
    this.timeline.tell(event);
  }

  /** A finding that an initialisation would explain, if one comes next. */
  reportUnlessInitialised(record: DiagnosticRecord): void {
    this.doubtLink();
    this.reserve().close(record);
  }

  /** An event that stands whatever becomes of the link. */
  announce(kind: EventKind, message: string): void {
    this.timeline.add(event(kind, this.place, message));
  }

  /** A run of errors begins with this slot. */
  suspectFrom(slot: Slot): void {
    if (this.unproven) return;
    this.suspects = [slot];
    slot.holds++;
  }

  clearSuspects(): void {
    if (this.suspects) this.suspects[0].holds--;
    this.suspects = undefined;
  }

  /** The link may be down. A coming initialisation would explain the suspects, and all that follows. */
  doubtLink(): void {
    for (const slot of this.suspects ?? []) this.hold(slot);
    this.clearSuspects();
    this.unproven = true;
  }

  confirm(): void {
    this.unproven = false;
    if (this.held.length === 0) return;
    this.held[0].holds--;
    this.held = [];
  }

  /** Returns the number of findings withdrawn. */
  withdraw(): number {
    let findings = 0;
    for (const slot of this.held) {
      slot.withdrawn = true;
      findings += slot.records.filter(
        (record) => record.type === 'diagnostic' && record.code !== 'undecoded-span',
      ).length;
    }
    this.confirm();
    return findings;
  }

  /** With `excused`, the symbols since the last tick do not count toward the time for which findings are held. */
  tick(excused: boolean): void {
    if (excused) this.heldSince += this.index - this.lastTick;
    this.lastTick = this.index;
    if (this.held.length > 0 && this.index - this.heldSince > LIMITS.unprovenSymbols) this.confirm();
  }

  private hold(slot: Slot): void {
    if (this.held.push(slot) > 1) return;
    slot.holds++;
    this.heldSince = this.index;
    this.doubtedAt = this.place;
  }
}

export function event(kind: EventKind, { dir, time, index }: Place, message: string): EventRecord {
  return { type: 'event', kind, dir, time, index, message };
}
