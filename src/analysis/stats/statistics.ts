/** Counts what goes by, and works out the summary, with the most that the packets' sizes would allow. */
import { sameRate } from '../../line/wire/rate-meter.js';
import { WORD_BITS } from '../../line/wire/wiring.js';
import { sum } from '../../model/arrays.js';
import { CONTROL } from '../../model/code-table.js';
import type { LineCounts } from '../../model/events.js';
import { type Direction, opposite, perDirection } from '../../model/places.js';
import type {
  DiagnosticRecord,
  DirectionSummary,
  SummaryRecord,
  TimeSplit,
  TransactionRecord,
} from '../../model/records.js';
import { round } from '../../model/units.js';
import type { MeasuredStretch, WireFacts } from '../../protocol/core/closing.js';
import { countsSince } from '../../protocol/link/line-counts.js';
import { ORDERED_SET_OF, ORDERED_SETS } from '../../protocol/link/ordered-sets.js';
import { WORD_BYTES } from '../../protocol/link/packets/packet-types.js';
import { DATA_COUNT, DISPARITY_COUNT, INVALID_COUNT } from '../../protocol/link/symbol-counts.js';
import { FINDINGS } from '../rules/index.js';
import { Latencies } from './latencies.js';
import { ReadWaits } from './read-waits.js';
import type { Waits } from './wait-meter.js';

const BITS_PER_BYTE = 8;
const RESPONSE_OVERHEAD = 3;
const SHORTEST_STRETCH = 52;

/** The counts at the end of the span that is wanted, and at its start if that is not the capture's. */
export interface LineFacts extends WireFacts {
  counts: LineCounts;
  before: LineCounts | undefined;
}

type Totals = Pick<SummaryRecord, 'errors' | 'warnings' | 'allowed' | 'transactions' | 'findings'>;

export type Figures = Omit<SummaryRecord, 'unverified' | 'verdict' | 'problems' | 'bottleneck'>;

class DirectionCounts {
  readonly transactions: DirectionSummary['transactions'] = {};
  readonly findings: DirectionSummary['findings'] = {};
  readonly latencies = new Latencies();
  errors = 0;
  badSymbols = 0;
  readBytes = 0;
  readOverhead = 0;
}

export class Statistics {
  readonly readWaits = new ReadWaits();
  private readonly counts = perDirection(() => new DirectionCounts());
  private readonly totals: Totals = { errors: 0, warnings: 0, transactions: 0, findings: {} };

  takeTransaction(record: TransactionRecord): void {
    const { dir, kind, length, status, latency } = record;
    this.readWaits.take(record);
    const counts = this.counts[dir];
    const ofKind = (counts.transactions[kind] ??= { count: 0, bytes: 0 });
    this.totals.transactions++;
    ofKind.count++;
    ofKind.bytes += length ?? 0;
    if (status !== 'ok' || latency == null) return;
    counts.latencies.add(latency);
    counts.readBytes += length!;
    counts.readOverhead += (length === WORD_BYTES ? 6 : 7) + RESPONSE_OVERHEAD;
  }

  takeFinding(record: DiagnosticRecord): void {
    const { totals } = this;
    const { code, dir } = record;
    const total = record.severity === 'error' ? 'errors' : 'warnings';
    totals[total]++;
    if (record.allowed) (totals.allowed ??= { errors: 0, warnings: 0 })[total]++;
    totals.findings[code] = (totals.findings[code] ?? 0) + 1;
    if (dir === null) return;
    const counts = this.counts[dir];
    counts.errors += Number(record.severity === 'error');
    counts.findings[code] = (counts.findings[code] ?? 0) + 1;
    if (FINDINGS[code].class === 'symbol') counts.badSymbols += FINDINGS[code].hides ? record.count! : 1;
  }

  summary(facts: Record<Direction, LineFacts>, waits: Waits): Figures {
    return { type: 'summary', ...this.totals, directions: perDirection((dir) => this.summarise(dir, facts, waits)) };
  }

  private summarise(dir: Direction, facts: Record<Direction, LineFacts>, waits: Waits): DirectionSummary {
    const { counts, before, symbolsAtOnce, weakPin } = facts[dir];
    const stretches = merged(facts[dir].stretches);
    const peerStretches = facts[opposite(dir)].stretches;
    const [symbolTime, peerSymbolTime] = [stretches, peerStretches].map(meanSymbolTime);
    const { transactions, findings, errors, latencies, badSymbols, readBytes, readOverhead } = this.counts[dir];
    const line = before ? countsSince(before, counts, meanSymbolTime(stretches.slice(0, 1)) * symbolsAtOnce) : counts;
    const { symbols, payloadBytes, payloadPackets, overheadSymbols, maskedBytes, stalls, stalledTime } = line;
    const symbolsByClass = classify(line.classes);
    const { data, end, mask, invalid, disparityError } = symbolsByClass;
    const inPackets = data - line.argumentBytes + end + mask + invalid + disparityError;
    const duration =
      (line.lastTime ?? NaN) - (line.firstTime ?? NaN) + meanSymbolTime(stretches.slice(-1)) * symbolsAtOnce;
    const activeTime = waits.activeTime > 0 && symbols > 0 ? waits.activeTime + symbolTime : NaN;
    const { flowControl, reading } = waits.idles[dir];

    const used = { payload: payloadBytes, headers: inPackets - payloadBytes, flowControl, waitingForReads: reading };
    const activeMbps = (payloadBytes * BITS_PER_BYTE * 1e3) / activeTime;
    const capacity = (BITS_PER_BYTE * 1e3) / symbolTime;
    const ceiling = (payloadBytes + maskedBytes) / (payloadBytes + maskedBytes + overheadSymbols);
    const latency = latencies.summary();
    const requestSymbols = readOverhead - RESPONSE_OVERHEAD * (latency?.count ?? 0);
    const wireTime = requestSymbols * symbolTime + (readOverhead - requestSymbols + readBytes) * peerSymbolTime;
    return {
      symbols,
      payloadBytes,
      payloadMbps: figure((payloadBytes * BITS_PER_BYTE * 1e3) / duration, 3),
      clockHz: clockRateOf(stretches),
      pins: stretches.every(({ pins }) => pins === stretches[0].pins) ? (stretches[0]?.pins ?? null) : null,
      duration: figure(duration, 3),
      symbolsByClass,
      transactions,
      findings,
      errors,
      symbolErrorRate: symbols > 0 ? Number((badSymbols / symbols).toPrecision(3)) : null,
      weakPin: weakPin ?? null,
      utilisation: figure(inPackets / symbols, 5),
      efficiency: figure(payloadBytes / inPackets, 5),
      burstBytes: figure((payloadBytes + maskedBytes) / payloadPackets, 2),
      capacityMbps: figure(capacity, 3),
      ceilingEfficiency: figure(ceiling, 5),
      // A sender that leaves out address bytes does better than one that sends them all.
      ceilingMbps: figure(Math.max(ceiling * capacity, activeMbps || 0), 3),
      readCeilingMbps:
        latency && figure((readBytes * BITS_PER_BYTE * 1e3) / (wireTime + latency.count * latency.median), 3),
      latency,
      stalls,
      stalledTime: line.lastTime === null ? null : round(stalledTime, 3),
      activeTime: figure(activeTime, 3),
      activeMbps: figure(activeMbps, 3),
      timeSplit: Number.isNaN(activeTime) ? null : splitTime(activeTime, symbolTime, used),
      ...(stretches.length > 1 && {
        stretches: stretches.map((it) => ({
          time: it.time,
          endTime: it.endTime,
          pins: it.pins ?? null,
          clockHz: clockRateOf([it]),
        })),
      }),
    };
  }
}

/** Splits the active time by use. `symbols` gives the symbols of each use, and the rest of the time had nothing to send. */
function splitTime(activeTime: number, symbolTime: number, symbols: Omit<TimeSplit, 'nothingToSend'>): TimeSplit {
  let left = round(activeTime, 3);
  const take = (count: number): number => {
    const time = Math.min(left, round(Math.max(0, count) * symbolTime, 3));
    left = round(left - time, 3);
    return time;
  };
  return {
    payload: take(symbols.payload),
    headers: take(symbols.headers),
    flowControl: take(symbols.flowControl),
    waitingForReads: take(symbols.waitingForReads),
    nothingToSend: left,
  };
}

/** Nanoseconds per symbol while the clock runs. */
function meanSymbolTime(stretches: MeasuredStretch[]): number {
  return sum(stretches.map(({ runningTime }) => runningTime)) / sum(stretches.map(({ symbols }) => symbols)) || NaN;
}

function clockRateOf(stretches: MeasuredStretch[]): number | null {
  const clocks = sum(stretches.map(({ symbols, pins = NaN }) => (symbols * WORD_BITS) / pins));
  return figure(Number(((clocks * 1e9) / sum(stretches.map(({ runningTime }) => runningTime))).toPrecision(7)), 0);
}

/** Joins neighbours that differ only in how they were read. */
function merged(stretches: MeasuredStretch[]): MeasuredStretch[] {
  const kept: MeasuredStretch[] = [];
  for (const stretch of stretches) {
    // The meter cannot place a change of rate more finely than this.
    if (stretches.length > 1 && stretch.symbols < SHORTEST_STRETCH && stretch !== stretches.at(-1)) continue;
    const last = kept.at(-1);
    const [before, now] = [last ?? stretch, stretch].map((it) => meanSymbolTime([it]));
    if (!last || last.pins !== stretch.pins || !(Number.isNaN(now) || sameRate(before, now))) kept.push({ ...stretch });
    else
      Object.assign(last, {
        endTime: stretch.endTime,
        symbols: last.symbols + stretch.symbols,
        runningTime: last.runningTime + stretch.runningTime,
      });
  }
  return kept;
}

function figure(value: number, decimals: number): number | null {
  return Number.isFinite(value) ? round(value, decimals) : null;
}

function classify(counts: Float64Array): Record<string, number> {
  const classes: Record<string, number> = { data: counts[DATA_COUNT] };
  for (const { group } of ORDERED_SETS) classes[group] = 0;
  classes.unused = 0;
  for (let value = CONTROL; value < INVALID_COUNT; value++)
    classes[ORDERED_SET_OF.get(value)?.group ?? 'unused'] += counts[value];
  return { ...classes, invalid: counts[INVALID_COUNT], disparityError: counts[DISPARITY_COUNT] };
}
