/** Follows one direction's bad symbols: how noisy it is now, where its last fault was, and what the faults point at. */
import * as S from '../../../line/linecode/symbols.js';
import type { Wiring } from '../../../line/wire/wiring.js';
import type { Place } from '../../../model/places.js';
import type { Slot } from '../../timeline.js';
import { PEER_ERROR } from '../ordered-sets.js';
import type { PacketOutlet } from '../packet-outlet.js';
import type { Assembler } from '../packets/assembler.js';
import { type Position, SETTLING_IDLE } from '../position.js';
import type { Reporter } from '../reporter.js';
import { type Culprit, findCulprit } from '../signalling/peer-error-cause.js';
import type { EncoderSurvey } from './encoder-survey.js';
import { LineMonitor, type MonitorHost } from './line-monitor.js';
import { PinBlame } from './pin-blame.js';
import { RejectedWords } from './rejected-words.js';

/** Noise seldom opens with more valid symbols than this. */
const LUCKY_SYMBOLS = 6;

export class DamageWatch implements MonitorHost {
  readonly monitor: LineMonitor;
  readonly rejected = new RejectedWords();
  blame: PinBlame | undefined = undefined;
  peer!: DamageWatch;
  private lastFault: Place | undefined = undefined;
  private lastSlip = NaN;
  /** An /E/ has come during noise, with no bad symbol since. */
  private hasFaintComplaint = false;
  /** The last symbol that was bad, or from which the lines are read anew. */
  private cleanSince = 0;

  constructor(
    private readonly reporter: Reporter,
    private readonly position: Position,
    private readonly assembler: Assembler,
    private readonly outlet: PacketOutlet,
    private readonly encoder: EncoderSurvey,
  ) {
    this.monitor = new LineMonitor(reporter, this);
  }

  /** Its symbols cannot be read just now. */
  get noisy(): boolean {
    return this.monitor.noisy || this.assembler.blind;
  }

  /** There has been a bad symbol lately. */
  get faulty(): boolean {
    return this.noisy || this.reporter.index - (this.lastFault?.index ?? -Infinity) < SETTLING_IDLE;
  }

  get cleanFor(): number {
    return this.reporter.index - this.cleanSince;
  }

  get youngPacket(): Slot | undefined {
    const draft = this.assembler.activeDraft;
    return draft && this.reporter.index - draft.place.index <= LUCKY_SYMBOLS ? draft.slot : undefined;
  }

  get isInPacket(): boolean {
    const { active } = this.assembler.framer;
    return active !== undefined && active.length > 0;
  }

  get peerPackets(): number {
    return this.peer.outlet.wholePackets;
  }

  /** The lines are read anew from here, and on other pins if `wiring` says so. */
  restart(wiring?: Wiring): void {
    if (wiring && !this.blame?.isOf(wiring)) this.blame = new PinBlame(wiring);
    this.cleanSince = this.reporter.index;
  }

  take(symbol: number): void {
    const { monitor } = this;
    if (this.rejected.isWatching) this.rejected.takeWords([symbol]);
    if (symbol & S.MISCODED) this.tellMiscoded();
    if (symbol & S.FLAGGED || monitor.watching) monitor.take(symbol & S.MISCODED ? symbol & ~S.ERROR : symbol);
    if (!S.isFault(symbol)) return;
    this.cleanSince = this.reporter.index;
    if (!monitor.noisy) this.lastFault = this.reporter.place;
  }

  /** Noise can make an /E/, so one amid noise is only a `faint-complaint`. */
  watchForComplaint(symbol: number): void {
    if (symbol & S.INVALID) this.hasFaintComplaint = false;
    else if (S.valueOf(symbol) === PEER_ERROR && (this.noisy || symbol & S.FLAGGED)) this.hasFaintComplaint = true;
  }

  /** The other direction has sent /E/. Returns what this one has lately sent that it could be about. */
  takeComplaint(): Culprit | undefined {
    if (this.position.state === 'unlocked') return undefined;
    this.rejected.takeComplaint(this.cleanFor);
    return findCulprit(this.assembler, this.lastFault, this.position.index);
  }

  slipped(ticks: number): boolean {
    this.lastSlip = ticks;
    return Math.abs(ticks - this.peer.lastSlip) <= LUCKY_SYMBOLS * this.position.symbolTicks;
  }

  runEnded(isolated: boolean): void {
    this.blame?.settle(isolated);
    if (this.hasFaintComplaint) this.reporter.tell({ type: 'faint-complaint', at: this.position.moment });
    this.hasFaintComplaint = false;
  }

  private tellMiscoded(): void {
    const fault = this.encoder.takeReport();
    if (fault) this.reporter.tell({ type: 'miscoded', at: this.position.moment, fault });
  }
}
