/** Watches a capture being decoded, and works out one span of it: the samples that it needs, and the state that it carries. */
import type { RuleRunner } from '../../analysis/rules/runner.js';
import type { Plan } from '../../line/plan/plan.js';
import { bitsPerSample, WORD_BITS } from '../../line/wire/wiring.js';
import type { CutState } from '../../model/cut-state.js';
import { InputError, NEEDS_TIMES } from '../../model/errors.js';
import { type StreamEvent, timeOf } from '../../model/events.js';
import { LONG_WAIT } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import type { DecodeOptions } from '../../model/options.js';
import { perDirection, type Span } from '../../model/places.js';
import { round } from '../../model/units.js';
import { withCarriedFlags } from '../../pipeline/carried/flags.js';
import type { DecodingOptions } from '../../pipeline/decoding-stage.js';
import type { Glimpse } from '../../pipeline/preview.js';
import { type Axis, nanosecondsAt, type TimeBase } from '../../protocol/core/time-base.js';
import type { Capture, Excerpt } from '../../read/capture/capture.js';
import { LinkLines } from '../excerpt/link-lines.js';
import type { Layout, Wire } from '../excerpt/rows.js';
import { Mender } from './mender.js';
import { Past } from './past.js';
import { SpanState } from './span-state.js';
import { type Trigger, TriggerWatch } from './trigger.js';

/** Symbols before and after the span. The clock and the word boundary are found in these, and a repair looks this far. */
const MARGIN = 48;

/** What a cut must know of a capture, beside its samples. `startTime` is that of the first sample, in ticks. */
export type Recording = Pick<
  Capture,
  'nsPerTick' | 'startNs' | 'timeOrigin' | 'sampled' | 'sampleTicks' | 'interpolated' | 'isFromDesign' | 'cut'
> & { startTime: number; keptWires?: Wire[] };

export function recordingOf(capture: Capture, startTime: number): Recording {
  const { nsPerTick, startNs, timeOrigin, sampled, sampleTicks, interpolated, isFromDesign, cut } = capture;
  return { nsPerTick, startNs, timeOrigin, sampled, sampleTicks, interpolated, isFromDesign, cut, startTime };
}

export const ownAxisOf = ({ nsPerTick, startNs = 0 }: Recording): Axis => ({ nsPerTick: nsPerTick ?? NaN, startNs });

/** No sample before `from`, in nanoseconds, can be needed. `isFinal`: the span is known. */
export interface Needs {
  from: number;
  axis: Axis;
  isFinal: boolean;
}

/** A cut, but for its samples and what only they can show. */
export interface Draft {
  span: Span;
  transactions: number;
  layout: Layout;
  carried: Omit<CutState, 'grid' | 'mends' | 'unmendedFrom'>;
}

export class Cutter {
  readonly watch: TriggerWatch | undefined;
  /** The time of the last sample that has been decoded, in ticks. */
  endTime = -Infinity;
  /** The input has stalled with the whole span in hand, so no more need be waited for. */
  hasEnough = false;
  private readonly options: DecodingOptions;
  private readonly lines = new LinkLines();
  private readonly past: Past;
  /** It is set once the span is known. */
  private state: SpanState | undefined;
  /** It is set once the link is found. */
  private axis: Axis | undefined;
  private symbolNs = 0;
  /** Every record that starts before this has been seen. */
  private settledNs = -Infinity;

  constructor(
    private readonly request: Span | Trigger,
    options: DecodeOptions,
    private readonly recording: Recording,
  ) {
    this.options = { ...options, patience: 'on' in request ? LIMITS.cutPatience : undefined };
    const own = withCarriedFlags(this.options, recording.cut);
    const past = (this.past = new Past(own));
    this.lines.add(recording.keptWires ?? []);
    if (recording.cut) past.resume(recording.cut);
    if ('on' in request) this.watch = new TriggerWatch(request, past, own.endian ?? 'little');
    else this.state = new SpanState(request, past);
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
    const { state } = this;
    return state !== undefined && this.settledNs > state.span.to && this.recordedNs > this.reach(state);
  }

  /** Undefined until the link is found. */
  get needs(): Needs | undefined {
    const { state, watch, axis } = this;
    const from = (state?.span.from ?? watch!.floor) - MARGIN * this.symbolNs;
    return axis && { from, axis, isFinal: state !== undefined };
  }

  /** Undefined where the trigger never came. */
  draft(): Draft | undefined {
    const { state, recording, lines, axis, slack } = this;
    if (!state || !axis) return undefined;
    // The samples around an earlier cut's span are there only to decode it.
    const whole = recording.cut ?? { from: nanosecondsAt(recording.startTime, axis), to: this.recordedNs };
    const span = { from: Math.max(whole.from, state.span.from), to: Math.min(whole.to, state.span.to) };
    const { sampled, interpolated = false, sampleTicks, timeOrigin = null, isFromDesign } = recording;
    const sampleNs = sampleTicks ? sampleTicks * axis.nsPerTick : null;
    const { wires, addedClocks } = lines;
    // The reading may have run ahead of the decoding, and the result must not depend on how far.
    const to = Math.min(this.reach(state), this.recordedNs);
    return {
      span,
      transactions: state.transactions,
      layout: { wires, addedClocks, from: span.from - MARGIN * this.symbolNs, to, axis },
      carried: {
        ...span,
        flags: lines.flags(withCarriedFlags(this.options, recording.cut)),
        recording: { sampled, interpolated, sampleNs, timeOrigin, isFromDesign },
        directions: perDirection((dir) => state.carried(dir, span.from, slack)),
        doubts: state.gatherer.doubts.map(([dir, from, to, what]) => [
          dir,
          round(from - slack, 3),
          round(to + slack, 3),
          what,
        ]),
        ...this.savePast(),
      },
    };
  }

  /** For the records that the draft decodes to. */
  createMender(): Mender {
    return new Mender(this.state!.records.lines(), this.slack);
  }

  close(): void {
    this.state?.records.close();
  }

  /** A recovered clock puts a symbol a little elsewhere in the cut, and two packets never start this close. */
  private get slack(): number {
    return this.symbolNs / 4;
  }

  /** The time of the last sample. Before the link is found, this goes by the capture's own times. */
  private get recordedNs(): number {
    return nanosecondsAt(this.endTime, this.axis ?? ownAxisOf(this.recording));
  }

  private readonly takePlan = (capture: Excerpt, plan: Plan, timeBase: TimeBase): void => {
    if (!timeBase.hasTimes()) throw new InputError(NEEDS_TIMES);
    this.axis = { nsPerTick: timeBase.nsPerTick, startNs: timeBase.startNs };
    // A link that comes back at another width after the span is no concern of the cut's.
    if (this.state && this.settledNs > this.state.span.to && this.symbolNs > 0) return;
    this.lines.take(capture, plan);
    for (const { period = 1, wiring } of Object.values(plan.directions))
      this.symbolNs = Math.max(this.symbolNs, (period * timeBase.nsPerTick * WORD_BITS) / bitsPerSample(wiring));
  };

  private readonly take = (event: StreamEvent, rules: RuleRunner): void => {
    const time = timeOf(event);
    // Where the original is itself a cut, its rules have just been given their state.
    if (time !== null && this.settledNs === -Infinity) this.past.rules.restore(structuredClone(rules.save()));
    this.settledNs = Math.max(this.settledNs, time ?? -Infinity);
    if (this.state) return this.state.take(event);
    const span = this.watch!.take(event, rules);
    if (!span) return;
    this.state = new SpanState(span, this.past);
    for (const held of this.watch!.release()) this.state.take(held);
  };

  private readonly takeGlimpse = ({ records, unsettledSince }: Glimpse): void => {
    const { request, state, watch } = this;
    const trigger = watch && records.find((record) => record.time !== null && watch.isAwaited(record));
    const end = state?.span.to ?? (trigger?.time ?? Infinity) + (request as Trigger).after;
    this.hasEnough ||= unsettledSince > end && this.recordedNs > end;
  };

  /** A state that is too large is left out. The findings that rest on it are then carried as they are. */
  private savePast(): Pick<CutState, 'rules' | 'anchors'> {
    const { rules, anchors } = this.past;
    const states = Object.entries(rules.save()).filter(([, it]) => JSON.stringify(it).length <= LIMITS.cutRuleBytes);
    const timed = Object.entries(anchors).map(
      ([dir, it]) => [dir, { ...it, symbolNs: it.symbolNs || this.symbolNs }] as const,
    );
    return { rules: Object.fromEntries(states), anchors: Object.fromEntries(timed) };
  }

  /** The samples go on until the span's transactions have ended, or have waited for long enough to be an error. */
  private reach({ span, endTime, lastWait }: SpanState): number {
    return Math.max(span.to, endTime, lastWait + (LONG_WAIT + MARGIN) * this.symbolNs) + MARGIN * this.symbolNs;
  }
}
