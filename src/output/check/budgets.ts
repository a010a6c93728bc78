/** The limits on latency and throughput. What cannot be measured is not within them. */
import { sum } from '../../model/arrays.js';
import { type Direction, DIRECTIONS } from '../../model/places.js';
import { type SummaryRecord, type TransactionRecord, waitOf } from '../../model/records.js';
import { formatDuration } from '../../model/units.js';
import { spellTime } from '../report/formats/text.js';

export interface BudgetLimits {
  /** Nanoseconds. */
  maxLatency?: number;
  /** Mbit/s of payload, in one direction or in both together. */
  minThroughput?: { dir: Direction | undefined; rate: number }[];
}

const UNTIMED = 'cannot be checked, since the capture has no times; give --clock-rate';

const spellRead = (read: TransactionRecord): string =>
  `${read.dir} ${read.kind} of ${read.address} at ${spellTime(read)}`;

export class Budgets {
  private slowest: TransactionRecord | undefined;
  private unmeasured: TransactionRecord | undefined;

  constructor(private readonly limits: BudgetLimits) {}

  take(record: TransactionRecord): void {
    if (record.kind !== 'read' && record.kind !== 'config-read') return;
    // A request that the capture truncates has not begun to wait.
    const isTruncated = record.status === 'truncated' && record.raw !== undefined;
    if (waitOf(record) > waitOf(this.slowest)) this.slowest = record;
    else if (waitOf(record) === -Infinity && !isTruncated) this.unmeasured ??= record;
  }

  breaches({ directions }: SummaryRecord): string[] {
    const { maxLatency, minThroughput = [] } = this.limits;
    const { slowest, unmeasured } = this;
    const lines: string[] = [];
    if (maxLatency !== undefined && unmeasured) {
      const unseen = `cannot be checked, since no response to this read could be seen: ${spellRead(unmeasured)}`;
      lines.push(`latency ${unmeasured.time === null ? UNTIMED : unseen}`);
    }
    if (maxLatency !== undefined && slowest && waitOf(slowest) > maxLatency) {
      const wait = `${slowest.latency == null ? 'of at least ' : ''}${formatDuration(waitOf(slowest))}`;
      const outcome = slowest.latency == null ? ' is still waiting' : '';
      lines.push(
        `latency ${wait} is over the budget of ${formatDuration(maxLatency)}: ${spellRead(slowest)}${outcome}`,
      );
    }
    for (const { dir, rate } of minThroughput) {
      const measured = sum(
        (dir ? [dir] : DIRECTIONS).map((it) => (directions[it].symbols > 0 ? (directions[it].payloadMbps ?? NaN) : 0)),
      );
      if (Number.isNaN(measured)) lines.push(`throughput ${UNTIMED}`);
      else if (measured < rate)
        lines.push(`${dir ?? 'total'} throughput ${measured.toFixed(2)} Mbit/s is under the budget of ${rate} Mbit/s`);
    }
    return lines;
  }
}
