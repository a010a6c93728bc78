/** The link and bus layers of both directions, joined: symbols in, one stream of events out. It knows no listener. */
import { describePlan } from '../../line/plan/describe.js';
import { lineName } from '../../line/plan/line-names.js';
import type { Delivery, Marker, Message, Stretch } from '../../line/plan/messages.js';
import type { Plan } from '../../line/plan/plan.js';
import { bitsPerSample, carriesWords, WORD_BITS } from '../../line/wire/wiring.js';
import { best } from '../../model/arrays.js';
import { InputError, NEEDS_TIMES } from '../../model/errors.js';
import type { LineCounts, StreamEvent } from '../../model/events.js';
import { coreRowOf, type Finding, isOfClass } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import type { Opening } from '../../model/opening.js';
import { CONVENTION_NAMES, type DecodeOptions } from '../../model/options.js';
import { type ByDirection, type Direction, DIRECTIONS, opposite, perDirection, type Span } from '../../model/places.js';
import { diagnostic, type DiagnosticRecord, type TraceRecord, valuesOf } from '../../model/records.js';
import type { Excerpt } from '../../read/capture/capture.js';
import { Bus } from '../bus/bus.js';
import { undecodedSpan } from '../link/damage/line-monitor.js';
import { readCounts } from '../link/line-counts.js';
import { LinkDecoder } from '../link/link-decoder.js';
import { Grammar } from '../link/packets/grammar.js';
import { HeaderLayout } from '../link/packets/header.js';
import { fitFinding } from '../link/packets/protocol-fit.js';
import { event, Reporter } from '../link/reporter.js';
import { Timeline } from '../timeline.js';
import type { Closing, WireFacts } from './closing.js';
import { SymbolMerger } from './symbol-merger.js';
import { TimeBase } from './time-base.js';

/** A clock that rests for this many symbols' time has stopped. */
const LASTING_STOP = 256;
/** With a record for each symbol, this many times more may wait for a packet or a read to end. */
const SYMBOL_ROOM = 4;

export interface CoreOptions extends DecodeOptions {
  /** Packet records too, beside those of the layer. */
  withPackets?: boolean;
  /** Each transaction tells where its packets lay, and the stream tells which bits may have been flipped. */
  withTraces?: boolean;
  /** Each packet's start tells the addresses that it could inherit from. */
  withInherited?: boolean;
  /** The stream tells where a packet is paused, and not only where it resumes. */
  withPauses?: boolean;
  /** The stream tells where it passes the edges of this span. */
  span?: Span;
  openings?: ByDirection<Opening>;
  /** Symbols after which a read, or a run of errors, is reported without waiting for its end. */
  patience?: number;
  /** Called when the link is found, and whenever it is read another way. */
  onPlan?: (capture: Excerpt, plan: Plan, timeBase: TimeBase) => void;
}

export class Core {
  private readonly timeBase: TimeBase;
  private readonly timeline: Timeline;
  private readonly grammar: Grammar;
  private readonly bus: Bus;
  private readonly links: Record<Direction, LinkDecoder>;
  private readonly merger: SymbolMerger;
  private announcedBias: number;
  /** The weak pins of each direction's earlier wirings. */
  private readonly weakPins: DiagnosticRecord[] = [];

  constructor(
    private capture: Excerpt,
    private plan: Plan,
    private readonly options: CoreOptions,
    emit: (event: StreamEvent) => void,
  ) {
    const { layer, withPackets = false } = options;
    const { countBias } = plan.conventions;
    const layout = new HeaderLayout(valuesOf(plan.conventions));
    this.timeBase = new TimeBase(capture, Object.values(plan.directions)[0], options);
    this.timeline = new Timeline(LIMITS.waitingRecords * (layer === 'symbols' ? SYMBOL_ROOM : 1), emit);
    this.grammar = new Grammar((this.announcedBias = countBias.value), countBias.source !== 'assumed');
    this.bus = new Bus(withPackets || layer === 'packets');
    const linesOnly = plan.foreign && layer === 'symbols';
    this.links = perDirection((dir) => {
      const reporter = new Reporter(dir, this.timeline, this.timeBase.toNs);
      return new LinkDecoder(reporter, layout, this.grammar, this.bus, linesOnly);
    });
    const progress = perDirection((dir) => this.links[dir].progress);
    this.bus.connect(progress, this.grammar, options.readsInFlight);
    this.merger = new SymbolMerger(
      this.links,
      () => this.tick(),
      (dir, marker, ticks) => this.takeMarker(dir, marker, ticks),
      layer === 'symbols' ? this.timeline : undefined,
    );
    for (const dir of DIRECTIONS) {
      const leftOut = plan.leftOut[dir];
      if (leftOut) this.timeline.tell({ type: 'left-out', dir, leftOut, isReplaced: dir in plan.directions });
      this.connect(dir);
    }
    if (options.span) this.watchEdges(options.span);
    this.finding([...plan.findings, ...this.timeBase.findings]);
  }

  take(deliveries: ByDirection<Delivery>): void {
    this.merger.take(deliveries);
    this.timeline.release();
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
    this.options.onPlan?.(this.capture, this.plan, this.timeBase);
    this.finding(findings);
  }

  /**
   * The records that only wait their turn, or wait to see whether a fault follows. Nothing is changed.
   * `withProvisional`: also stray errors from before the link has proved to be up, which an initialisation would excuse.
   */
  preview(withProvisional: boolean): TraceRecord[] {
    const links = Object.values(this.links);
    const provisional = new Set(links.flatMap(({ reporter }) => reporter.provisional));
    const showsProvisional = withProvisional && !links.some((link) => link.mayBeNegotiating);
    const pairs = this.bus.preview();
    return this.timeline.waiting.flatMap((slot) => {
      if (slot.withdrawn) return [];
      if (pairs.has(slot)) return [pairs.get(slot)!, ...slot.records];
      return (provisional.has(slot) ? showsProvisional : slot.holds <= 0) ? slot.records : [];
    });
  }

  /** This can change the result, so it is only for a copy of the core that makes a preview. */
  stopLookingAhead(): void {
    this.merger.stopLookingAhead();
  }

  /** The capture ends, or has a gap. */
  gap({ markers, recordedUntil }: Extract<Message, { type: 'gap' }>): void {
    const last = best(Object.values(this.links), (link) => (link.position.index < 0 ? -Infinity : link.reporter.ticks));
    for (const dir of DIRECTIONS) this.links[dir].position.recordedUntil = recordedUntil;
    this.announceBias();
    const links = Object.values(this.links).sort((a, b) => a.reporter.ticks - b.reporter.ticks);
    for (const dir of DIRECTIONS)
      for (const marker of markers[dir] ?? []) this.takeMarker(dir, marker, this.links[dir].reporter.ticks);
    for (const link of links) link.endPackets();
    this.bus.gap();
    if (last.position.index >= 0) last.position.tellLostTrack('gap', this.clockStopOf(last, recordedUntil));
    for (const link of links) link.unlock();
    this.timeline.release();
  }

  finish({ stretches, findings, incomplete, timing }: Extract<Message, { type: 'end' }>): Closing {
    const fits = DIRECTIONS.map((dir) => this.links[dir].assembler.judge.fit);
    const { conventions } = this.plan;
    const open = CONVENTION_NAMES.filter((name) => conventions[name].source !== 'given');
    const misfit = fitFinding(fits, { ...valuesOf(conventions), countBias: this.grammar.bias as 0 | 1 }, open);
    if (misfit) this.finding([misfit]);
    for (const dir of DIRECTIONS) this.judgePins(dir);
    for (const dir of DIRECTIONS) this.judgeReceiver(dir);
    for (const record of this.weakPins) this.timeline.add(record);
    this.finding(findings);
    for (const { ring } of this.merger.alarms) ring();
    this.timeline.tell({ type: 'end' });
    this.timeline.release();
    return {
      counts: this.counts,
      wires: perDirection((dir) => this.factsOf(dir, stretches[dir] ?? [])),
      calling: perDirection((dir) => this.links[dir].state.calling),
      leftOut: this.plan.leftOut,
      incomplete,
      timing,
    };
  }

  /** The start of the oldest read that more input could still change. */
  get unsettledSince(): number {
    return this.bus.unsettledSince;
  }

  /** The time of the latest symbol of either direction. */
  private get ticks(): number {
    return Math.max(this.links.tx.reporter.ticks, this.links.rx.reporter.ticks);
  }

  private get counts(): Record<Direction, LineCounts> {
    return perDirection((dir) => readCounts(this.links[dir]));
  }

  private connect(dir: Direction): void {
    const { detail, withTraces, withInherited = false, withPauses = false, openings } = this.options;
    const link = this.links[dir];
    link.connect(this.links[opposite(dir)]);
    link.assembler.tracing = withTraces ? 'lazy' : detail ? 'eager' : undefined;
    link.assembler.tellsInherited = withInherited;
    link.assembler.tellsPauses = withPauses;
    link.position.expectPauses(this.plan.longestPause);
    link.encoder.anyDisparity = this.plan.directions[dir]?.wiring.anyDisparity === true;
    if (this.plan.directions[dir]) this.wire(dir);
    const opening = openings?.[dir];
    if (!opening) return;
    link.assembler.opening = opening;
    if (opening.isUp) link.state.assumeUp();
    this.bus.resume(dir, opening.orphansUntil);
  }

  private watchEdges({ from, to }: Span): void {
    const { toNs } = this.timeBase;
    if (toNs(0) === null) throw new InputError(NEEDS_TIMES);
    const tell = (edge: 'start' | 'end'): void => this.timeline.tell({ type: 'span-edge', edge, counts: this.counts });
    this.merger.alarms.push(
      { isDue: (ticks) => toNs(ticks)! >= from, ring: () => tell('start') },
      { isDue: (ticks) => toNs(ticks)! > to, ring: () => tell('end') },
    );
  }

  /** The nanoseconds from a direction's last symbol to the end of the recording, if its clock had stopped by then. */
  private clockStopOf({ reporter, position }: LinkDecoder, end: number): number | undefined {
    const { toNs } = this.timeBase;
    const isLasting = end - reporter.ticks > LASTING_STOP * position.symbolTicks;
    return isLasting && toNs(end) !== null ? toNs(end)! - toNs(reporter.ticks)! : undefined;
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
      if (!link.damage.blame?.isOf(marker.plan.wiring)) this.judgePins(dir);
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
    const { blame } = this.links[dir].damage;
    const verdict = blame?.verdict();
    if (!blame || !verdict) return;
    const name = lineName(this.capture, blame.wiring.lines[verdict.pin]);
    const message = `errors concentrate on ${name}: a flip there explains ${verdict.explained} of ${verdict.errors}`;
    const isNew = !this.weakPins.some(({ signals }) => signals![0] === name);
    if (isNew) this.weakPins.push(recordOf({ code: 'weak-pin', message, dir, signals: [name] }));
  }

  private judgeReceiver(about: Direction): void {
    const rejected = this.links[about].damage.rejected.verdict();
    if (!rejected) return;
    const { word, count, of } = rejected;
    const message = `the receiver of ${about} answers the sound word ${word} with /E/: ${count} of the ${of} complaints examined follow it`;
    this.finding([{ code: 'word-rejected', message, dir: opposite(about), about, count }]);
  }

  private finding(findings: Finding[]): void {
    for (const finding of findings) this.timeline.add(recordOf(finding));
  }

  private wire(dir: Direction): void {
    const direction = this.plan.directions[dir]!;
    this.links[dir].rewire(direction.wiring, this.timeBase.pinsOf(direction));
    this.timeline.tell({ type: 'liberties', dir, liberties: direction.liberties });
    this.merger.connect(dir, direction.wiring.striping === 'symbol');
    this.options.onPlan?.(this.capture, this.plan, this.timeBase);
  }

  private tick(): void {
    this.bus.tick();
    const { patience = Infinity } = this.options;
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

  private factsOf(dir: Direction, stretches: Stretch[]): WireFacts {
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
  // A direction that does not decode has no place, and no column in the statistics.
  const isOfNoDirection = isOfClass({ code }, 'undecoded') && coreRowOf(code)!.facts?.includes('about');
  return {
    ...diagnostic(code, undefined, message),
    ...rest,
    ...(isOfNoDirection && { dir: null, about: rest.dir }),
  };
}
