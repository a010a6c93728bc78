/** The layers joined up for one plan: changes in, records out. */
import { Annotator } from '../bus/annotator.js';
import { Bus } from '../bus/bus.js';
import { type LineFacts, Statistics } from '../bus/statistics.js';
import type { Capture } from '../capture/capture.js';
import type { Changes, Snapshot } from '../capture/changes.js';
import { describePlan } from '../detect/describe.js';
import { lineName } from '../detect/names.js';
import type { LanePlan, Plan } from '../detect/plan.js';
import { wiringKey } from '../detect/search.js';
import type { Window } from '../detect/window.js';
import { finding, type Remark } from '../findings.js';
import { LIMITS } from '../limits.js';
import { Grammar } from '../link/grammar.js';
import { LinkDecoder } from '../link/link-decoder.js';
import { event, Reporter } from '../link/reporter.js';
import type { DecodeOptions, Layer } from '../options.js';
import {
  type DecodedRecord,
  type Direction,
  DIRECTIONS,
  opposite,
  perDirection,
  type TraceRecord,
} from '../records.js';
import { Timeline } from '../timeline.js';
import { Lane } from '../wire/lane.js';
import { carriesWords, signalsOf, WORD_BITS } from '../wire/wiring.js';
import { SymbolMerger } from './symbol-merger.js';
import { TimeBase } from './time-base.js';

const RECORD_OF_LAYER: Record<Layer, TraceRecord['type']> = {
  transactions: 'transaction',
  packets: 'packet',
  symbols: 'symbol',
};

export interface PipelineOptions extends DecodeOptions {
  /** Packet records too, beside those of the layer. */
  withPackets?: boolean;
}

export class Pipeline {
  private readonly timeBase: TimeBase;
  private readonly timeline: Timeline;
  private readonly grammar: Grammar;
  private readonly bus: Bus;
  private readonly links: Record<Direction, LinkDecoder>;
  private readonly merger: SymbolMerger;
  private readonly annotator: Annotator;
  private readonly statistics = new Statistics();
  private readonly shown: Set<TraceRecord['type']>;
  private readonly remarked = new Set<string>();
  private announcedBias: number;

  constructor(
    private readonly capture: Capture,
    private plan: Plan,
    start: Snapshot,
    options: PipelineOptions,
    private readonly emit: (record: DecodedRecord) => void,
  ) {
    const { layer = 'transactions' } = options;
    const { nibbleOrder, countBias } = plan.conventions;
    this.shown = new Set(['event', 'diagnostic', RECORD_OF_LAYER[layer]] as const);
    if (options.withPackets) this.shown.add('packet');
    this.timeBase = new TimeBase(capture, Object.values(plan.lanes)[0], options);
    this.timeline = new Timeline(LIMITS.waitingRecords * (layer === 'symbols' ? 4 : 1), (record) =>
      this.release(record),
    );
    this.grammar = new Grammar((this.announcedBias = countBias.value), countBias.source !== 'assumed');
    this.annotator = new Annotator(options);
    this.bus = new Bus(this.shown.has('packet'));
    const linesOnly = plan.foreign && layer === 'symbols';
    this.links = perDirection((dir) => {
      const reporter = new Reporter(dir, this.timeline, this.timeBase.toNs);
      return new LinkDecoder(reporter, nibbleOrder.value, this.grammar, this.bus, linesOnly);
    });
    this.bus.connect(this.links, this.grammar);
    this.merger = new SymbolMerger(this.links, () => this.tick(), layer === 'symbols' ? this.timeline : undefined);
    for (const dir of DIRECTIONS) {
      this.links[dir].peer = this.links[opposite(dir)];
      if (plan.lanes[dir]) this.wire(dir, plan.lanes[dir], start);
    }
    emit(describePlan(capture, plan));
  }

  /** Throws, after decoding all before it, at an unreadable value of a signal in use. */
  run(changes: Changes, from: number, to: number): void {
    let next = from;
    for (const mark of changes.marks) {
      if (mark.step < from || mark.step > to || (mark.step === to && (!mark.gap || to < changes.steps))) continue;
      if (!mark.gap && !this.lanes.some(({ wiring }) => signalsOf(wiring).includes(mark.signal))) continue;
      this.runLanes(changes, next, (next = mark.step));
      if (!mark.gap) throw mark.fault;
      this.cut();
      for (const lane of this.lanes) lane.restart();
    }
    this.runLanes(changes, next, to);
  }

  revise(plan: Plan, window: Window, delivered: number): void {
    const before = this.plan;
    const { nibbleOrder } = plan.conventions;
    const renumbered =
      before.conventions.nibbleOrder.source === 'assumed' && nibbleOrder.value !== this.links.tx.nibbleOrder;
    const rewired = DIRECTIONS.filter((dir) => {
      const [was, is] = [before.lanes[dir], plan.lanes[dir]];
      return is && (!was || wiringKey(was.wiring) !== wiringKey(is.wiring));
    });
    this.plan = {
      ...plan,
      conventions: before.conventions.nibbleOrder.source === 'assumed' ? plan.conventions : before.conventions,
    };
    for (const dir of rewired) {
      const lane = this.wire(dir, plan.lanes[dir]!, window.start);
      lane.run(window.changes, 0, delivered);
      const { reporter } = this.links[dir];
      const decodedUntil = reporter.index >= 0 ? reporter.ticks : this.links[opposite(dir)].reporter.ticks;
      for (const { queue } = lane; queue.start < queue.ready && queue.times[queue.start] <= decodedUntil;)
        queue.start++;
    }
    if (renumbered) for (const dir of DIRECTIONS) this.links[dir].assembler.framer.nibbleOrder = nibbleOrder.value;
    if (rewired.length > 0 || renumbered)
      this.announce(rewired[0] ?? 'tx', describePlan(this.capture, this.plan).flags.join(' '));
  }

  /** Each is reported once. */
  remark(remarks: Remark[]): void {
    for (const { code, message } of remarks) {
      if (!this.remarked.has(code + message)) this.timeline.add(finding(code, undefined, message));
      this.remarked.add(code + message);
    }
  }

  finish(remarks: Remark[], incomplete: boolean): void {
    this.cut();
    const facts = perDirection((dir) => this.factsOf(dir));
    for (const dir of DIRECTIONS) {
      const verdict = this.links[dir].blame?.verdict();
      if (!verdict) continue;
      const name = (facts[dir].weakPin = lineName(this.capture, this.plan.lanes[dir]!.wiring.lines[verdict.pin]));
      const message = `errors concentrate on ${name}: a flip there explains ${verdict.explained} of ${verdict.errors}`;
      this.timeline.add({ ...finding('weak-pin', undefined, message), dir });
    }
    this.remark(remarks);
    this.timeline.release();
    this.emit({ ...this.statistics.summary(facts), ...(incomplete && { incomplete }) });
  }

  private get lanes(): Lane[] {
    return Object.values(this.merger.lanes);
  }

  private wire(dir: Direction, plan: LanePlan, start: Snapshot): Lane {
    this.links[dir].rewire(plan.wiring, this.timeBase.pinsOf(plan));
    return (this.merger.lanes[dir] = new Lane(plan.wiring, start));
  }

  private runLanes(changes: Changes, from: number, to: number): void {
    for (const lane of this.lanes) lane.run(changes, from, to);
    this.merger.drain();
    this.timeline.release();
  }

  private tick(): void {
    this.bus.tick();
    this.announceBias();
    this.timeline.trim();
  }

  private announceBias(): void {
    if (this.grammar.bias !== this.announcedBias)
      this.announce('tx', `--count-bias ${(this.announcedBias = this.grammar.bias)}`);
  }

  private announce(dir: Direction, flags: string): void {
    const { tx, rx } = this.links;
    const time = this.timeBase.toNs(Math.max(tx.reporter.ticks, rx.reporter.ticks));
    const place = { dir, time, index: this.links[dir].reporter.index + 1 };
    this.timeline.add(event('settings-changed', place, `new evidence corrects what was assumed: ${flags}`));
  }

  /** The capture ends, or has a gap. */
  private cut(): void {
    for (const lane of this.lanes) lane.finish();
    this.merger.drain();
    this.announceBias();
    const links = Object.values(this.links).sort((a, b) => a.reporter.ticks - b.reporter.ticks);
    for (const link of links) link.endPackets();
    this.bus.cut();
    for (const link of links) link.unlock();
  }

  private release(record: TraceRecord): void {
    const warning = record.type === 'transaction' ? this.annotator.annotate(record) : undefined;
    if (record.type === 'diagnostic' && record.code === 'link-reinit') this.annotator.forget();
    this.statistics.take(record);
    if (this.shown.has(record.type)) this.emit(record);
    if (warning) this.release(warning);
  }

  private factsOf(dir: Direction): LineFacts {
    const link = this.links[dir];
    const [plan, lane] = [this.plan.lanes[dir], this.merger.lanes[dir]];
    if (!plan || !lane) return { link, pins: undefined, symbolTime: undefined, symbolsAtOnce: 1, weakPin: undefined };
    const width = plan.wiring.lines.length;
    const sampleTime = (lane.meter.period ?? NaN) * (this.timeBase.nsPerTick ?? NaN);
    const symbolsAtOnce = plan.wiring.striping === 'symbol' && !carriesWords(plan.wiring) ? width : 1;
    return {
      link,
      pins: this.timeBase.pinsOf(plan),
      symbolTime: (sampleTime * WORD_BITS) / width,
      symbolsAtOnce,
      weakPin: undefined,
    };
  }
}
