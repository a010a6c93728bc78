/** Gathers the summary of a capture, or of one span of it: the statistics, the verdict and the bottleneck. */
import { type LineCounts, readCounts } from '../link/line-counts.js';
import type { LinkDecoder } from '../link/link-decoder.js';
import { type Direction, perDirection } from '../places.js';
import type { SummaryRecord, TraceRecord } from '../records.js';
import { Busiest } from '../stats/busiest.js';
import { type LineFacts, Statistics } from '../stats/statistics.js';
import type { WaitMeter, Waits } from '../stats/wait-meter.js';
import { bottleneckOf } from './bottleneck.js';
import { Evidence } from './evidence.js';
import { type Case, rootFirst, verdictOf } from './verdict.js';

/** In nanoseconds, both ends included. */
export interface Span {
  from: number;
  to: number;
}

export const WHOLE_CAPTURE: Span = { from: -Infinity, to: Infinity };

/** A record with no time is about the whole capture, and so about every span. */
export const isWithin = ({ time }: Pick<TraceRecord, 'time'>, { from, to }: Span): boolean =>
  time === null || (time >= from && time <= to);

export class Summariser {
  readonly evidence = new Evidence();
  private readonly statistics = new Statistics();
  private readonly busiest: Busiest | undefined;
  private opening: Record<Direction, LineCounts> | undefined;
  private closing: { counts: Record<Direction, LineCounts>; waits: Waits } | undefined;

  constructor(
    private readonly links: Record<Direction, LinkDecoder>,
    private readonly waitMeter: WaitMeter,
    private readonly span: Span,
    withBusiest: boolean,
  ) {
    this.busiest = withBusiest ? new Busiest() : undefined;
  }

  /** The decoders have come to the span's start. */
  open(): void {
    this.opening = perDirection((dir) => readCounts(this.links[dir]));
    this.waitMeter.restart();
  }

  /** They have come to its end. */
  close(): void {
    this.closing ??= { counts: perDirection((dir) => readCounts(this.links[dir])), waits: this.waitMeter.waits };
  }

  take(record: TraceRecord): void {
    if (!isWithin(record, this.span)) return;
    this.statistics.take(record);
    this.evidence.take(record);
    if (record.type === 'transaction') this.busiest?.take(record);
  }

  finish(
    factsOf: (dir: Direction) => Omit<LineFacts, 'counts' | 'before'>,
    unheard: Case['unheard'],
    incomplete: boolean,
  ): SummaryRecord {
    const { evidence, span, links } = this;
    this.close();
    evidence.finish();
    const facts = perDirection((dir): LineFacts => {
      const { stretches, ...rest } = factsOf(dir);
      return {
        ...rest,
        stretches: stretches.filter(({ time, endTime }) => !((time ?? 0) > span.to || (endTime ?? 0) < span.from)),
        counts: this.closing!.counts[dir],
        before: this.opening?.[dir],
      };
    });
    const summary = { ...this.statistics.summary(facts, this.closing!.waits), ...(incomplete && { incomplete }) };
    const calling = { tx: links.tx.state.calling, rx: links.rx.state.calling };
    const verdict = verdictOf({ evidence, summary, calling, unheard });
    return {
      ...summary,
      findings: rootFirst(summary.findings, verdict),
      verdict,
      bottleneck: bottleneckOf(summary),
      ...(this.busiest && { busiest: this.busiest.list() }),
    };
  }
}
