/** The decoding stage: symbols in, records out. */
import { best } from '../arrays.js';
import { Bus } from '../bus/bus.js';
import { Annotator } from '../bus/meaning/annotator.js';
import type { Excerpt } from '../capture/capture.js';
import { CarriedDoubts } from '../carried/doubts.js';
import { withCarriedFlags } from '../carried/flags.js';
import { SymbolMerger } from '../core/symbol-merger.js';
import { TimeBase } from '../core/time-base.js';
import { damagedCut, type Learned } from '../cut-state.js';
import { describePlan } from '../detect/decide/describe.js';
import type { Plan } from '../detect/decide/plan.js';
import { lineName } from '../detect/evidence/names.js';
import type { Delivery, Marker, Message, Stretch } from '../detect/follow/messages.js';
import { InputError, NEEDS_TIMES } from '../errors.js';
import type { Finding } from '../findings.js';
import { LIMITS } from '../limits.js';
import { undecodedSpan } from '../link/damage/line-monitor.js';
import { LinkDecoder } from '../link/link-decoder.js';
import { Grammar } from '../link/packets/grammar.js';
import { HeaderLayout } from '../link/packets/header.js';
import { fitFinding } from '../link/packets/protocol-fit.js';
import { event, Reporter } from '../link/reporter.js';
import { CONVENTION_NAMES, type DecodeOptions, type Layer } from '../options.js';
import { type ByDirection, type Direction, DIRECTIONS, opposite, perDirection } from '../places.js';
import { type DecodedRecord, diagnostic, type DiagnosticRecord, type TraceRecord, valuesOf } from '../records.js';
import { LastWrite } from '../rules/last-write.js';
import { RegisterWatch } from '../rules/register-conflict.js';
import type { LineFacts } from '../stats/statistics.js';
import { type Slot, Timeline } from '../timeline.js';
import { isWithin, type Span, Summariser, WHOLE_CAPTURE } from '../verdict/summariser.js';
import { bitsPerSample, carriesWords, WORD_BITS } from '../wire/wiring.js';

const RECORD_OF_LAYER: Record<Layer, TraceRecord['type']> = {
  transactions: 'transaction',
  packets: 'packet',
  symbols: 'symbol',
};

/** In symbols' time. */
const LASTING_STOP = 256;

export interface DecodingOptions extends DecodeOptions {
  /** Packet records too, beside those of the layer. */
  withPackets?: boolean;
  /** The detail of the first packets, and of all in trouble. */
  withSomeDetail?: boolean;
  withBusiest?: boolean;
  /** The summary is of this span alone. */
  span?: Span;
  observer?: Observer;
}

/** Sees more of the decoding than the records show, as `cut` must. */
export interface Observer {
  /** Symbols after which a read, or a run of errors, is reported without waiting for its end. */
  patience: number;
  /** The link is found, or is read another way. */
  wired(capture: Excerpt, plan: Plan, timeBase: TimeBase): void;
  /** A record that is about to be annotated. `learned` tells what came before it. */
  take(record: TraceRecord, slot: Slot | undefined, learned: (dir: Direction) => Learned): void;
  /** Every record that starts before this time has been given out. */
  settled(ticks: number): void;
}

export function decodingStage(
  options: DecodingOptions,
  emit: (record: DecodedRecord) => void,
): (message: Message) => void {
  let link: Link;
  return (message) => {
    switch (message.type) {
      case 'open':
      case 'no-link':
        return;
      case 'begin':
        return void (link = new Link(
          message.capture,
          message.plan,
          withCarriedFlags(options, message.capture.cut),
          emit,
        ));
      case 'symbols':
        return link.take(message.deliveries);
      case 'gap':
        return link.cut(message);
      case 'stall':
        return link.pause();
      case 'silence':
        return link.showHeld();
      case 'revise':
        return link.revise(message.conventions, message.findings);
      case 'end':
        return link.finish(message);
    }
  };
}

class Link {
  private readonly timeBase: TimeBase;
  private readonly timeline: Timeline;
  private readonly grammar: Grammar;
  private readonly bus: Bus;
  private readonly links: Record<Direction, LinkDecoder>;
  private readonly merger: SymbolMerger;
  private readonly annotator: Annotator;
  private readonly summariser: Summariser;
  private readonly registerWatch: RegisterWatch;
  private readonly shown: Set<TraceRecord['type']>;
  private announcedBias: number;
  private readonly lastWrite = new LastWrite();
  /** The weak pins of each direction's earlier wirings. */
  private readonly weakPins: DiagnosticRecord[] = [];
  private readonly observer: Observer | undefined;
  /** Only for a cut. */
  private readonly carried: { span: Span; doubts: CarriedDoubts } | undefined;

  constructor(
    private capture: Excerpt,
    private plan: Plan,
    options: DecodingOptions,
    private readonly emit: (record: DecodedRecord) => void,
  ) {
    const { layer = 'transactions' } = options;
    const { countBias } = plan.conventions;
    const { cut } = capture;
    this.observer = options.observer;
    this.carried = cut && { span: cut, doubts: new CarriedDoubts(cut.doubts) };
    const layout = new HeaderLayout(valuesOf(plan.conventions));
    this.shown = new Set(['event', 'diagnostic', RECORD_OF_LAYER[layer]] as const);
    if (options.withPackets) this.shown.add('packet');
    this.timeBase = new TimeBase(capture, Object.values(plan.directions)[0], options);
    this.timeline = new Timeline(LIMITS.waitingRecords * (layer === 'symbols' ? 4 : 1), (record, slot) =>
      this.release(record, slot),
    );
    this.grammar = new Grammar((this.announcedBias = countBias.value), countBias.source !== 'assumed');
    this.annotator = new Annotator(options);
    this.bus = new Bus(this.shown.has('packet'), options.detail ? Infinity : 2 * LIMITS.htmlDetails);
    const linesOnly = plan.foreign && layer === 'symbols';
    this.links = perDirection((dir) => {
      const reporter = new Reporter(dir, this.timeline, this.timeBase.toNs);
      return new LinkDecoder(reporter, layout, this.grammar, this.bus, linesOnly);
    });
    this.bus.connect(this.links, this.grammar, options.readsInFlight);
    this.merger = new SymbolMerger(
      this.links,
      () => this.tick(),
      (dir, marker, ticks) => this.takeMarker(dir, marker, ticks),
      layer === 'symbols' ? this.timeline : undefined,
    );
    for (const dir of DIRECTIONS) {
      this.links[dir].peer = this.links[opposite(dir)];
      this.links[dir].assembler.tracing = Boolean(options.detail ?? options.withSomeDetail);
      this.links[dir].expectPauses(plan.longestPause);
      this.links[dir].assembler.savesAddresses = this.observer !== undefined;
      if (plan.directions[dir]) this.wire(dir);
      this.resume(dir);
    }
    this.registerWatch = new RegisterWatch((dir) => this.links[dir].state.pins);
    this.summariser = this.startSummary(options);
    emit(describePlan(capture, plan));
    this.finding([...plan.findings, ...this.timeBase.findings]);
  }

  take(deliveries: ByDirection<Delivery>): void {
    this.merger.take(deliveries);
    this.timeline.release();
    this.tellIfSettled();
  }

  revise(found: Plan['conventions'], findings: Finding[]): void {
    const { conventions } = this.plan;
    const { nibbleOrder, countBias } = found;
    if (conventions.nibbleOrder.source === 'assumed')
      this.plan = { ...this.plan, conventions: { ...conventions, nibbleOrder, countBias } };
    if (this.plan.conventions.nibbleOrder.value !== conventions.nibbleOrder.value) {
      const layout = this.links.tx.layout.with({ nibbleOrder: nibbleOrder.value });
      for (const dir of DIRECTIONS) this.links[dir].assembler.framer.layout = layout;
      this.announce('tx', `--nibble-order ${nibbleOrder.value}`);
    }
    this.observer?.wired(this.capture, this.plan, this.timeBase);
    this.finding(findings);
  }

  showHeld(): void {
    this.merger.stopLookingAhead();
    for (const dir of DIRECTIONS) this.links[dir].showHeld();
    this.bus.showHeld();
    this.timeline.releaseOutOfOrder();
    this.tellIfSettled();
  }

  pause(): void {
    this.bus.pause();
    this.timeline.release();
  }

  /** The capture ends, or has a gap. */
  cut({ markers, recordedUntil }: Extract<Message, { type: 'gap' }>): void {
    this.timeline.release();
    this.lastWrite.clockStop = this.clockStopBefore(recordedUntil);
    for (const dir of DIRECTIONS) this.links[dir].recordedUntil = recordedUntil;
    this.announceBias();
    const links = Object.values(this.links).sort((a, b) => a.reporter.ticks - b.reporter.ticks);
    for (const dir of DIRECTIONS)
      for (const marker of markers[dir] ?? []) this.takeMarker(dir, marker, this.links[dir].reporter.ticks);
    for (const link of links) link.endPackets();
    this.bus.cut();
    for (const link of links) link.unlock();
    this.timeline.release();
    this.lastWrite.clockStop = undefined;
  }

  finish({ stretches, findings, incomplete, timing }: Extract<Message, { type: 'end' }>): void {
    const fits = DIRECTIONS.map((dir) => this.links[dir].assembler.judge.fit);
    const { conventions } = this.plan;
    const open = CONVENTION_NAMES.filter((name) => conventions[name].source !== 'given');
    const misfit = fitFinding(fits, { ...valuesOf(conventions), countBias: this.grammar.bias as 0 | 1 }, open);
    if (misfit) this.finding([misfit]);
    for (const dir of DIRECTIONS) this.judgePins(dir);
    for (const record of this.weakPins) this.timeline.add(record);
    this.timeline.release();
    this.finding(findings);
    this.timeline.release();
    for (const { ring } of this.merger.alarms) ring();
    const factsOf = (dir: Direction) => this.factsOf(dir, stretches[dir] ?? []);
    this.emit({ ...this.summariser.finish(factsOf, this.plan.unheard, incomplete), ...(timing && { timing }) });
  }

  /** The time of the latest symbol of either direction. */
  private get ticks(): number {
    return Math.max(this.links.tx.reporter.ticks, this.links.rx.reporter.ticks);
  }

  private tellIfSettled(): void {
    if (this.timeline.isEmpty) this.observer?.settled(this.ticks);
  }

  /** A cut starts from what its original had shown. */
  private resume(dir: Direction): void {
    const carried = this.capture.cut?.directions[dir];
    if (!carried) return;
    const { assembler, state } = this.links[dir];
    if (this.timeBase.nsPerTick === null) throw damagedCut();
    assembler.resume(carried);
    if (carried.isUp) state.assumeUp();
    this.bus.resume(dir, carried.orphansUntil);
    this.annotator.restore(dir, carried.learned);
  }

  private startSummary({ span = this.carried?.span, withBusiest = false }: DecodingOptions): Summariser {
    const summariser = new Summariser(this.links, this.bus.waitMeter, span ?? WHOLE_CAPTURE, withBusiest);
    const { toNs } = this.timeBase;
    if (!span) return summariser;
    if (toNs(0) === null) throw new InputError(NEEDS_TIMES);
    this.merger.alarms.push(
      { isDue: (ticks) => toNs(ticks)! >= span.from, ring: () => summariser.open() },
      { isDue: (ticks) => toNs(ticks)! > span.to, ring: () => summariser.close() },
    );
    return summariser;
  }

  private clockStopBefore(end: number): LastWrite['clockStop'] {
    const { reporter, firstTicks } = best(Object.values(this.links), (link) =>
      link.index < 0 ? -Infinity : link.reporter.ticks,
    );
    const { toNs } = this.timeBase;
    const lasting = end - reporter.ticks > (LASTING_STOP * (reporter.ticks - firstTicks)) / reporter.index;
    return lasting && toNs(end) !== null
      ? { place: reporter.place, duration: toNs(end)! - toNs(reporter.ticks)! }
      : undefined;
  }

  private takeMarker(dir: Direction, marker: Marker, ticks: number): void {
    const link = this.links[dir];
    const { toNs } = this.timeBase;
    const place = { dir, time: toNs(ticks), index: link.reporter.index + 1 };
    if (marker.type === 'fault') this.timeline.add({ ...recordOf(marker.finding), ...place });
    else if (marker.type === 'unread') {
      const record = undecodedSpan({ ...place, time: toNs(marker.from) }, toNs(marker.to));
      if (marker.excusable) link.reporter.reportUnlessInitialised(record);
      else this.timeline.add(record);
    } else {
      const before = this.plan.directions[dir];
      if (!link.blame?.isOf(marker.plan.wiring)) this.judgePins(dir);
      this.capture = { ...marker.capture, signals: { ...this.capture.signals, ...marker.capture.signals } };
      this.plan = { ...this.plan, directions: { ...this.plan.directions, [dir]: marker.plan } };
      if (!marker.seamless) link.breakOff(place.time);
      this.wire(dir);
      const cause = before && !marker.seamless ? `${dir} is found again` : `new evidence corrects how ${dir} is read`;
      const flags = describePlan(this.capture, { ...this.plan, directions: { [dir]: marker.plan } }).flags.join(' ');
      this.timeline.add(event('settings-changed', place, `${cause}: ${flags}`));
    }
  }

  private judgePins(dir: Direction): void {
    const { blame } = this.links[dir];
    const verdict = blame?.verdict();
    if (!blame || !verdict) return;
    const name = lineName(this.capture, blame.wiring.lines[verdict.pin]);
    const message = `errors concentrate on ${name}: a flip there explains ${verdict.explained} of ${verdict.errors}`;
    const isNew = !this.weakPins.some(({ signals }) => signals![0] === name);
    if (isNew) this.weakPins.push(recordOf({ code: 'weak-pin', message, dir, signals: [name] }));
  }

  private finding(findings: Finding[]): void {
    for (const finding of findings) this.timeline.add(recordOf(finding));
  }

  private wire(dir: Direction): void {
    const direction = this.plan.directions[dir]!;
    this.links[dir].rewire(direction.wiring, this.timeBase.pinsOf(direction));
    this.merger.connect(dir, direction.wiring.striping === 'symbol');
    this.observer?.wired(this.capture, this.plan, this.timeBase);
  }

  private tick(): void {
    this.bus.tick();
    const patience = this.observer?.patience ?? Infinity;
    if (patience < Infinity) {
      this.bus.limitWait(patience);
      for (const dir of DIRECTIONS) this.links[dir].stopWaiting(patience);
    }
    this.announceBias();
    this.timeline.trim();
  }

  private announceBias(): void {
    if (this.grammar.bias !== this.announcedBias)
      this.announce('tx', `--count-bias ${(this.announcedBias = this.grammar.bias)}`);
  }

  private announce(dir: Direction, flags: string): void {
    const time = this.timeBase.toNs(this.ticks);
    const place = { dir, time, index: this.links[dir].reporter.index + 1 };
    this.timeline.add(event('settings-changed', place, `new evidence corrects what was assumed: ${flags}`));
  }

  private release(record: TraceRecord, slot?: Slot): void {
    // The samples around a cut's span are there only to decode it.
    if (this.carried && !isWithin(record, this.carried.span)) return;
    const isTransaction = record.type === 'transaction';
    if (isTransaction) this.carried?.doubts.apply(record);
    this.observer?.take(record, slot, (dir) => this.annotator.save(dir));
    const unmapped = isTransaction ? this.annotator.annotate(record) : undefined;
    if (record.type === 'diagnostic' && record.code === 'link-reinit') this.annotator.forget();
    if (record.type === 'event' && (record.kind === 'link-init' || record.kind === 'capture-gap'))
      this.registerWatch.forget();
    this.summariser.take(record);
    if (this.shown.has(record.type)) this.emit(record);
    if (unmapped) this.release(unmapped);
    if (isTransaction) for (const finding of this.registerWatch.take(record, slot!.isShortened)) this.release(finding);
    const loss = this.lastWrite.take(record);
    if (loss) this.release(loss);
  }

  private factsOf(dir: Direction, stretches: Stretch[]): Omit<LineFacts, 'counts' | 'before'> {
    const { nsPerTick, toNs } = this.timeBase;
    const wiring = this.plan.directions[dir]?.wiring;
    return {
      stretches: stretches.map(({ from, to, ticks, periods, plan: direction }) => ({
        time: toNs(from),
        endTime: toNs(to),
        pins: this.timeBase.pinsOf(direction),
        symbols: (periods * bitsPerSample(direction.wiring)) / WORD_BITS,
        runningTime: ticks * (nsPerTick ?? NaN),
      })),
      symbolsAtOnce: wiring && wiring.striping !== 'bit' && !carriesWords(wiring) ? wiring.lines.length : 1,
      weakPin: this.weakPins.find((record) => record.dir === dir)?.signals![0],
    };
  }
}

function recordOf({ code, message, ...rest }: Finding): DiagnosticRecord {
  // This one has always been about the capture as a whole.
  return { ...diagnostic(code, undefined, message), ...rest, ...(code === 'direction-unreadable' && { dir: null }) };
}
