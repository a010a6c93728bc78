/** Watches a capture being decoded, and keeps the samples and the state of one span of it. */
import type { Capture, Excerpt } from '../capture/capture.js';
import type { Changes } from '../capture/changes.js';
import type { TimeBase } from '../core/time-base.js';
import type { CutState, Learned } from '../cut-state.js';
import type { Plan } from '../detect/decide/plan.js';
import { InputError, NEEDS_TIMES } from '../errors.js';
import { type FindingCode, LONG_WAIT, type Severity } from '../findings.js';
import { formatBytes, LIMITS } from '../limits.js';
import type { DecodeOptions } from '../options.js';
import type { Observer } from '../pipeline/decoding-stage.js';
import { type Direction, perDirection } from '../places.js';
import type { DiagnosticRecord, TraceRecord } from '../records.js';
import type { Slot } from '../timeline.js';
import { round } from '../units.js';
import { isWithin, type Span } from '../verdict/summariser.js';
import { bitsPerSample, WORD_BITS } from '../wire/wiring.js';
import { LinkLines } from './link-lines.js';
import { SampleStore } from './sample-store.js';
import { Past, type Seen, SpanState, type TraceDigest } from './span-state.js';
import { vcdPieces } from './vcd-writer.js';

/** Symbols before and after the span. The clock and the word boundary are found in these, and a repair looks this far. */
const MARGIN = 48;

/** Times are in nanoseconds. */
export interface Trigger {
  on: Severity | FindingCode;
  before: number;
  after: number;
}

export interface Cut {
  span: Span;
  digest: TraceDigest;
  pieces: Iterable<string>;
}

export class Cutter implements Observer {
  readonly patience: number;
  /** The finding that the trigger waited for. */
  found: DiagnosticRecord | undefined;
  /** One that fits, but is about the whole capture and so has no time. */
  placeless: DiagnosticRecord | undefined;
  private readonly lines = new LinkLines();
  private readonly past = new Past();
  /** Once the span is known. */
  private state: SpanState | undefined;
  /** Until then: the records that a finding now would take in. */
  private recent: Seen[] = [];
  private firstRecent = 0;
  private learned: Record<Direction, Learned> | undefined;
  private source: { capture: Capture; store: SampleStore; firstTicks: number } | undefined;
  private timeBase: TimeBase | undefined;
  private symbolNs = 0;
  /** Every record that starts before this has been seen. */
  private settledNs = -Infinity;

  constructor(
    private readonly request: Span | Trigger,
    private readonly options: DecodeOptions,
  ) {
    this.patience = 'on' in request ? LIMITS.cutPatience : Infinity;
    if (!('on' in request)) this.state = new SpanState(request, this.past);
  }

  /** All that the cut needs has been read. */
  get isComplete(): boolean {
    const { state, source } = this;
    return (
      state !== undefined && this.settledNs > state.span.to && this.toNs(source!.store.endTime) > this.reach(state)
    );
  }

  takeSamples(capture: Capture, changes: Changes): void {
    if (changes.steps === 0) return;
    if (!this.source) {
      this.source = { capture, store: new SampleStore(capture.signals.length), firstTicks: changes.times[0] };
      if (capture.cut) this.past.resume(capture.cut);
    }
    const { store } = this.source;
    const { request, state, timeBase } = this;
    const from = state?.span.from ?? this.settledNs - (request as Trigger).before;
    // Until the link is found the lead is unknown, and so as much is kept as detection itself may hold.
    store.dropWhile((ticks) =>
      timeBase
        ? this.toNs(ticks) < from - MARGIN * this.symbolNs || (!state && store.bytes > LIMITS.cutScratchBytes)
        : store.bytes > LIMITS.cutBytes && (!state || this.toNs(ticks) < from),
    );
    if (state && store.bytes > LIMITS.cutScratchBytes)
      throw new InputError(
        `the span holds more than the limit of ${formatBytes(LIMITS.cutScratchBytes)} of samples; cut less`,
      );
    store.spill();
    store.add(changes);
  }

  wired(capture: Excerpt, plan: Plan, timeBase: TimeBase): void {
    if (timeBase.nsPerTick === null) throw new InputError(NEEDS_TIMES);
    this.timeBase = timeBase;
    // A link that comes back at another width after the span is no concern of the cut's.
    if (this.state && this.settledNs > this.state.span.to && this.symbolNs > 0) return;
    this.lines.take(capture, plan);
    for (const { period = 1, wiring } of Object.values(plan.directions))
      this.symbolNs = Math.max(this.symbolNs, (period * timeBase.nsPerTick * WORD_BITS) / bitsPerSample(wiring));
  }

  take(record: TraceRecord, slot: Slot | undefined, learned: (dir: Direction) => Learned): void {
    const fits = record.type === 'diagnostic' && !this.state && this.isAwaited(record);
    if (record.time === null) return void (fits && (this.placeless ??= record));
    this.settledNs = Math.max(this.settledNs, record.time);
    const seen = { record, inherited: slot?.inherited, learned: (this.learned ??= perDirection(learned)) } as Seen;
    if (record.type !== 'transaction' || record.kind.startsWith('config')) this.learned = undefined;
    if (this.state) return this.state.take(seen);
    this.remember(seen);
    if (fits) this.trigger(record, record.time);
  }

  settled(ticks: number): void {
    this.settledNs = Math.max(this.settledNs, this.toNs(ticks));
  }

  /** Undefined where no finding came. */
  finish(): Cut | undefined {
    const { state, source, lines } = this;
    if (!state || !source || !this.timeBase) return undefined;
    const { capture, store } = source;
    // The samples around an earlier cut's span are there only to decode it.
    const { from: first, to: last } = capture.cut ?? {
      from: this.toNs(source.firstTicks),
      to: this.toNs(store.endTime),
    };
    const span = { from: Math.max(first, state.span.from), to: Math.min(last, state.span.to) };
    if (!store.hasStepAt((ticks) => isWithin({ time: this.toNs(ticks) }, span)))
      throw new InputError('the capture has no samples in that span; "stats" shows its times');
    const { sampled, interpolated = false, sampleTicks, timeOrigin = null } = capture;
    // A recovered clock puts a symbol a little elsewhere in the cut, and two packets never start this close.
    const slack = this.symbolNs / 4;
    const carried: CutState = {
      ...span,
      flags: lines.flags(this.options),
      recording: {
        sampled,
        interpolated,
        sampleNs: sampleTicks ? sampleTicks * this.timeBase.nsPerTick! : null,
        timeOrigin,
      },
      directions: perDirection((dir) => state.carried(dir, span.from, slack)),
      doubts: state.gatherer.doubts.map(([dir, from, to, what]) => [
        dir,
        round(from - slack, 3),
        round(to + slack, 3),
        what,
      ]),
    };
    const { wires, addedClocks } = lines;
    const layout = {
      wires,
      addedClocks,
      from: span.from - MARGIN * this.symbolNs,
      to: this.reach(state),
      toNs: this.toNs,
    };
    return { span, digest: state.digest, pieces: vcdPieces(store, layout, carried) };
  }

  close(): void {
    this.source?.store.close();
  }

  /** Before the link is found, this goes by the capture's own times. */
  private readonly toNs = (ticks: number): number => {
    const { nsPerTick, startNs = 0 } = this.source!.capture;
    return this.timeBase?.toNs(ticks) ?? startNs + ticks * (nsPerTick ?? NaN);
  };

  /** The samples go on until the span's transactions have ended, or have waited for long enough to be an error. */
  private reach({ span, endTime, lastWait }: SpanState): number {
    return Math.max(span.to, endTime, lastWait + (LONG_WAIT + MARGIN) * this.symbolNs) + MARGIN * this.symbolNs;
  }

  private isAwaited({ code, severity }: DiagnosticRecord): boolean {
    const { on } = this.request as Trigger;
    return on === code || on === severity || on === 'warning';
  }

  private remember(seen: Seen): void {
    const { recent } = this;
    const earliest = seen.record.time - (this.request as Trigger).before;
    recent.push(seen);
    while (recent[this.firstRecent].record.time < earliest) this.past.take(recent[this.firstRecent++].record);
    if (recent.length - this.firstRecent > LIMITS.cutRecords)
      throw new InputError(
        `--before takes in more records than the limit of ${LIMITS.cutRecords}; give a shorter time`,
      );
    if (2 * this.firstRecent > recent.length) [this.recent, this.firstRecent] = [recent.slice(this.firstRecent), 0];
  }

  private trigger(finding: DiagnosticRecord, time: number): void {
    const { before, after } = this.request as Trigger;
    this.found = finding;
    this.state = new SpanState({ from: round(time - before, 3), to: round(time + after, 3) }, this.past);
    for (const seen of this.recent.splice(0).slice(this.firstRecent)) this.state.take(seen);
  }
}
