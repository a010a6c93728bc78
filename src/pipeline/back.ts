/** The back half of the pipeline: symbols in, records out. */
import { Annotator } from '../bus/annotator.js';
import { Bus } from '../bus/bus.js';
import { type LineFacts, Statistics } from '../bus/statistics.js';
import type { Excerpt } from '../capture/capture.js';
import { describePlan } from '../detect/decide/describe.js';
import type { Plan } from '../detect/decide/plan.js';
import { lineName } from '../detect/evidence/names.js';
import { type Remark } from '../findings.js';
import { LIMITS } from '../limits.js';
import { LinkDecoder } from '../link/link-decoder.js';
import { Grammar } from '../link/packets/grammar.js';
import { event, Reporter } from '../link/reporter.js';
import type { DecodeOptions, Layer } from '../options.js';
import {
  type ByDirection,
  type DecodedRecord,
  type Direction,
  DIRECTIONS,
  finding,
  opposite,
  perDirection,
  type TraceRecord,
} from '../records.js';
import { Timeline } from '../timeline.js';
import { carriesWords, WORD_BITS } from '../wire/wiring.js';
import type { Delivery, Message } from './messages.js';
import { SymbolMerger } from './symbol-merger.js';
import { TimeBase } from './time-base.js';

const RECORD_OF_LAYER: Record<Layer, TraceRecord['type']> = {
  transactions: 'transaction',
  packets: 'packet',
  symbols: 'symbol',
};

export interface BackOptions extends DecodeOptions {
  /** Packet records too, beside those of the layer. */
  withPackets?: boolean;
}

export function backHalf(options: BackOptions, emit: (record: DecodedRecord) => void): (message: Message) => void {
  let link: Link;
  return (message) => {
    switch (message.type) {
      case 'open':
        return;
      case 'begin':
        return void (link = new Link(message.capture, message.plan, options, emit));
      case 'symbols':
        return link.take(message.deliveries);
      case 'gap':
        return link.cut();
      case 'revise':
        return link.revise(message.capture, message.plan, message.rewired);
      case 'end':
        return link.finish(message.periods, message.remarks, message.incomplete);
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
  private readonly statistics = new Statistics();
  private readonly shown: Set<TraceRecord['type']>;
  private announcedBias: number;

  constructor(
    private capture: Excerpt,
    private plan: Plan,
    options: BackOptions,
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
      if (plan.lanes[dir]) this.wire(dir);
    }
    emit(describePlan(capture, plan));
    this.remark(plan.remarks);
  }

  take(deliveries: ByDirection<Delivery>): void {
    this.merger.take(deliveries);
    this.timeline.release();
  }

  revise(capture: Excerpt, plan: Plan, rewired: Direction[]): void {
    this.capture = capture;
    const { conventions } = this.plan;
    const open = conventions.nibbleOrder.source === 'assumed';
    const nibbleOrder = plan.conventions.nibbleOrder.value;
    const renumbered = open && nibbleOrder !== conventions.nibbleOrder.value;
    this.plan = { ...plan, conventions: open ? plan.conventions : conventions };
    for (const dir of rewired) this.wire(dir);
    if (renumbered) for (const dir of DIRECTIONS) this.links[dir].assembler.framer.nibbleOrder = nibbleOrder;
    if (rewired.length > 0 || renumbered)
      this.announce(rewired[0] ?? 'tx', describePlan(this.capture, this.plan).flags.join(' '));
    if (rewired.length > 0) this.remark(plan.remarks.filter(({ code }) => code === 'ambiguous-reading'));
  }

  /** The capture ends, or has a gap. */
  cut(): void {
    this.announceBias();
    const links = Object.values(this.links).sort((a, b) => a.reporter.ticks - b.reporter.ticks);
    for (const link of links) link.endPackets();
    this.bus.cut();
    for (const link of links) link.unlock();
  }

  finish(periods: ByDirection<number>, remarks: Remark[], incomplete: boolean): void {
    this.cut();
    const facts = perDirection((dir) => this.factsOf(dir, periods[dir]));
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

  private remark(remarks: Remark[]): void {
    for (const { code, message } of remarks) this.timeline.add(finding(code, undefined, message));
  }

  private wire(dir: Direction): void {
    const lane = this.plan.lanes[dir]!;
    this.links[dir].rewire(lane.wiring, this.timeBase.pinsOf(lane));
    this.merger.connect(dir, lane.wiring.striping === 'symbol');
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

  private release(record: TraceRecord): void {
    const warning = record.type === 'transaction' ? this.annotator.annotate(record) : undefined;
    if (record.type === 'diagnostic' && record.code === 'link-reinit') this.annotator.forget();
    this.statistics.take(record);
    if (this.shown.has(record.type)) this.emit(record);
    if (warning) this.release(warning);
  }

  private factsOf(dir: Direction, period = NaN): LineFacts {
    const link = this.links[dir];
    const plan = this.plan.lanes[dir];
    if (!plan) return { link, pins: undefined, symbolTime: undefined, symbolsAtOnce: 1, weakPin: undefined };
    const width = plan.wiring.lines.length;
    const sampleTime = period * (this.timeBase.nsPerTick ?? NaN);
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
