/** Waits for the record that a cut is to surround, and holds back the events that its span would take in. */
import { filterOf } from '../../analysis/filter/filter.js';
import type { Filters } from '../../analysis/filter/filter-table.js';
import type { RuleRunner } from '../../analysis/rules/runner.js';
import { InputError } from '../../model/errors.js';
import { isRecord, type StreamEvent, timeOf } from '../../model/events.js';
import type { FindingCode, Severity } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import type { Span } from '../../model/places.js';
import type { DiagnosticRecord, TraceRecord } from '../../model/records.js';
import { round } from '../../model/units.js';
import type { Endian } from '../../model/words.js';
import type { Past } from './past.js';

/** Times are in nanoseconds. */
export interface Trigger {
  on: Severity | FindingCode | 'match';
  /** The span in which the trigger is waited for. With `match`, the other filters say which record it is. */
  filters?: Filters;
  before: number;
  after: number;
}

export class TriggerWatch {
  /** The record that it waited for. */
  found: TraceRecord | undefined;
  /** A finding that fits, but is about the whole capture and so has no time. */
  placeless: DiagnosticRecord | undefined;
  /** Nothing before this can still come into the span. */
  floor = -Infinity;
  private recent: StreamEvent[] = [];
  private first = 0;
  private records = 0;
  private readonly passes: (record: TraceRecord) => boolean;

  constructor(
    private readonly trigger: Trigger,
    private readonly past: Past,
    endian: Endian,
  ) {
    this.passes = filterOf(trigger.filters ?? {}, endian);
  }

  /** `rules` know the earliest cause that a finding may still name. Returns the span once the trigger has come. */
  take(event: StreamEvent, rules: Pick<RuleRunner, 'awaitedSince'>): Span | undefined {
    const { before, after } = this.trigger;
    const time = timeOf(event);
    const record = isRecord(event) ? event : undefined;
    const fits = record !== undefined && this.isAwaited(record);
    if (fits && time === null) this.placeless ??= event as DiagnosticRecord;
    this.hold(event, record !== undefined);
    if (event.type === 'tick') this.forgetBefore(Math.min(time!, rules.awaitedSince) - before);
    if (!fits || time === null) return undefined;
    this.found = record;
    // The span reaches back to the finding's cause, if that is still held.
    const cause = (event.type === 'diagnostic' ? event.cause?.time : undefined) ?? time;
    const from = Math.min(time, cause >= this.floor ? cause : time) - before;
    return { from: round(Math.max(from, Math.min(time, this.floor)), 3), to: round(time + after, 3) };
  }

  /** The events that were held back, oldest first. */
  release(): StreamEvent[] {
    return this.recent.splice(0).slice(this.first);
  }

  isAwaited(record: TraceRecord): boolean {
    const { on } = this.trigger;
    if (on === 'match') return record.type === 'transaction' && this.passes(record);
    const fits = record.type === 'diagnostic' && (on === record.code || on === record.severity || on === 'warning');
    return fits && this.passes(record);
  }

  private hold(event: StreamEvent, countsAsRecord: boolean): void {
    this.recent.push(event);
    if (countsAsRecord) this.records++;
    if (this.records > LIMITS.cutRecords || this.recent.length - this.first > LIMITS.cutEvents)
      throw new InputError(
        `--before takes in more than the limit of ${LIMITS.cutRecords} records or ${LIMITS.cutEvents} events; give a shorter time`,
      );
  }

  private forgetBefore(time: number): void {
    const { recent } = this;
    this.floor = Math.max(this.floor, time);
    while (this.first < recent.length && (timeOf(recent[this.first]) ?? -Infinity) < this.floor) {
      const event = recent[this.first++];
      if (isRecord(event)) this.records--;
      this.past.take(event);
    }
    if (2 * this.first > recent.length) [this.recent, this.first] = [recent.slice(this.first), 0];
  }
}
