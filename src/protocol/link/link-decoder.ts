/** One direction from symbols to packets, events and findings. It routes each symbol to the part that it concerns. */
import * as S from '../../line/linecode/symbols.js';
import type { Wiring } from '../../line/wire/wiring.js';
import { CONTROL, valueName } from '../../model/code-table.js';
import type { PacketField } from '../../model/events.js';
import type { Slot } from '../timeline.js';
import { DamageWatch } from './damage/damage-watch.js';
import { EncoderSurvey } from './damage/encoder-survey.js';
import { undecodedSpan } from './damage/line-monitor.js';
import { type Flip, likelyFlips } from './damage/pin-blame.js';
import { diagnose, judgeResume, type Lookahead, WAIT } from './damage/repair.js';
import { END, IDLE, MASK, spell } from './ordered-sets.js';
import { PacketOutlet } from './packet-outlet.js';
import { Assembler } from './packets/assembler.js';
import type { Step } from './packets/framer.js';
import type { Grammar } from './packets/grammar.js';
import type { HeaderLayout } from './packets/header.js';
import type { PacketSink, Progress } from './packets/packet.js';
import { Position, QUIET_EDGE, SETTLING_IDLE } from './position.js';
import { LinkProgress } from './progress.js';
import type { Reporter } from './reporter.js';
import { appendPayload, countIdle, countPayload } from './routine.js';
import { LinkState } from './signalling/link-state.js';
import { Signalling, type SignallingHost } from './signalling/signalling.js';

/** Symbols for which rival corrections of one error are followed, before whatever they dispute is marked. */
const LONGEST_RIVALRY = 4096;
/**
 * Idle shows that no packet is left from before the capture only once the direction has run for this many times
 * `restingIdle`.
 */
const OPENING_RESTS = 4;

const isOfPacket = (value: number): boolean => value < CONTROL || value === END || value === MASK;

export class LinkDecoder implements SignallingHost {
  readonly position: Position;
  readonly state: LinkState;
  readonly encoder = new EncoderSurvey();
  readonly assembler: Assembler;
  readonly damage: DamageWatch;
  readonly signalling: Signalling;
  readonly progress: Progress;
  peer!: LinkDecoder;
  private readonly outlet: PacketOutlet;
  /** The bad symbol that the corrections now being followed explain. */
  private explainedIndex = -1;

  /** `linesOnly` says that the line is 8b/10b but not VLYNQ, and only its symbols are judged. */
  constructor(
    readonly reporter: Reporter,
    layout: HeaderLayout,
    private readonly grammar: Grammar,
    bus: PacketSink,
    private readonly linesOnly: boolean,
  ) {
    this.position = new Position(reporter);
    this.state = new LinkState(reporter, undefined);
    this.outlet = new PacketOutlet(this.position, this.state, this.encoder, bus);
    this.assembler = new Assembler(layout, grammar, reporter, this.outlet, this.outlet);
    this.damage = new DamageWatch(reporter, this.position, this.assembler, this.outlet, this.encoder);
    this.signalling = new Signalling(reporter, this.state, this.position, this.damage, this);
    this.progress = new LinkProgress(this.position, this.assembler, this.damage, this.signalling);
    if (linesOnly) reporter.confirm();
  }

  get layout(): HeaderLayout {
    return this.assembler.framer.layout;
  }

  get fieldDue(): PacketField | undefined {
    return this.assembler.framer.active?.fieldDue(this.grammar.bias);
  }

  /** The findings that are still provisional may well be the noise of a reset or a negotiation. */
  get mayBeNegotiating(): boolean {
    const losesLock = ({ records }: Slot): boolean =>
      records.some((it) => it.type === 'event' && it.kind === 'lock-lost');
    return this.damage.noisy || this.state.initialising || this.reporter.provisional.some(losesLock);
  }

  /** To be called before the first symbol. */
  connect(peer: LinkDecoder): void {
    this.peer = peer;
    this.position.peer = peer.position;
    this.damage.peer = peer.damage;
    this.outlet.peerSignalling = peer.signalling;
  }

  rewire(wiring: Wiring, pins: number | undefined): void {
    this.damage.restart(wiring);
    this.state.pins = this.linesOnly ? undefined : pins;
    this.reporter.tell({ type: 'width', dir: this.reporter.dir, pins: this.state.pins });
  }

  /** The symbols that follow, from this time on, do not join those before. */
  breakOff(time: number | null): void {
    const { monitor } = this.damage;
    if (this.position.state === 'unlocked') return;
    if (!monitor.watching) this.reporter.reportUnlessInitialised(undecodedSpan(this.reporter.place, time));
    monitor.breakOff();
    this.signalling.dropPending(false);
    if (!this.linesOnly) this.assembler.goBlind();
  }

  /** How many of the next symbols, up to `most`, are routine. Most symbols are, and `takeRoutine` takes them in bulk. */
  countRoutine({ symbols, start }: S.SymbolQueue, most: number): number {
    const { assembler, position } = this;
    const { framer } = assembler;
    const isOpen = position.state === 'locked' && position.sinceOpening >= position.restingIdle;
    if (!isOpen || !assembler.calm || framer.awaiting !== 0 || this.damage.monitor.watching || this.linesOnly) return 0;
    return framer.active ? countPayload(symbols, start, most) : countIdle(symbols, start, most);
  }

  takeRoutine(queue: S.SymbolQueue, count: number): void {
    const { reporter, assembler, position } = this;
    const { rejected } = this.damage;
    const { active } = assembler.framer;
    const { symbols, start } = queue;
    queue.start += count;
    reporter.ticks = queue.times[queue.start - 1];
    reporter.index += count;
    if (rejected.isWatching) rejected.takeWords(symbols.subarray(start, start + count));
    if (!active) return void (position.counts.byClass[IDLE] += count);
    appendPayload(symbols, start, count, active, position.counts);
    const trace = assembler.tracing ? assembler.activeDraft?.trace : undefined;
    for (let at = 0; trace && at < count; at++)
      trace.add('appended', symbols[start + at], queue.times[start + at], reporter.index - count + 1 + at);
    position.noteBusy();
  }

  /** Decodes the symbol at the front of the queue, unless that needs symbols which have not come. */
  step(ahead: Lookahead): boolean {
    const { reporter, assembler, position, damage } = this;
    const { monitor } = damage;
    const { queue } = ahead;
    const symbol = queue.symbols[queue.start];
    const resume = this.linesOnly ? undefined : this.lookAhead(ahead, symbol);
    if (resume === WAIT) return false;
    reporter.ticks = queue.times[queue.start++];
    reporter.index++;
    if (position.state === 'unlocked') this.lock();
    position.counts.take(symbol);
    damage.take(symbol);
    if (this.linesOnly) return true;
    if (monitor.watching) damage.watchForComplaint(symbol);
    // In noise, listeners have lost track already, and hear again at each tick.
    if (symbol & S.FLAGGED && !monitor.noisy) position.tellLostTrack('bad-symbol');

    const value = assembler.valueOf(symbol);
    const paused = resume && resume !== 'resume' ? assembler.framer.resumedBy(value) : undefined;
    if (paused && resume === 'new') assembler.abandon(paused, value);
    else if (paused && paused.command !== this.layout.typeOnTop(value)) {
      const message = `command ${spell(value)} at symbol ${reporter.index} neither resumes this packet nor starts a whole one`;
      assembler.blame(paused, { code: 'bad-resume', message });
    }
    assembler.beganBusy ||= position.sinceOpening < QUIET_EDGE && isOfPacket(value) && assembler.framer.awaiting === 0;
    const step = assembler.take(symbol, value);
    if (monitor.noisy && !(symbol & S.REALIGNED)) assembler.markNoise();
    this.route(step, value, !(symbol & (S.ERROR | S.SUSPECT)));
    return true;
  }

  /** Called at fixed symbol counts. */
  tick(): void {
    const { reporter, assembler, position, damage } = this;
    // A reset can hold the lines still for any time, and is no fault however long it lasts.
    reporter.tick(damage.monitor.still);
    this.state.tick();
    if (damage.monitor.noisy) position.tellLostTrack('noise');
    reporter.tell({ type: 'tick', at: position.moment, ticks: reporter.ticks, cleanFor: damage.cleanFor });
    const { idleFor, restingIdle } = position;
    if (idleFor >= restingIdle && position.sinceOpening > OPENING_RESTS * restingIdle) assembler.trustOpening();
    if (idleFor >= SETTLING_IDLE) assembler.settle();
    else if (reporter.index - this.explainedIndex > LONGEST_RIVALRY) assembler.dropRivals(true);
  }

  /** Reports errors that have gone on for this many symbols. Lines that are held still may be a reset, and still wait. */
  stopWaiting(symbols: number): void {
    const { monitor } = this.damage;
    if (!monitor.still) monitor.stopWaiting(symbols);
  }

  /** The capture ends, or has a gap. Both directions do this before either unlocks. */
  endPackets(): void {
    this.damage.monitor.reset();
    this.signalling.dropPending(false);
    this.assembler.restart('gap', 'capture-start', this.peer.progress.stopping ? 0 : this.position.idleFor);
  }

  unlock(): void {
    if (this.position.state === 'unlocked') return;
    this.signalling.flow.finish(this.reporter.place.time);
    this.state.finish();
    this.reporter.confirm();
    this.position.state = 'unlocked';
  }

  releasesEarlierStop(channel: number): void {
    this.peer.assembler.doubtOpening(channel);
  }

  initialise(): void {
    this.damage.monitor.reset();
    this.assembler.restart('broken', 'certain');
    if (this.state.initialising) return;
    this.signalling.flow.finish(this.reporter.place.time);
    this.outlet.initialised(this.reporter.dir);
  }

  private lock(): void {
    this.assembler.beganBusy = false;
    this.damage.restart();
    this.position.lock();
  }

  /** Settles how to read this symbol, where that depends on those after it. */
  private lookAhead(ahead: Lookahead, symbol: number): ReturnType<typeof judgeResume> | undefined {
    const { assembler, grammar } = this;
    const { framer } = assembler;
    const isNewError = symbol & S.FLAGGED && !(symbol & S.ECHO) && this.reporter.index >= this.explainedIndex;
    if (isNewError) return this.explainError(ahead, symbol);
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

  /** Follows each single flipped bit that would explain the error. With none, the packets cannot be read for a while. */
  private explainError(ahead: Lookahead, symbol: number): typeof WAIT | undefined {
    const { assembler } = this;
    const index = this.reporter.index + 1;
    const diagnosis = this.damage.noisy ? { fault: 0, patches: [] } : diagnose(ahead, assembler.framer, this.grammar);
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

  private suspect(queue: S.SymbolQueue, flips: Flip[]): void {
    this.damage.blame?.take(queue, flips);
    if (this.assembler.tracing !== 'lazy' || flips.length === 0) return;
    const bits = flips.map(({ offset, bit }) => ({ index: this.reporter.index + 1 + offset, bit }));
    this.reporter.tell({ type: 'suspect-bits', at: this.position.moment, fault: this.explainedIndex, bits });
  }

  private route(step: Step, value: number, sure: boolean): void {
    const { reporter, assembler, signalling, position, damage } = this;
    if (assembler.framer.lostArgument) signalling.dropPending(sure && !damage.noisy);
    if (step === 'argument') position.counts.argumentBytes++;
    if (sure && !damage.noisy && (step === 'argument' || assembler.framer.lostArgument))
      assembler.judge.fit.missingArguments.take(step !== 'argument');
    if (step === 'signal' || step === 'argument') return signalling.take(step, value, sure);
    if (step === 'idle') return position.noteIdle() ? assembler.settle() : undefined;
    position.noteBusy();
    if (step !== 'stray-terminator' && step !== 'stray-mask' && step !== 'unused-code') return;
    if (!sure || damage.noisy || assembler.framer.origins.includes('damage')) return;
    if (step === 'unused-code') reporter.report(step, `${valueName(value)} is not used by VLYNQ`);
    else reporter.report(step, `${spell(value)} with no packet in progress`);
  }
}
