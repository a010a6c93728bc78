/** Listens for the summary of a capture, or of one span of it: the statistics, the verdict and the bottleneck. */
import type { LineCounts, ReadCompared } from '../../model/events.js';
import type { Listeners } from '../../model/listeners.js';
import type { DecodeOptions } from '../../model/options.js';
import {
  type ByDirection,
  type Direction,
  isWithin,
  perDirection,
  type Span,
  WHOLE_CAPTURE,
} from '../../model/places.js';
import type { DiagnosticRecord, EventRecord, SummaryRecord, TransactionRecord } from '../../model/records.js';
import type { Closing } from '../../protocol/core/closing.js';
import { Busiest } from '../stats/busiest.js';
import { type LineFacts, Statistics } from '../stats/statistics.js';
import { Unverified } from '../stats/unverified.js';
import { WaitMeter, type Waits } from '../stats/wait-meter.js';
import { bottleneckOf } from './bottleneck.js';
import type { Case } from './case.js';
import { IncidentLog } from './incident-log.js';
import { withStandingCauses } from './standing-causes.js';
import { judge, rootFirst } from './verdict.js';

export class Summariser {
  private readonly log = new IncidentLog();
  private readonly statistics = new Statistics();
  private readonly waitMeter = new WaitMeter();
  private readonly unverified: Unverified;
  private readonly ram: SummaryRecord['ram'];
  private readonly busiest: Busiest | undefined;
  private readonly unusedPins: ByDirection<string[]> = {};
  private before: Record<Direction, LineCounts> | undefined;
  private after: { counts: Record<Direction, LineCounts>; waits: Waits } | undefined;

  constructor(
    private readonly span: Span = WHOLE_CAPTURE,
    withBusiest: boolean,
    private readonly recorder: Case['recorder'],
    options: DecodeOptions,
  ) {
    this.unverified = new Unverified(options);
    this.ram = options.ram && { reads: 0, bytes: 0 };
    this.busiest = withBusiest ? new Busiest() : undefined;
  }

  listenTo(stream: Listeners): void {
    const { log, waitMeter } = this;
    waitMeter.listenTo(stream);
    stream
      .on('transaction', (record) => isWithin(record, this.span) && this.takeTransaction(record))
      .on('diagnostic', (record) => isWithin(record, this.span) && this.takeFinding(record))
      .on('event', (record) => isWithin(record, this.span) && this.takeEvent(record))
      .on('liberties', ({ dir, liberties }) => (this.unusedPins[dir] = liberties.unusedPins))
      .on('goes-on', ({ code, at }) => log.takeMore(code, at))
      .on('read-compared', (event) => isWithin(event.read, this.span) && this.takeCompared(event))
      .on('tick', ({ at, cleanFor }) => log.takeTick(at, cleanFor))
      .on('faint-complaint', ({ at }) => log.takeFaintComplaint(at))
      .on('init-set', ({ at }) => log.takeInitSet(at))
      .on('lost-track', (event) => log.takeLostTrack(event))
      .on('span-edge', ({ edge, counts }) => {
        if (edge === 'start') this.before = counts;
        else this.after = { counts, waits: waitMeter.waits };
      });
  }

  finish(closing: Closing): SummaryRecord {
    const { log, span, recorder } = this;
    const { calling, leftOut, incomplete, timing } = closing;
    const { counts, waits } = this.after ?? { counts: closing.counts, waits: this.waitMeter.waits };
    const stories = withStandingCauses(log.finish(), recorder);
    const facts = perDirection((dir): LineFacts => {
      const { stretches, ...rest } = closing.wires[dir];
      return {
        ...rest,
        stretches: stretches.filter(({ time, endTime }) => !((time ?? 0) > span.to || (endTime ?? 0) < span.from)),
        counts: counts[dir],
        before: this.before?.[dir],
      };
    });
    const summary = { ...this.statistics.summary(facts, waits), ...(incomplete && { incomplete }) };
    const { verdict, problems } = judge({ log, stories, summary, calling, leftOut, recorder });
    this.unverified.takeDirections(summary.directions);
    return {
      ...summary,
      findings: rootFirst(summary.findings, verdict),
      verdict,
      problems,
      unverified: this.unverified.counts,
      ...(this.ram && { ram: this.ram }),
      bottleneck: bottleneckOf(summary, this.statistics.readWaits, this.unusedPins),
      ...(this.busiest && { busiest: this.busiest.list() }),
      ...(timing && { timing }),
    };
  }

  private takeTransaction(record: TransactionRecord): void {
    this.statistics.takeTransaction(record);
    this.log.takeTransaction(record);
    this.unverified.takeTransaction(record);
    this.busiest?.take(record);
  }

  private takeEvent(record: EventRecord): void {
    this.unverified.take(record);
    if (record.kind === 'link-init') this.log.errorBits.takeInit();
    else if (record.kind === 'link-up') this.log.takeLinkUp(record);
    else if (record.kind === 'capture-gap') this.log.takeResumption();
  }

  private takeCompared({ bytes }: ReadCompared): void {
    this.ram!.reads++;
    this.ram!.bytes += bytes;
  }

  private takeFinding(record: DiagnosticRecord): void {
    this.statistics.takeFinding(record);
    this.log.takeFinding(record);
    this.unverified.take(record);
  }
}
