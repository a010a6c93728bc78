/** Works out from the original's records what a cut must carry, and how far its samples must reach. */
import { createHash } from 'node:crypto';
import { DoubtGatherer } from '../carried/doubts.js';
import type { CarriedDirection, CutState, Learned, SavedAddress } from '../cut-state.js';
import { AddressMemory } from '../link/packets/address-memory.js';
import { COMMAND_CHANNEL, RETURN_CHANNEL } from '../link/packets/packet-types.js';
import { type Direction, DIRECTIONS, opposite, perDirection } from '../places.js';
import type { TraceRecord, TransactionRecord } from '../records.js';
import { round } from '../units.js';
import type { Span } from '../verdict/summariser.js';

/** A record, with what the decoder knew just before it. */
export interface Seen {
  record: TraceRecord & { time: number };
  inherited: SavedAddress[] | undefined;
  learned: Record<Direction, Learned>;
}

/** Enough to tell whether two decodings have the same transactions. Their times follow from the samples. */
export class TraceDigest {
  count = 0;
  private readonly hash = createHash('sha1');

  take({ dir, kind, address, addressUncertain, length, data, status }: TransactionRecord): void {
    this.count++;
    this.hash.update(`${dir} ${kind} ${address} ${addressUncertain} ${length} ${data} ${status}\n`);
  }

  get value(): string {
    return this.hash.copy().digest('hex');
  }
}

/** What the records before the span have left under way. */
export class Past {
  readonly isUp = perDirection(() => false);
  /** By direction and channel: the end of the last packet. */
  readonly busyUntil = perDirection(() => [-Infinity, -Infinity]);

  /** The original is itself a cut, whose records do not show what came before it. */
  resume({ directions }: CutState): void {
    for (const dir of DIRECTIONS) {
      this.isUp[dir] = directions[dir]?.isUp ?? false;
      this.busyUntil[dir] = [...(directions[dir]?.busyUntil ?? this.busyUntil[dir])];
    }
  }

  take(record: TraceRecord): void {
    if (record.type === 'event' && (record.kind === 'link-up' || record.kind === 'link-init'))
      this.isUp[record.dir] = record.kind === 'link-up';
    if (record.type !== 'transaction') return;
    const { dir, kind, status, endTime, latency } = record;
    this.isUp[dir] ||= status === 'ok';
    const extend = (way: Direction, channel: number, until: number): number =>
      (this.busyUntil[way][channel] = Math.max(this.busyUntil[way][channel], until));
    // A read's record ends with its response. Its request is too short to be paused unseen.
    if (latency !== undefined) extend(opposite(dir), RETURN_CHANNEL, endTime!);
    else extend(dir, kind === 'read-response' ? RETURN_CHANNEL : COMMAND_CHANNEL, endTime!);
  }
}

export class SpanState {
  readonly digest = new TraceDigest();
  readonly gatherer = new DoubtGatherer();
  /** The end of the last transaction that starts in the span; and the start of the last that is left waiting. */
  endTime = -Infinity;
  lastWait = -Infinity;
  private learned: Record<Direction, Learned> | undefined;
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

  take({ record, inherited, learned }: Seen): void {
    if (record.time < this.span.from) return this.past.take(record);
    if (record.time > this.span.to) return this.takeLater(record);
    this.learned ??= learned;
    if (record.type === 'diagnostic') {
      if (record.code === 'read-unanswered' || record.code === 'missing-terminator') this.lastWait = record.time;
      // The cut will find this fault for itself.
      if (record.code === 'response-unrequested' && this.orphans[record.dir!].at(-1) === record.time)
        this.orphans[record.dir!].pop();
    }
    if (record.type !== 'transaction') return;
    const { dir, time, endTime, kind, latency } = record;
    this.digest.take(record);
    this.gatherer.take(record);
    this.endTime = Math.max(this.endTime, endTime!);
    this.addresses[dir] ??= inherited;
    if (latency !== undefined) this.firstAnswer[opposite(dir)] = Math.min(this.firstAnswer[opposite(dir)], endTime!);
    else if (kind === 'read-response' && endTime! < this.firstAnswer[dir])
      this.orphans[dir] = [...this.orphans[dir].slice(-1), time];
  }

  /** `from` is the span's start, which must be finite. `slack` is how far a packet's start may move. */
  carried(dir: Direction, from: number, slack: number): CarriedDirection {
    const [command, response] = this.past.busyUntil[dir].map((until) => Math.max(from, until));
    return {
      isUp: this.past.isUp[dir],
      busyUntil: [command, response],
      orphansUntil: round((this.orphans[dir].at(-1) ?? from - 2 * slack) + slack, 3),
      addresses: this.addresses[dir] ?? new AddressMemory().save(),
      learned: this.learned?.[dir] ?? { xam: null, regions: [], swapped: false, isVersion1: false },
    };
  }

  /** A span that ends in negotiation noise needs the initialisation which explains it. */
  private takeLater(record: Seen['record']): void {
    this.hasMovedOn ||= record.type !== 'event' && !(record.type === 'diagnostic' && record.code === 'link-reinit');
    if (!this.hasMovedOn && record.type === 'event' && record.kind === 'link-init' && record.message.includes('noise'))
      this.endTime = Math.max(this.endTime, record.time);
  }
}
