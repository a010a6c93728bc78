/** Follows the span from the first packet to the last, and works out what each direction's idle in it waited for. */
import type { Packet, Progress } from '../link/packets/packet.js';
import { type Direction, opposite, perDirection } from '../places.js';

/** A packet that starts this few symbols after a /C/ was held back by the stop. */
const PROMPT_START = 16;

/** Idle symbols: all of them, and those that went by with a read outstanding. */
interface Idle {
  all: number;
  reading: number;
}

class Ledger {
  /** Up to the last packet of either direction. */
  flowControl = 0;
  reading = 0;
  readonly idle: Idle = { all: 0, reading: 0 };
  /** By channel: the idle count at a stop; and a stop that has ended, which counts only if a packet was waiting. */
  readonly stops: (Idle | undefined)[] = [];
  readonly released: ({ from: Idle; to: Idle; index: number } | undefined)[] = [];
  /** The idle up to here is charged to a stop, so that two stopped channels do not count it twice. */
  charged: Idle = { all: 0, reading: 0 };
  readingInStops = 0;

  /** `counted`: the direction's idles that came before this ledger. */
  constructor(private counted = 0) {}

  countUpTo(idles: number, isReading: boolean): void {
    this.idle.all += idles - this.counted;
    if (isReading) this.idle.reading += idles - this.counted;
    this.counted = idles;
  }
}

export interface Waits {
  /** Nanoseconds from the start of the first packet to the end of the last, less any gaps in the capture. */
  activeTime: number;
  /** Idle symbols, by what they waited for. */
  idles: Record<Direction, { flowControl: number; reading: number }>;
}

export class WaitMeter {
  private ledgers = perDirection(() => new Ledger());
  private readonly outstanding = perDirection(() => 0);
  private activeTime = 0;
  private lastEnd: number | undefined;

  constructor(private readonly links: Record<Direction, Progress>) {}

  get waits(): Waits {
    const idles = perDirection((dir) => {
      const { flowControl, reading, readingInStops } = this.ledgers[dir];
      return { flowControl, reading: reading - readingInStops };
    });
    return { activeTime: this.activeTime, idles };
  }

  /** Counts from here on. */
  restart(): void {
    this.ledgers = perDirection((dir) => new Ledger(this.links[dir].idles));
    this.activeTime = 0;
    this.lastEnd = undefined;
  }

  packet({ dir, role, channel, index, time, endTime }: Packet): void {
    this.countIdles();
    if (role === 'request' && this.links[opposite(dir)].index >= 0) this.outstanding[dir]++;
    else if (role === 'response') this.outstanding[opposite(dir)] = Math.max(0, this.outstanding[opposite(dir)] - 1);
    const ledger = this.ledgers[dir];
    const stop = ledger.released[channel ?? 0];
    ledger.released[channel ?? 0] = undefined;
    if (stop && index <= stop.index + PROMPT_START && stop.to.all > ledger.charged.all) {
      const from = stop.from.all > ledger.charged.all ? stop.from : ledger.charged;
      ledger.flowControl += stop.to.all - from.all;
      ledger.readingInStops += stop.to.reading - from.reading;
      ledger.charged = stop.to;
    }
    const { tx, rx } = this.ledgers;
    tx.reading = tx.idle.reading;
    rx.reading = rx.idle.reading;
    if (time === null || endTime === null) return;
    this.activeTime += Math.max(0, endTime - (this.lastEnd ?? time));
    this.lastEnd = Math.max(endTime, this.lastEnd ?? endTime);
  }

  /** `dir` is stopped or released. */
  flow(dir: Direction, channel: number, stopped: boolean): void {
    this.countIdles();
    const { stops, released, idle } = this.ledgers[dir];
    if (stopped) return void (stops[channel] ??= { ...idle });
    if (stops[channel]) released[channel] = { from: stops[channel], to: { ...idle }, index: this.links[dir].index };
    stops[channel] = undefined;
  }

  /** Reads that were outstanding will not be seen to end. */
  forgetReads(): void {
    this.countIdles();
    this.outstanding.tx = this.outstanding.rx = 0;
  }

  cut(): void {
    this.forgetReads();
    this.lastEnd = undefined;
  }

  private countIdles(): void {
    const isReading = this.outstanding.tx + this.outstanding.rx > 0;
    this.ledgers.tx.countUpTo(this.links.tx.idles, isReading);
    this.ledgers.rx.countUpTo(this.links.rx.idles, isReading);
  }
}
