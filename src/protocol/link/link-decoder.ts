/** One direction from symbols to packets, events and findings. It routes each symbol to the part that it concerns. */
import * as S from '../../line/linecode/symbols.js';
import type { Wiring } from '../../line/wire/wiring.js';
import { CONTROL, valueName } from '../../model/code-table.js';
import type { Moment, PacketField, TrackLoss } from '../../model/events.js';
import type { Place } from '../../model/places.js';
import type { Slot } from '../timeline.js';
import { EncoderSurvey } from './damage/encoder-survey.js';
import { LineMonitor, type MonitorHost, undecodedSpan } from './damage/line-monitor.js';
import { type Flip, likelyFlips, PinBlame } from './damage/pin-blame.js';
import { RejectedWords } from './damage/rejected-words.js';
import { diagnose, judgeResume, type Lookahead, WAIT } from './damage/repair.js';
import { END, IDLE, MASK, PEER_ERROR, spell } from './ordered-sets.js';
import { Assembler, type AssemblerHost } from './packets/assembler.js';
import type { Step } from './packets/framer.js';
import type { Grammar } from './packets/grammar.js';
import type { HeaderLayout } from './packets/header.js';
import type { PacketSink, Progress } from './packets/packet.js';
import type { Reporter } from './reporter.js';
import { LinkState } from './signalling/link-state.js';
import { type Culprit, findCulprit } from './signalling/peer-error-cause.js';
import { Signalling, type SignallingHost } from './signalling/signalling.js';

/** Idle symbols after which all doubt ends. With the 64 between ticks, that is within 1,000. */
export const SETTLING_IDLE = 896;
/** A capture that opens and ends with this many idles is taken to hold its traffic whole. */
export const QUIET_EDGE = 16;
/** On a link that pauses its packets, it takes this many idles to show that none is paused. */
const LONGEST_USUAL_PAUSE = 64;
/** Noise seldom opens with more valid symbols than this. */
const LUCKY_SYMBOLS = 6;
const LONGEST_RIVALRY = 4096;
/** Places in `counts` for data, and for symbols that have no value or the wrong disparity. */
export const DATA_COUNT = 0;
export const INVALID_COUNT = 512;
export const DISPARITY_COUNT = 513;

export class LinkDecoder implements Progress, MonitorHost, SignallingHost, AssemblerHost {
  readonly assembler: Assembler;
  readonly signalling: Signalling;
  readonly state: LinkState;
  readonly encoder = new EncoderSurvey();
  readonly rejected = new RejectedWords();
  /** Control symbols by value, and the rest by class. */
  readonly counts = new Float64Array(514);
  /** Flow-control and initialisation bytes, which are data symbols but no part of a packet. */
  argumentBytes = 0;
  blame: PinBlame | undefined;
  peer: LinkDecoder | undefined;
  beganAtRest = false;
  firstTicks = NaN;
  /** At a gap or the end: how far the recording went, though the clock may have stopped sooner. */
  recordedUntil = -Infinity;
  /** Idle symbols in a row after which no packet is taken to be left from before the capture. */
  private restingIdle = QUIET_EDGE;

  private readonly monitor: LineMonitor;
  private wholePackets = 0;
  private locked = false;
  private startIndex = 0;
  private lastBusyIndex = -1;
  /** The bad symbol that the corrections now being followed explain. */
  private explainedIndex = -1;
  private lastFault: Place | undefined;
  private lastSlip = NaN;
  /** An /E/ has come during noise, with no bad symbol since. */
  private hasFaintComplaint = false;
  /** The last symbol that was bad, or from which the lines are read anew. */
  private cleanSince = 0;

  /** `linesOnly`: the line is 8b/10b but not VLYNQ, and only its symbols are judged. */
  constructor(
    readonly reporter: Reporter,
    layout: HeaderLayout,
    private readonly grammar: Grammar,
    private readonly sink: PacketSink,
    private readonly linesOnly: boolean,
  ) {
    this.monitor = new LineMonitor(reporter, this);
    this.state = new LinkState(reporter, undefined);
    this.signalling = new Signalling(reporter, this.state, this);
    this.assembler = new Assembler(layout, grammar, reporter, this.tellingSink(), this);
    if (linesOnly) reporter.confirm();
  }

  get index(): number {
    return this.locked ? this.reporter.index : -1;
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
      peerIndex: peer!.index,
      idles: this.idles,
      peerIdles: peer!.idles,
    };
  }

  get fieldDue(): PacketField | undefined {
    return this.assembler.framer.active?.fieldDue(this.grammar.bias);
  }

  get isInPacket(): boolean {
    const { active } = this.assembler.framer;
    return active !== undefined && active.length > 0;
  }

  get peerRelease(): Place | undefined {
    return this.peer!.signalling.lastRelease;
  }

  get cleanFor(): number {
    return this.reporter.index - this.cleanSince;
  }

  get idleFor(): number {
    return this.reporter.index - this.lastBusyIndex;
  }

  get idles(): number {
    return this.counts[IDLE];
  }

  get sinceOpening(): number {
    return this.reporter.index - this.startIndex;
  }

  get beganBusy(): boolean {
    return this.assembler.beganBusy;
  }

  get responding(): boolean {
    return this.assembler.responding;
  }

  get stopping(): boolean {
    return this.signalling.flow.stopping;
  }

  get layout(): HeaderLayout {
    return this.assembler.framer.layout;
  }

  get noisy(): boolean {
    return this.monitor.noisy || this.assembler.blind;
  }

  get faulty(): boolean {
    return this.noisy || this.reporter.index - (this.lastFault?.index ?? -Infinity) < SETTLING_IDLE;
  }

  get youngPacket(): Slot | undefined {
    const draft = this.assembler.activeDraft;
    return draft && this.reporter.index - draft.place.index <= LUCKY_SYMBOLS ? draft.slot : undefined;
  }

  slipped(ticks: number): boolean {
    const symbolTicks = (this.reporter.ticks - this.firstTicks) / this.reporter.index;
    this.lastSlip = ticks;
    return Math.abs(ticks - (this.peer?.lastSlip ?? NaN)) <= LUCKY_SYMBOLS * symbolTicks;
  }

  runEnded(isolated: boolean): void {
    this.blame?.settle(isolated);
    if (this.hasFaintComplaint) this.reporter.tell({ type: 'faint-complaint', at: this.moment });
    this.hasFaintComplaint = false;
  }

  /** The longest pause within a packet that detection has seen, in symbols. */
  expectPauses(longest: number): void {
    this.restingIdle = longest === 0 ? QUIET_EDGE : Math.max(LONGEST_USUAL_PAUSE, 2 * longest);
  }

  get peerPackets(): number {
    return this.peer?.wholePackets ?? 0;
  }

  tookWholePacket(): void {
    this.wholePackets++;
    this.state.takePacket();
  }

  tellLostTrack(why: TrackLoss, clockStopped?: number): void {
    this.reporter.tell({ type: 'lost-track', at: this.moment, why, peer: this.peer!.reporter.place, clockStopped });
  }

  releasesEarlierStop(channel: number): void {
    this.peer?.assembler.doubtOpening(channel);
  }

  rewire(wiring: Wiring, pins: number | undefined): void {
    if (!this.blame?.isOf(wiring)) this.blame = new PinBlame(wiring);
    this.state.pins = this.linesOnly ? undefined : pins;
    this.cleanSince = this.reporter.index;
    this.reporter.tell({ type: 'width', dir: this.reporter.dir, pins: this.state.pins });
  }

  /** The symbols that follow, from this time on, do not join those before. */
  breakOff(time: number | null): void {
    if (!this.locked) return;
    if (!this.monitor.watching) this.reporter.reportUnlessInitialised(undecodedSpan(this.reporter.place, time));
    this.monitor.breakOff();
    this.signalling.dropPending(false);
    if (!this.linesOnly) this.assembler.goBlind();
  }

  /**
   * How many of the next symbols, up to `most`, are routine: more idle, or more bytes and /M/ of the active packet, with
   * nothing in doubt. They are most symbols, and cause nothing, so `takeRoutine` can take them in bulk.
   */
  countRoutine({ symbols, start }: S.SymbolQueue, most: number): number {
    const { framer, calm } = this.assembler;
    if (
      !calm ||
      framer.awaiting !== 0 ||
      this.monitor.watching ||
      !this.locked ||
      this.sinceOpening < this.restingIdle ||
      this.linesOnly
    )
      return 0;
    return framer.active ? countPayload(symbols, start, most) : countIdle(symbols, start, most);
  }

  takeRoutine(queue: S.SymbolQueue, count: number): void {
    const { reporter, counts } = this;
    const { active } = this.assembler.framer;
    const { symbols, start } = queue;
    queue.start += count;
    reporter.ticks = queue.times[queue.start - 1];
    reporter.index += count;
    if (this.rejected.isWatching) this.rejected.takeWords(symbols.subarray(start, start + count));
    if (!active) return void (counts[IDLE] += count);
    let masks = 0;
    for (let at = start; at < start + count; at++) {
      const value = S.valueOf(symbols[at]);
      if (value === MASK) masks++;
      active.append(value);
    }
    counts[DATA_COUNT] += count - masks;
    counts[MASK] += masks;
    const trace = this.assembler.tracing ? this.assembler.activeDraft?.trace : undefined;
    for (let at = 0; trace && at < count; at++)
      trace.add('appended', symbols[start + at], queue.times[start + at], reporter.index - count + 1 + at);
    this.lastBusyIndex = reporter.index;
  }

  /** Decodes the symbol at the front of the queue, unless that needs symbols which have not come. */
  step(ahead: Lookahead): boolean {
    const { reporter, assembler, monitor } = this;
    const { queue } = ahead;
    const symbol = queue.symbols[queue.start];
    const resume = this.linesOnly ? undefined : this.lookAhead(ahead, symbol);
    if (resume === WAIT) return false;
    reporter.ticks = queue.times[queue.start++];
    reporter.index++;
    if (!this.locked) this.lock();
    this.counts[classOf(symbol)]++;
    if (this.rejected.isWatching) this.rejected.takeWords([symbol]);
    if (symbol & S.MISCODED) this.tellMiscoded();
    if (symbol & S.FLAGGED || monitor.watching) monitor.take(symbol & S.MISCODED ? symbol & ~S.ERROR : symbol);
    if (S.isFault(symbol)) this.noteFault();
    if (this.linesOnly) return true;
    if (monitor.watching) this.watchForComplaint(symbol);
    // In noise, listeners have lost track already, and hear again at each tick.
    if (symbol & S.FLAGGED && !monitor.noisy) this.tellLostTrack('bad-symbol');

    const value = assembler.valueOf(symbol);
    const paused = resume && resume !== 'resume' ? assembler.framer.resumedBy(value) : undefined;
    if (paused && resume === 'new') assembler.abandon(paused, value);
    else if (paused && paused.command !== this.layout.typeOnTop(value)) {
      const message = `command ${spell(value)} at symbol ${reporter.index} neither resumes this packet nor starts a whole one`;
      assembler.blame(paused, { code: 'bad-resume', message });
    }
    assembler.beganBusy ||= this.sinceOpening < QUIET_EDGE && isOfPacket(value) && assembler.framer.awaiting === 0;
    const step = assembler.take(symbol, value);
    if (monitor.noisy && !(symbol & S.REALIGNED)) assembler.markNoise();
    this.route(step, value, !(symbol & (S.ERROR | S.SUSPECT)));
    return true;
  }

  /** Called at fixed symbol counts. */
  tick(): void {
    // A reset can hold the lines still for any time, and is no fault however long it lasts.
    this.reporter.tick(this.monitor.still);
    this.state.tick();
    if (this.monitor.noisy) this.tellLostTrack('noise');
    this.reporter.tell({ type: 'tick', at: this.moment, ticks: this.reporter.ticks, cleanFor: this.cleanFor });
    if (this.idleFor >= this.restingIdle && this.sinceOpening > 4 * this.restingIdle) this.assembler.trustOpening();
    if (this.idleFor >= SETTLING_IDLE) this.assembler.settle();
    else if (this.reporter.index - this.explainedIndex > LONGEST_RIVALRY) this.assembler.dropRivals(true);
  }

  /** Reports errors that have gone on for this many symbols. Lines that are held still may be a reset, and still wait. */
  stopWaiting(symbols: number): void {
    if (!this.monitor.still) this.monitor.stopWaiting(symbols);
  }

  /** What is provisional may well be the noise of a reset or a negotiation. */
  get mayBeNegotiating(): boolean {
    const losesLock = ({ records }: Slot): boolean =>
      records.some((it) => it.type === 'event' && it.kind === 'lock-lost');
    return this.noisy || this.state.initialising || this.reporter.provisional.some(losesLock);
  }

  /** The capture ends, or has a gap. Both directions do this before either unlocks. */
  endPackets(): void {
    this.monitor.reset();
    this.signalling.dropPending(false);
    this.assembler.restart('gap', 'capture-start', this.peer?.stopping ? 0 : this.idleFor);
  }

  unlock(): void {
    if (!this.locked) return;
    this.signalling.flow.finish(this.reporter.place.time);
    this.state.finish();
    this.reporter.confirm();
    this.locked = false;
  }

  complain(): Culprit | undefined {
    const { peer } = this;
    if (peer?.locked) peer.rejected.takeComplaint(peer.cleanFor);
    return peer?.locked ? findCulprit(peer.assembler, peer.lastFault, peer.index) : undefined;
  }

  initialise(): void {
    this.monitor.reset();
    this.assembler.restart('broken', 'certain');
    if (this.state.initialising) return;
    this.signalling.flow.finish(this.reporter.place.time);
    this.tellLostTrack('init');
    this.sink.initialised(this.reporter.dir);
  }

  /** The bus layer, with listeners told too whenever it hears that packets may have been missed. */
  private tellingSink(): PacketSink {
    const { sink } = this;
    return {
      packet: (packet) => {
        packet.isMiscoded = this.encoder.anyDisparity;
        sink.packet(packet);
      },
      mayHaveMissed: (dir, role) => sink.mayHaveMissed(dir, role),
      initialised: (dir) => sink.initialised(dir),
      lostTrack: (dir) => {
        this.tellLostTrack('noise');
        sink.lostTrack(dir);
      },
    };
  }

  /** Settles how to read this symbol, where that depends on those after it. */
  private lookAhead(ahead: Lookahead, symbol: number): ReturnType<typeof judgeResume> | undefined {
    const { assembler, grammar } = this;
    const { framer } = assembler;
    const index = this.reporter.index + 1;
    if (symbol & S.FLAGGED && !(symbol & S.ECHO) && index > this.explainedIndex) {
      const diagnosis = this.noisy ? { fault: 0, patches: [] } : diagnose(ahead, framer, grammar);
      if (diagnosis === WAIT) return WAIT;
      this.explainedIndex = index + diagnosis.fault;
      if (!(symbol & S.MISCODED)) this.suspect(ahead.queue, likelyFlips(ahead.queue, diagnosis.patches));
      assembler.dropRivals(true);
      if (diagnosis.patches.length > 0) assembler.follow(diagnosis.patches, index);
      else {
        this.signalling.dropPending(false);
        assembler.goBlind();
      }
      return undefined;
    }
    const value = S.valueOf(symbol);
    const paused = value < CONTROL && assembler.calm && !(symbol & S.FLAGGED) ? framer.resumedBy(value) : undefined;
    if (!paused) return undefined;
    const { symbols, start, ready } = ahead.queue;
    const full = paused.length === paused.fullLength(grammar.bias);
    if (full && start + 1 === ready) return ahead.final ? undefined : WAIT;
    const overruns = full && S.valueOf(symbols[start + 1]) !== END && S.valueOf(symbols[start + 1]) !== IDLE;
    const plain = paused.command === this.layout.typeOnTop(value) && !overruns;
    return plain ? undefined : judgeResume(ahead, framer, grammar);
  }

  private suspect(queue: S.SymbolQueue, flips: Flip[]): void {
    this.blame?.take(queue, flips);
    if (this.assembler.tracing !== 'lazy' || flips.length === 0) return;
    const bits = flips.map(({ offset, bit }) => ({ index: this.reporter.index + 1 + offset, bit }));
    this.reporter.tell({ type: 'suspect-bits', at: this.moment, fault: this.explainedIndex, bits });
  }

  private route(step: Step, value: number, sure: boolean): void {
    const { reporter, assembler, signalling } = this;
    if (assembler.framer.lostArgument) signalling.dropPending(sure && !this.noisy);
    if (step === 'argument') this.argumentBytes++;
    if (sure && !this.noisy && (step === 'argument' || assembler.framer.lostArgument))
      assembler.judge.fit.missingArguments.take(step !== 'argument');
    if (step === 'signal' || step === 'argument') return signalling.take(step, value, sure);
    if (step === 'idle') {
      if (this.sinceOpening === this.restingIdle - 1 && this.idleFor === this.restingIdle) {
        this.beganAtRest = true;
        assembler.settle();
      }
      return;
    }
    this.lastBusyIndex = reporter.index;
    if (step !== 'stray-terminator' && step !== 'stray-mask' && step !== 'unused-code') return;
    if (!sure || this.noisy || assembler.framer.origins.includes('damage')) return;
    if (step === 'unused-code') reporter.report(step, `${valueName(value)} is not used by VLYNQ`);
    else reporter.report(step, `${spell(value)} with no packet in progress`);
  }

  private lock(): void {
    const { reporter } = this;
    this.locked = true;
    this.assembler.beganBusy = this.beganAtRest = false;
    this.startIndex = reporter.index;
    this.lastBusyIndex = reporter.index - 1;
    this.cleanSince = reporter.index;
    if (reporter.index === 0) this.firstTicks = reporter.ticks;
    if (reporter.index === 0) reporter.announce('lock-gained', 'first symbol');
    else reporter.announce('capture-gap', 'the recording resumes here; what came between is unknown');
  }

  private watchForComplaint(symbol: number): void {
    if (symbol & S.INVALID) this.hasFaintComplaint = false;
    else if (S.valueOf(symbol) === PEER_ERROR && (this.noisy || symbol & S.FLAGGED)) this.hasFaintComplaint = true;
  }

  private tellMiscoded(): void {
    const fault = this.encoder.takeReport();
    if (fault) this.reporter.tell({ type: 'miscoded', at: this.moment, fault });
  }

  private noteFault(): void {
    this.cleanSince = this.reporter.index;
    if (!this.monitor.noisy) this.lastFault = this.reporter.place;
  }
}

/** The bits of a symbol that say whether it is routine. */
const IN_DOUBT = S.FLAGGED | S.MARKED | S.MISCODED;
const VALUE_BITS = (CONTROL | 255) << S.VALUE_SHIFT;

function countIdle(symbols: Int32Array, start: number, most: number): number {
  let count = 0;
  while (count < most && (symbols[start + count] & (IN_DOUBT | VALUE_BITS)) === IDLE << S.VALUE_SHIFT) count++;
  return count;
}

function countPayload(symbols: Int32Array, start: number, most: number): number {
  let count = 0;
  for (; count < most; count++) {
    const symbol = symbols[start + count] & (IN_DOUBT | VALUE_BITS);
    if (symbol >= CONTROL << S.VALUE_SHIFT && symbol !== MASK << S.VALUE_SHIFT) break;
  }
  return count;
}

const isOfPacket = (value: number): boolean => value < CONTROL || value === END || value === MASK;

function classOf(symbol: number): number {
  if (symbol & S.ERROR) return symbol & S.INVALID ? INVALID_COUNT : DISPARITY_COUNT;
  return S.valueOf(symbol) < CONTROL ? DATA_COUNT : S.valueOf(symbol);
}
