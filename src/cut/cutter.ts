/** Watches a capture being decoded, and keeps the samples and the state of one span of it. */
import { sum } from '../arrays.js';
import type { Excerpt } from '../capture/capture.js';
import { withCarriedFlags } from '../carried/flags.js';
import type { TimeBase } from '../core/time-base.js';
import type { CutState } from '../cut-state.js';
import type { Plan } from '../detect/decide/plan.js';
import { InputError, NEEDS_TIMES } from '../errors.js';
import { type StreamEvent, timeOf } from '../events.js';
import { LONG_WAIT } from '../findings.js';
import { formatBytes, LIMITS } from '../limits.js';
import type { DecodeOptions } from '../options.js';
import type { DecodingOptions } from '../pipeline/decoding-stage.js';
import type { Glimpse } from '../pipeline/preview.js';
import { isWithin, perDirection, type Span } from '../places.js';
import { RuleRunner } from '../rules/runner.js';
import { PS_PER_NS, round } from '../units.js';
import { bitsPerSample, WORD_BITS } from '../wire/wiring.js';
import { LinkLines } from './link-lines.js';
import { mendsFor } from './mender.js';
import { Past } from './past.js';
import { SampleStore } from './sample-store.js';
import type { Recording, Segment } from './segments.js';
import { SpanState } from './span-state.js';
import { type Trigger, TriggerWatch } from './trigger.js';
import { VcdWriter } from './vcd-writer.js';

/** Symbols before and after the span. The clock and the word boundary are found in these, and a repair looks this far. */
const MARGIN = 48;

export interface Cut {
  span: Span;
  transactions: number;
  /** Records that it carries, since its own samples do not show them. */
  carriedRecords: number;
  /** Even with those, it does not decode as its span did. */
  differs: boolean;
  pieces: Iterable<Uint8Array>;
}

export class Cutter {
  watch: TriggerWatch | undefined;
  /** The input has stalled with the whole span in hand, so no more need be waited for. */
  hasEnough = false;
  private readonly options: DecodingOptions;
  private readonly lines = new LinkLines();
  private past: Past | undefined;
  /** Once the span is known. */
  private state: SpanState | undefined;
  private source: { capture: Recording; store: SampleStore; firstTicks: number } | undefined;
  private timeBase: TimeBase | undefined;
  private symbolNs = 0;
  /** Every record that starts before this has been seen. */
  private settledNs = -Infinity;

  constructor(
    private readonly request: Span | Trigger,
    options: DecodeOptions,
  ) {
    this.options = { ...options, patience: 'on' in request ? LIMITS.cutPatience : undefined };
  }

  /** What the decoding stage needs, to tell this cutter all that it sees. */
  get decodingOptions(): DecodingOptions {
    return {
      ...this.options,
      withInherited: true,
      withoutSummary: true,
      onPlan: this.takePlan,
      listen: this.take,
      onGlimpse: this.takeGlimpse,
    };
  }

  /** All that the cut needs has been read. */
  get isComplete(): boolean {
    const { state, source } = this;
    return (
      state !== undefined && this.settledNs > state.span.to && this.toNs(source!.store.endTime) > this.reach(state)
    );
  }

  readonly takeSamples = (capture: Recording, segment: Segment): void => {
    const { store } = (this.source ??= this.begin(capture, segment.startTime));
    this.source.capture = capture;
    const { state, timeBase } = this;
    const from = state?.span.from ?? this.watch!.floor;
    // Until the link is found the lead is unknown, and so as much is kept as detection itself may hold.
    store.dropWhile((ticks) =>
      timeBase
        ? this.toNs(ticks) < from - MARGIN * this.symbolNs || (!state && store.bytes > LIMITS.cutScratchBytes)
        : store.bytes > LIMITS.cutUnlinkedBytes && (!state || this.toNs(ticks) < from),
    );
    if (state && store.bytes > LIMITS.cutScratchBytes)
      throw new InputError(
        `the span holds more than the limit of ${formatBytes(LIMITS.cutScratchBytes)} of samples; cut less`,
      );
    store.add(segment);
  };

  /** Undefined where the trigger never came. The cut is decoded once, and carries whatever then differs from its span. */
  async finish(): Promise<Cut | undefined> {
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
    const { wires, addedClocks } = lines;
    const from = span.from - MARGIN * this.symbolNs;
    const axis = { nsPerTick: this.timeBase.nsPerTick!, startPs: Math.round(this.timeBase.startNs * PS_PER_NS) };
    const writer = new VcdWriter(store, { wires, addedClocks, from, to: this.reach(state), toNs: this.toNs, axis });
    const carried: CutState = {
      ...span,
      flags: lines.flags(withCarriedFlags(this.options, capture.cut)),
      recording: {
        sampled,
        interpolated,
        sampleNs: sampleTicks ? sampleTicks * this.timeBase.nsPerTick! : null,
        timeOrigin,
        isFromDesign: capture.isFromDesign,
      },
      directions: perDirection((dir) => state.carried(dir, span.from, slack)),
      doubts: state.gatherer.doubts.map(([dir, from, to, what]) => [
        dir,
        round(from - slack, 3),
        round(to + slack, 3),
        what,
      ]),
      ...this.savePast(),
      mends: [],
      unmendedFrom: null,
      grid: writer.grid,
    };
    const { mends, unmendedFrom } = await mendsFor(writer.pieces(carried), state.records, slack);
    return {
      span,
      transactions: state.transactions,
      carriedRecords: sum(mends.map(({ records }) => records.length)),
      differs: unmendedFrom !== null,
      pieces: writer.pieces({ ...carried, mends, unmendedFrom }),
    };
  }

  close(): void {
    this.state?.records.close();
    this.source?.store.close();
  }

  private begin(capture: Recording, firstTicks: number): NonNullable<Cutter['source']> {
    const { request } = this;
    const options = withCarriedFlags(this.options, capture.cut);
    const past = (this.past = new Past(options));
    if (capture.cut) past.resume(capture.cut);
    if ('on' in request) this.watch = new TriggerWatch(request, past, options.endian ?? 'little');
    else this.state = new SpanState(request, past);
    return { capture, store: new SampleStore(capture.signals), firstTicks };
  }

  private readonly takePlan = (capture: Excerpt, plan: Plan, timeBase: TimeBase): void => {
    if (timeBase.nsPerTick === null) throw new InputError(NEEDS_TIMES);
    this.timeBase = timeBase;
    // A link that comes back at another width after the span is no concern of the cut's.
    if (this.state && this.settledNs > this.state.span.to && this.symbolNs > 0) return;
    this.lines.take(capture, plan);
    for (const { period = 1, wiring } of Object.values(plan.directions))
      this.symbolNs = Math.max(this.symbolNs, (period * timeBase.nsPerTick * WORD_BITS) / bitsPerSample(wiring));
  };

  private readonly take = (event: StreamEvent, rules: RuleRunner): void => {
    const time = timeOf(event);
    // Where the original is itself a cut, its rules have just been given their state.
    if (time !== null && this.settledNs === -Infinity) this.past!.rules.restore(structuredClone(rules.save()));
    this.settledNs = Math.max(this.settledNs, time ?? -Infinity);
    if (this.state) return this.state.take(event);
    const span = this.watch!.take(event, rules);
    if (!span) return;
    this.state = new SpanState(span, this.past!);
    for (const held of this.watch!.release()) this.state.take(held);
  };

  private readonly takeGlimpse = ({ records, waitingSince }: Glimpse): void => {
    const { request, state, watch, source } = this;
    const trigger = watch && records.find((record) => record.time !== null && watch.isAwaited(record));
    const end = state?.span.to ?? (trigger?.time ?? Infinity) + (request as Trigger).after;
    this.hasEnough ||= waitingSince > end && this.toNs(source!.store.endTime) > end;
  };

  /** A state that is too large is left out. The findings that rest on it are then carried as they are. */
  private savePast(): Pick<CutState, 'rules' | 'anchors'> {
    const { rules, anchors } = this.past!;
    const states = Object.entries(rules.save()).filter(([, it]) => JSON.stringify(it).length <= LIMITS.cutRuleBytes);
    const timed = Object.entries(anchors).map(
      ([dir, it]) => [dir, { ...it, symbolNs: it.symbolNs || this.symbolNs }] as const,
    );
    return { rules: Object.fromEntries(states), anchors: Object.fromEntries(timed) };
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
}
