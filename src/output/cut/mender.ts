/** Holds what a cut decodes to against what its span did, and gathers the original's records wherever the two differ. */
import type { CutState, Mend } from '../../model/cut-state.js';
import { LIMITS } from '../../model/limits.js';
import type { Span } from '../../model/places.js';
import type { DecodedRecord, DiagnosticRecord, TransactionRecord } from '../../model/records.js';

type Compared = TransactionRecord | DiagnosticRecord;

/** Messages and indexes may differ, since a cut counts its own symbols. */
function meaningOf(record: Compared): string {
  if (record.type === 'diagnostic') return `${record.dir} ${record.code} ${record.severity}`;
  const { dir, kind, address, addressUncertain, target, length, data, status, latency } = record;
  return `${dir} ${kind} ${address} ${addressUncertain} ${target} ${length} ${data} ${status} ${latency == null}`;
}

export type Mending = Pick<CutState, 'mends' | 'unmendedFrom'>;

export class Mender {
  private readonly mends: Mend[] = [];
  private unmendedFrom: number | null = null;
  private next: Compared | undefined;
  private carriedRecords = 0;
  /** The records of each side that start at about one time. */
  private moment: (Span & { original: Compared[]; own: Compared[] }) | undefined;

  /** `originals`: the span's records as JSON. `slack`: how far a record's start may move. */
  constructor(
    private readonly originals: Iterator<string, void>,
    private readonly slack: number,
  ) {
    this.advance();
  }

  /** A record of the cut. */
  take(record: DecodedRecord): void {
    if ((record.type !== 'transaction' && record.type !== 'diagnostic') || record.time === null) return;
    this.takeOriginalsUntil(record.time);
    this.momentAt(record.time).own.push(record);
  }

  finish(): Mending {
    this.takeOriginalsUntil(Infinity);
    this.compare();
    return { mends: this.mends, unmendedFrom: this.unmendedFrom };
  }

  private advance(): void {
    const { value } = this.originals.next();
    this.next = value ? (JSON.parse(value) as Compared) : undefined;
  }

  private takeOriginalsUntil(time: number): void {
    for (; this.next && this.next.time! <= time; this.advance())
      this.momentAt(this.next.time!).original.push(this.next);
  }

  private momentAt(time: number): NonNullable<Mender['moment']> {
    if (this.moment && time > this.moment.to + this.slack) this.compare();
    this.moment ??= { from: time, to: time, original: [], own: [] };
    this.moment.to = Math.max(this.moment.to, time);
    return this.moment;
  }

  private compare(): void {
    const { moment } = this;
    this.moment = undefined;
    if (!moment) return;
    const [original, own] = [moment.original, moment.own].map((records) => records.map(meaningOf).sort().join());
    if (original === own) return;
    this.carriedRecords += 1 + moment.original.length;
    if (this.carriedRecords > LIMITS.cutMends) this.unmendedFrom ??= moment.from;
    else this.mends.push({ from: moment.from, to: moment.to, records: moment.original });
  }
}
