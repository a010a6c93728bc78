/** Stands on both sides of the annotator and the rules while a cut is decoded, and gives them what the cut carries. */
import { FINDINGS } from '../../analysis/rules/index.js';
import type { RuleRunner } from '../../analysis/rules/runner.js';
import { type CutState, damagedCut, type Mend } from '../../model/cut-state.js';
import { isRecord, type StreamEvent, timeOf } from '../../model/events.js';
import { type ByDirection, DIRECTIONS, isWithin, type Place } from '../../model/places.js';
import { diagnostic } from '../../model/records.js';
import { formatTime } from '../../model/units.js';
import type { Annotator } from '../../protocol/bus/meaning/annotator.js';
import { CarriedDoubts } from './doubts.js';

/** A copy in which each place has its direction's index moved on. */
function shifted<T>(value: T, shifts: ByDirection<number>): T {
  const shift = (_: string, part: unknown): unknown => {
    const { dir, index } = Object(part) as Partial<Place>;
    return dir && typeof index === 'number' ? { ...(part as Place), index: index + (shifts[dir] ?? 0) } : part;
  };
  return JSON.parse(JSON.stringify(value), shift) as T;
}

export class CarriedState {
  private readonly doubts: CarriedDoubts;
  /** The mends that are still to be applied, the latest first. */
  private readonly coming: Mend[];
  private mendedUntil = -Infinity;
  private hasEntered = false;
  /** What to add to an index of the original, to get the cut's own. */
  private readonly shifts: ByDirection<number> = {};

  /** `isMended` says that the cut is read with its original's settings, so its mends apply. */
  constructor(
    private readonly cut: CutState,
    isMended: boolean,
    private readonly annotator: Annotator,
    private readonly rules: RuleRunner,
    private readonly deliver: (event: StreamEvent) => void,
  ) {
    if (cut.mends.some(({ records }) => records.some((it) => it.type === 'diagnostic' && !(it.code in FINDINGS))))
      throw damagedCut();
    this.doubts = new CarriedDoubts(cut.doubts);
    this.coming = isMended ? cut.mends.toReversed() : [];
    for (const dir of DIRECTIONS) if (cut.directions[dir]) annotator.restore(dir, cut.directions[dir].learned);
  }

  /** Takes the core's stream. The samples before the span are there only to decode it. */
  enter(event: StreamEvent): void {
    const time = timeOf(event);
    if (event.type === 'tick') this.shifts[event.at.dir] ??= this.shiftAt(event.at);
    if (time !== null && time < this.cut.from) return;
    if (time !== null && !this.hasEntered) {
      this.hasEntered = true;
      this.rules.restore(shifted(this.cut.rules, this.shifts));
    }
    this.annotator.take(event.type === 'transaction' ? this.doubts.apply(event) : event);
  }

  /** Takes the rules' stream. */
  leave(event: StreamEvent): void {
    const { coming, cut } = this;
    const time = timeOf(event);
    const isEnd = event.type === 'span-edge' && event.edge === 'end';
    while (coming.length > 0 && (isEnd || coming.at(-1)!.from <= (time ?? -Infinity))) this.mend(coming.pop()!);
    if (isEnd && cut.unmendedFrom !== null) {
      const message = `from ${formatTime(cut.unmendedFrom)} on, this cut does not decode as its original did; cut a wider span`;
      this.deliver(diagnostic('cut-differs', undefined, message));
    }
    const isMended = (event.type === 'transaction' || event.type === 'diagnostic') && time! <= this.mendedUntil;
    if (time === null || !isRecord(event) || (isWithin(event, cut) && !isMended)) this.deliver(event);
  }

  private mend({ to, records }: Mend): void {
    this.mendedUntil = to;
    for (const record of shifted(records, this.shifts)) this.deliver({ ...record, carried: true });
  }

  private shiftAt({ dir, time, index }: Place): number {
    const anchor = this.cut.anchors[dir];
    if (time === null) throw damagedCut();
    return anchor ? index - anchor.index - Math.round((time - anchor.time) / anchor.symbolNs) : 0;
  }
}
