/** Follows the span from the first packet to the last, and works out what each direction's idle in it waited for. */
import type { LineCounts, LostTrack, Moment, PacketEnd } from '../../model/events.js';
import type { Listeners } from '../../model/listeners.js';
import { type Direction, opposite, perDirection } from '../../model/places.js';
import { IDLE } from '../../protocol/link/ordered-sets.js';

/** A packet that starts this few symbols after a /C/ was held back by the stop. */
const PROMPT_START = 16;

/** Idle symbols: all of them, and those that went by with a read outstanding. */
interface Idle {
  all: number;
  reading: number;
}

class Ledger {
  /**
   * Idle symbols that were spent stopped, and waiting for a read. Both count only up to the last packet of either
   * direction.
   */
  flowControl = 0;
  reading = 0;
  readonly idle: Idle = { all: 0, reading: 0 };
  /** For each channel, the idle count when it was stopped. A stop that has ended counts only if a packet was waiting behind it. */
  readonly stops: (Idle | undefined)[] = [];
  readonly released: ({ from: Idle; to: Idle; index: number } | undefined)[] = [];
  /** The idle up to here is charged to a stop, so that two stopped channels do not count it twice. */
  charged: Idle = { all: 0, reading: 0 };
  readingInStops = 0;

  /** `counted` is the number of the direction's idles that came before this ledger. */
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

  get waits(): Waits {
    const idles = perDirection((dir) => {
      const { flowControl, reading, readingInStops } = this.ledgers[dir];
      return { flowControl, reading: reading - readingInStops };
    });
    return { activeTime: this.activeTime, idles };
  }

  listenTo(stream: Listeners): void {
    stream
      .on('packet-end', (event) => this.packet(event))
      .on('flow', ({ at, channel, on }) => this.flow(at, channel, on))
      .on('lost-track', (event) => event.why !== 'bad-symbol' && this.loseTrack(event))
      .on('span-edge', ({ edge, counts }) => edge === 'start' && this.restart(counts));
  }

  /** Forgets the counts so far. */
  private restart(counts: Record<Direction, LineCounts>): void {
    this.ledgers = perDirection((dir) => new Ledger(counts[dir].classes[IDLE]));
    this.activeTime = 0;
    this.lastEnd = undefined;
  }

  private packet({ at, role, start }: PacketEnd): void {
    const { dir, time: endTime } = at;
    const { channel } = start;
    const { index, time } = start.at;
    this.countIdles(at);
    if (role === 'request' && at.peerIndex >= 0) this.outstanding[dir]++;
    else if (role === 'response') this.outstanding[opposite(dir)] = Math.max(0, this.outstanding[opposite(dir)] - 1);
    const ledger = this.ledgers[dir];
    const stop = ledger.released[channel];
    ledger.released[channel] = undefined;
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

  private flow(at: Moment, channel: number, stopped: boolean): void {
    this.countIdles(at);
    const { stops, released, idle } = this.ledgers[opposite(at.dir)];
    if (stopped) return void (stops[channel] ??= { ...idle });
    if (stops[channel]) released[channel] = { from: stops[channel], to: { ...idle }, index: at.peerIndex };
    stops[channel] = undefined;
  }

  /** Reads that were outstanding will not be seen to end. */
  private loseTrack({ at, why }: LostTrack): void {
    this.countIdles(at);
    this.outstanding.tx = this.outstanding.rx = 0;
    if (why === 'gap') this.lastEnd = undefined;
  }

  private countIdles({ dir, idles, peerIdles }: Moment): void {
    const isReading = this.outstanding.tx + this.outstanding.rx > 0;
    this.ledgers.tx.countUpTo(dir === 'tx' ? idles : peerIdles, isReading);
    this.ledgers.rx.countUpTo(dir === 'rx' ? idles : peerIdles, isReading);
  }
}
