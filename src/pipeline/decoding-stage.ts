/** The decoding stage, which only wires its parts together: the core, the annotator, the rules, and whoever listens. */
import { classOf } from '../analysis/rules/index.js';
import { RuleRunner, withWaiver } from '../analysis/rules/runner.js';
import { recorderOf } from '../analysis/verdict/case.js';
import { Summariser } from '../analysis/verdict/summariser.js';
import { describePlan } from '../line/plan/describe.js';
import type { Message } from '../line/plan/messages.js';
import { isRecord, type StreamEvent } from '../model/events.js';
import { Listeners } from '../model/listeners.js';
import type { Layer } from '../model/options.js';
import type { CaptureRecord, DecodedRecord, TraceRecord } from '../model/records.js';
import { Annotator } from '../protocol/bus/meaning/annotator.js';
import { RequestedResets } from '../protocol/bus/meaning/requested-resets.js';
import type { Closing } from '../protocol/core/closing.js';
import { Core, type CoreOptions } from '../protocol/core/core.js';
import { CarriedState } from './carried/carried-state.js';
import { readsAsOriginal, withCarriedFlags } from './carried/flags.js';
import { type Glimpse, Previews, rivalReplays, undisputed } from './preview.js';

const RECORD_OF_LAYER: Record<Layer, TraceRecord['type']> = {
  transactions: 'transaction',
  packets: 'packet',
  symbols: 'symbol',
};

export interface DecodingOptions extends CoreOptions {
  withBusiest?: boolean;
  /** A cut also gives the symbols and packets after its span, among which are the responses to its reads. */
  withLaterPackets?: boolean;
  /** Nothing is counted or judged, and there is no summary record. */
  withoutSummary?: boolean;
  /** Hears the whole stream, with the rules' findings in it. Pauses come only with `withPauses`. */
  listen?: (event: StreamEvent, rules: RuleRunner) => void;
  /** As for the reading stage. Without it the input never stalls, and nothing is shown early. */
  isWatched?: boolean;
  /** Called with the unfinished records when the input stalls. If it is set, they are not printed. */
  onGlimpse?: (glimpse: Glimpse) => void;
}

type Emit = (record: DecodedRecord) => void;
type Stall = Extract<Message, { type: 'stall' }>;

/** The parts that one capture's symbols go through. */
class Chain {
  readonly core: Core;
  private readonly annotator: Annotator;
  private readonly summariser: Summariser | undefined;
  private readonly shown: Set<TraceRecord['type']>;
  private readonly capture: CaptureRecord;
  private readonly isCut: boolean;

  constructor(
    { capture, plan }: Extract<Message, { type: 'begin' }>,
    given: DecodingOptions,
    private readonly emit: Emit,
  ) {
    const { cut } = capture;
    const options = withCarriedFlags(given, cut);
    const { layer = 'transactions', withPackets, withBusiest = false, listen, allow, span = cut } = options;
    this.capture = describePlan(capture, plan);
    this.isCut = cut !== undefined;
    this.shown = new Set(['event', 'diagnostic', RECORD_OF_LAYER[layer]]);
    if (withPackets) this.shown.add('packet');
    if (!options.withoutSummary)
      this.summariser = new Summariser(span, withBusiest, recorderOf(this.capture, capture), options);
    const stream = new Listeners();
    this.summariser?.listenTo(stream);
    for (const type of this.shown) stream.on(type, emit);
    const deliver = (found: StreamEvent): void => {
      const event = found.type === 'diagnostic' ? withWaiver(resets.mark(found), allow) : found;
      listen?.(event, rules);
      stream.take(event);
    };
    const isLater = (event: StreamEvent): boolean =>
      (event.type === 'symbol' || event.type === 'packet') && event.time! > cut!.to;
    const leave = (event: StreamEvent): void =>
      options.withLaterPackets && isLater(event) ? deliver(event) : carried!.leave(event);
    const rules: RuleRunner = new RuleRunner({ ...options, noProbe: this.capture.noProbe }, cut ? leave : deliver);
    const resets = new RequestedResets(classOf, rules.take);
    this.annotator = new Annotator(options, resets.take);
    const carried: CarriedState | undefined =
      cut && new CarriedState(cut, readsAsOriginal(given, cut), this.annotator, rules, deliver);
    const withPauses = options.withPauses === true || rules.hears('packet-pause');
    this.core = new Core(capture, plan, { ...options, span, withPauses, openings: cut?.directions }, (event) => {
      if (carried) carried.enter(event);
      // Symbols come by the million, and are only shown.
      else if (layer === 'symbols' && event.type === 'symbol') emit(event);
      else this.annotator.take(event);
    });
    emit(this.capture);
  }

  take(message: Message): void {
    const { core } = this;
    if (message.type === 'symbols') core.take(message.deliveries);
    else if (message.type === 'gap') core.gap(message);
    else if (message.type === 'revise') core.revise(message.conventions, message.findings);
    else if (message.type === 'end') this.finish(core.finish(message));
  }

  /**
   * The records that are still waiting to come out. A cut gives none, since what it carries can be applied only in
   * order.
   */
  glimpse(withProvisional: boolean): Glimpse {
    const records: TraceRecord[] = [];
    const annotator = this.annotator.fork(
      (event) => isRecord(event) && this.shown.has(event.type) && records.push(event),
    );
    for (const record of this.isCut ? [] : this.core.preview(withProvisional)) annotator.take(record);
    return { capture: this.capture, records, unsettledSince: this.core.unsettledSince };
  }

  private finish(closing: Closing): void {
    if (this.summariser) this.emit(this.summariser.finish(closing));
  }
}

/** All that a replay gives, with nobody listening. */
function glimpseOf(replay: Message[], options: DecodingOptions, withProvisional: boolean): Glimpse {
  const records: TraceRecord[] = [];
  const keep: Emit = (record) => record.type !== 'capture' && record.type !== 'summary' && records.push(record);
  const begin = replay.find((message) => message.type === 'begin')!;
  const chain = new Chain(begin, { ...options, listen: undefined, onPlan: undefined }, keep);
  for (const message of replay) chain.take(message);
  if (withProvisional) chain.core.stopLookingAhead();
  const waiting = chain.glimpse(withProvisional);
  return { ...waiting, records: [...records, ...waiting.records] };
}

export function decodingStage(options: DecodingOptions, emit: Emit): (message: Message) => void {
  const previews = options.isWatched ? new Previews(emit) : undefined;
  let chain: Chain | undefined;
  const glimpseAt = ({ lull, replay }: Stall): Glimpse | undefined => {
    const withProvisional = lull === 'silent' && !options.onGlimpse;
    if (!replay) return chain?.glimpse(withProvisional);
    if (replay.length === 0) return undefined;
    if (withProvisional || options.onGlimpse) return glimpseOf(replay, options, withProvisional);
    const [own, ...rivals] = [replay, ...rivalReplays(replay)].map((it) => glimpseOf(it, options, withProvisional));
    return undisputed(own, rivals);
  };
  return (message) => {
    if (message.type === 'begin') chain = new Chain(message, options, previews?.take ?? emit);
    else if (message.type !== 'stall') chain?.take(message);
    else {
      const glimpse = glimpseAt(message);
      if (glimpse && options.onGlimpse) options.onGlimpse(glimpse);
      else if (glimpse) previews?.show(glimpse);
    }
  };
}
