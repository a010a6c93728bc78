/** Listens to a cut's span, and works out what the cut must carry and how far its samples must reach. */
import type { CarriedDirection } from '../../model/cut-state.js';
import { isRecord, type SavedAddress, type StreamEvent, timeOf } from '../../model/events.js';
import { coreRowOf } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import { type Direction, opposite, perDirection, type Span } from '../../model/places.js';
import type { DiagnosticRecord, TransactionRecord } from '../../model/records.js';
import { round } from '../../model/units.js';
import { DoubtGatherer } from '../../pipeline/carried/doubts.js';
import { AddressMemory } from '../../protocol/link/packets/address-memory.js';
import { PackedLines } from '../../read/input/packed-lines.js';
import type { Past } from './past.js';

export class SpanState {
  /** The span's transactions and findings, as JSON. */
  readonly records = new PackedLines(LIMITS.cutRecordBytes);
  transactions = 0;
  readonly gatherer = new DoubtGatherer();
  /** The end of the last transaction that starts in the span; and the start of the last that is left waiting. */
  endTime = -Infinity;
  lastWait = -Infinity;
  private readonly addresses = perDirection((): SavedAddress[] | undefined => undefined);
  /** The starts of the last two responses to reads from before the original capture. */
  private readonly orphans = perDirection((): number[] => []);
  /** A transaction or a finding after the span has been seen. */
  private hasMovedOn = false;
  /** By the direction of the responses: the end of the first that has a read in the span. */
  private readonly firstAnswer = perDirection(() => Infinity);

  constructor(
    readonly span: Span,
    private readonly past: Past,
  ) {}

  take(event: StreamEvent): void {
    const { type } = event;
    const time = timeOf(event);
    if (time === null || time < this.span.from) this.past.take(event);
    else if (time > this.span.to) this.takeLater(event);
    else if (type === 'packet-start') this.addresses[event.at.dir] ??= event.inherited;
    else if (type === 'transaction') this.takeTransaction(event);
    else if (type === 'diagnostic') this.takeFinding(event);
  }

  /** `from` is the span's start, which must be finite. `slack` is how far a packet's start may move. */
  carried(dir: Direction, from: number, slack: number): CarriedDirection {
    const [command, response] = this.past.busyUntil[dir].map((until) => Math.max(from, until));
    return {
      isUp: this.past.isUp[dir],
      busyUntil: [command, response],
      orphansUntil: round((this.orphans[dir].at(-1) ?? from - 2 * slack) + slack, 3),
      addresses: this.addresses[dir] ?? new AddressMemory().save(),
      learned: this.past.annotator.save(dir),
    };
  }

  private takeTransaction(record: TransactionRecord): void {
    const { dir, time, endTime, kind, latency } = record;
    this.records.add(JSON.stringify(record));
    this.transactions++;
    this.gatherer.take(record);
    this.endTime = Math.max(this.endTime, endTime!);
    if (latency !== undefined) this.firstAnswer[opposite(dir)] = Math.min(this.firstAnswer[opposite(dir)], endTime!);
    else if (kind === 'read-response' && endTime! < this.firstAnswer[dir])
      this.orphans[dir] = [...this.orphans[dir].slice(-1), time!];
  }

  private takeFinding(record: DiagnosticRecord): void {
    const { code, dir, time } = record;
    this.records.add(JSON.stringify(record));
    if (coreRowOf(code)?.followsWait) this.lastWait = time!;
    // The cut will find this fault for itself.
    if (coreRowOf(code)?.isUnasked && this.orphans[dir!].at(-1) === time) this.orphans[dir!].pop();
  }

  /** A span that ends in negotiation noise needs the initialisation which explains it. */
  private takeLater(event: StreamEvent): void {
    if (!isRecord(event)) return;
    this.hasMovedOn ||= event.type !== 'event' && !(event.type === 'diagnostic' && event.lostAt);
    if (!this.hasMovedOn && event.type === 'event' && event.withdrawn)
      this.endTime = Math.max(this.endTime, event.time!);
  }
}
