/** Where one direction stands: whether its symbols are being read, and for how long it has been open and idle. */
import type { Moment, TrackLoss } from '../../model/events.js';
import { IDLE } from './ordered-sets.js';
import type { Reporter } from './reporter.js';
import { SymbolCounts } from './symbol-counts.js';

/** Idle symbols after which all doubt ends. With the 64 between ticks, that is within 1,000. */
export const SETTLING_IDLE = 896;
/** A capture that opens and ends with this many idles is taken to hold its traffic whole. */
export const QUIET_EDGE = 16;
/** A link that pauses its packets must idle this long before we take it that no packet is paused. */
const LONGEST_USUAL_PAUSE = 64;

export class Position {
  /** It is unlocked before its first symbol, and from a gap in the recording until the next symbol. */
  state: 'unlocked' | 'locked' = 'unlocked';
  readonly counts = new SymbolCounts();
  peer!: Position;
  /** It opened with more idle than a pause on this link would explain. */
  beganAtRest = false;
  firstTicks = NaN;
  /** At a gap or the end: how far the recording went, though the clock may have stopped sooner. */
  recordedUntil = -Infinity;
  /** Idle symbols in a row after which no packet is taken to be left from before the capture. */
  restingIdle = QUIET_EDGE;
  private startIndex = 0;
  private lastBusyIndex = -1;

  constructor(private readonly reporter: Reporter) {}

  /** It is -1 while unlocked. */
  get index(): number {
    return this.state === 'locked' ? this.reporter.index : -1;
  }

  get time(): number | null {
    return this.reporter.toNs(Math.max(this.reporter.ticks, this.recordedUntil));
  }

  get moment(): Moment {
    const { reporter, peer } = this;
    return {
      dir: reporter.dir,
      time: reporter.toNs(reporter.ticks),
      index: reporter.index,
      peerIndex: peer.index,
      idles: this.counts.byClass[IDLE],
      peerIdles: peer.counts.byClass[IDLE],
    };
  }

  get idleFor(): number {
    return this.reporter.index - this.lastBusyIndex;
  }

  get sinceOpening(): number {
    return this.reporter.index - this.startIndex;
  }

  /** The mean time of a symbol so far. */
  get symbolTicks(): number {
    return (this.reporter.ticks - this.firstTicks) / this.reporter.index;
  }

  /** `longest` is the longest pause within a packet that detection has seen, in symbols. */
  expectPauses(longest: number): void {
    this.restingIdle = longest === 0 ? QUIET_EDGE : Math.max(LONGEST_USUAL_PAUSE, 2 * longest);
  }

  /** The current symbol is the first, or the first after a gap. */
  lock(): void {
    const { reporter } = this;
    this.state = 'locked';
    this.beganAtRest = false;
    this.startIndex = reporter.index;
    this.lastBusyIndex = reporter.index - 1;
    if (reporter.index > 0)
      return reporter.announce('capture-gap', 'the recording resumes here; what came between is unknown');
    this.firstTicks = reporter.ticks;
    reporter.announce('lock-gained', 'first symbol');
  }

  noteBusy(): void {
    this.lastBusyIndex = this.reporter.index;
  }

  /** Returns true at the one idle symbol which shows that the direction began at rest. */
  noteIdle(): boolean {
    const isProof = this.sinceOpening === this.restingIdle - 1 && this.idleFor === this.restingIdle;
    this.beganAtRest ||= isProof;
    return isProof;
  }

  tellLostTrack(why: TrackLoss, clockStopped?: number): void {
    this.reporter.tell({ type: 'lost-track', at: this.moment, why, peer: this.peer.reporter.place, clockStopped });
  }
}
