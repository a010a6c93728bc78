/** Builds packets from the likeliest correction of the symbols, while the rival corrections run beside it and cast doubt. */
import * as S from '../../../line/linecode/symbols.js';
import { CONTROL, valueName } from '../../../model/code-table.js';
import type { Moment, PacketStart } from '../../../model/events.js';
import { severityOfWait } from '../../../model/findings.js';
import type { Opening } from '../../../model/opening.js';
import type { Place } from '../../../model/places.js';
import type { Patch } from '../damage/repair.js';
import { END, IDLE, MASK, spell } from '../ordered-sets.js';
import type { Reporter } from '../reporter.js';
import { Draft, type PacketFault } from './draft.js';
import { type Frame, type Origin, UNREADABLE } from './frame.js';
import { Framer, type Step } from './framer.js';
import type { Grammar } from './grammar.js';
import { ALL_ADDRESS_BYTES, type HeaderLayout } from './header.js';
import { TracedPacket } from './packet-detail.js';
import { type Ending, PacketJudge } from './packet-judge.js';
import { PacketTrace } from './packet-trace.js';
import { COMMAND_CHANNEL, RETURN_CHANNEL } from './packet-types.js';
import type { Packet, PacketSink } from './packet.js';

/** A patch whose offset has been turned into a symbol index. */
interface Correction extends Patch {
  framer: Framer;
}

export interface AssemblerHost {
  readonly moment: Moment;
  /** Where the other direction's latest /C/ began. */
  readonly peerRelease: Place | undefined;
  /** A packet has ended with nothing in doubt. */
  tookWholePacket(): void;
}

export class Assembler {
  readonly framer: Framer;
  readonly judge: PacketJudge;
  /** The latest packet, and the latest that was not whole: what an /E/ from the other side may be about. */
  latest: Packet | undefined = undefined;
  latestBad: Packet | undefined = undefined;
  private readonly drafts: (Draft | undefined)[] = [undefined, undefined];
  /** By channel, and used again for each packet. */
  private readonly traces: (PacketTrace | undefined)[] = [];
  private patch: Patch | undefined = undefined;
  private rivals: Correction[] = [];
  /** No /I/ or /T/ has been seen since the start or since damage, so a data byte may not be a command. */
  private unsynchronised = true;
  /** By channel: no packet has ended on it since the capture began or resumed. */
  private readonly unopened = [true, true];
  beganBusy = false;
  /** Each packet's symbols are kept: for its record's detail, or in case a listener asks. */
  tracing: 'eager' | 'lazy' | undefined = undefined;
  /** Each packet's start tells the addresses that it could inherit from. */
  tellsInherited = false;
  tellsPauses = false;
  /** What is known of the time before the first sample. */
  opening: Opening | undefined = undefined;
  /** For each channel, whether a packet has begun on it since the cut's opening. */
  private readonly hasOpened = [false, false];

  constructor(
    layout: HeaderLayout,
    private readonly grammar: Grammar,
    private readonly reporter: Reporter,
    private readonly sink: PacketSink,
    private readonly host: AssemblerHost,
  ) {
    this.framer = new Framer(layout);
    this.judge = new PacketJudge(grammar, sink);
    this.framer.origins.fill('capture-start');
  }

  /** No correction is in question, so plain symbols may go straight to the framer. */
  get calm(): boolean {
    return !this.unsynchronised && !this.patch && this.rivals.length === 0;
  }

  get blind(): boolean {
    return this.unsynchronised && this.framer.origins[0] === 'damage';
  }

  get responding(): boolean {
    return this.drafts[RETURN_CHANNEL] !== undefined;
  }

  get activeDraft(): Draft | undefined {
    return this.framer.active && this.drafts[this.framer.active.channel];
  }

  /** The value that the likeliest correction gives this symbol. */
  valueOf(symbol: number): number {
    if (this.patch?.offset === this.reporter.index) return this.patch.value;
    if (this.blind && symbol & (S.ERROR | S.SUSPECT)) return UNREADABLE;
    return received(symbol);
  }

  /** Offsets count from the symbol at `index`. */
  follow([likeliest, ...rivals]: Patch[], index: number): void {
    this.patch = { offset: index + likeliest.offset, value: likeliest.value };
    this.rivals = rivals.map(({ offset, value }) => ({ offset: index + offset, value, framer: this.framer.copy() }));
  }

  take(symbol: number, value: number): Step {
    const { framer } = this;
    const startsUnsynchronised = this.unsynchronised && !framer.active && value === MASK;
    if (startsUnsynchronised && framer.feed(UNREADABLE) === 'opened') this.open();
    const before = framer.active;
    const step = framer.feed(value);
    if (step === 'opened') this.open();
    else if (step === 'resumed' || (step === 'idle' && before && this.tellsPauses)) this.tellPause(before);
    if (this.tracing && step !== 'signal' && step !== 'argument') {
      const frame = framer.closed ?? framer.active ?? before;
      if (frame) this.drafts[frame.channel]?.trace!.add(step, symbol, this.reporter.ticks, this.reporter.index);
    }
    if (!this.calm || symbol & S.ERROR) this.weigh(symbol, value, step);

    if (step === 'closed' && value !== END)
      this.blame(framer.closed!, { code: 'unused-code', message: `${valueName(value)} stands where /T/ belongs` });
    if (step === 'closed') this.finish(framer.closed!, 'terminated');
    else if (step === 'idle' && before && this.unsynchronised) this.finish(before, 'broken');
    else if (step === 'unused-code' && before) this.drafts[before.channel]!.damaged = true;
    if (this.unsynchronised && (value === IDLE || value === END)) {
      // A packet may have been cut on either channel, whichever this /T/ seemed to close.
      if (this.blind || before?.origin === 'damage') this.doubtAll();
      else if (before) framer.origins.fill('capture-start');
      this.unsynchronised = false;
      return step === 'stray-terminator' ? 'idle' : step;
    }
    return step;
  }

  /** Nothing simple explains the damage: all that is open is spoiled, and anything may have been missed. */
  goBlind(): void {
    this.dropRivals(true);
    const { framer } = this;
    if (this.blind) return;
    for (const draft of this.drafts) {
      if (!draft) continue;
      draft.damaged = true;
      if (draft.frame !== framer.active) this.finish(draft.frame, 'broken');
    }
    framer.awaiting = 0;
    this.unsynchronised = true;
    this.doubtAll();
  }

  /** The packet in progress is drowned in noise. */
  markNoise(): void {
    const draft = this.activeDraft;
    if (draft?.frame.origin === 'damage') draft.noise = true;
  }

  /** Stops following the rival corrections. With `doubt`, whatever they still disagree on is marked. */
  dropRivals(doubt: boolean): void {
    this.patch = undefined;
    if (this.rivals.length === 0) return;
    for (const { framer } of doubt ? this.rivals : []) {
      for (const [channel, draft] of this.drafts.entries()) {
        const rival = framer.open[channel];
        const sameShape = rival?.command === draft?.frame.command && rival?.length === draft?.frame.length;
        this.contrast(draft, rival);
        if (sameShape) continue;
        this.framer.origins[channel] = 'damage';
        if (draft) draft.addressDoubt = ALL_ADDRESS_BYTES;
      }
    }
    this.rivals = [];
  }

  /** The direction has been idle for so long that no packet can be under way unseen. */
  settle(): void {
    if (this.unsynchronised) return;
    this.dropRivals(false);
    for (const draft of this.drafts)
      if (draft?.damaged || draft?.frame.origin === 'damage') this.finish(draft.frame, 'broken');
    this.framer.origins.fill('certain');
  }

  /** This channel has been stopped since before the capture, so however long it was idle, a packet may be paused on it. */
  doubtOpening(channel: number): void {
    if (this.unopened[channel]) this.framer.origins[channel] = 'capture-start';
  }

  /** No pause is this long, so nothing is left from before the capture. */
  trustOpening(): void {
    const { origins } = this.framer;
    if (!this.unsynchronised)
      origins.forEach((origin, channel) => origin === 'capture-start' && (origins[channel] = 'certain'));
  }

  /** A command came that does not resume this packet. */
  abandon(frame: Frame, command: number): void {
    const message = `no /T/ before the next packet (command ${spell(command)}) at symbol ${this.reporter.index}`;
    this.blame(frame, { code: 'missing-terminator', message });
    this.finish(frame, 'broken');
  }

  blame(frame: Frame, fault: PacketFault): void {
    const draft = this.drafts[frame.channel]!;
    if (!draft.damaged && !draft.contested && frame.origin !== 'damage') draft.fault ??= fault;
  }

  /** Ends all that is open. `stalledFor`: symbols that the packets have waited with no flow control to excuse it. */
  restart(ending: Ending, next: Origin, stalledFor = 0): void {
    this.dropRivals(true);
    const severity = ending === 'broken' ? 'error' : severityOfWait(stalledFor);
    const cause =
      ending === 'broken' ? 'before the link initialised again' : `in the ${stalledFor} idle symbols after it`;
    for (const draft of this.drafts) {
      if (!draft) continue;
      if (severity) this.blame(draft.frame, { code: 'missing-terminator', message: `no /T/ ${cause}`, severity });
      this.finish(draft.frame, ending);
    }
    this.framer.awaiting = 0;
    this.framer.origins.fill(next);
    this.unsynchronised = next !== 'certain';
    this.unopened.fill(next === 'capture-start');
    this.judge.addresses.forget();
    this.judge.fit.forget();
  }

  private open(): void {
    const frame = this.framer.active!;
    const slot = this.reporter.reserve(() => this.giveUp(frame));
    const draft = (this.drafts[frame.channel] = new Draft(frame, this.host.moment, slot));
    draft.unsynchronised = this.unsynchronised;
    if (this.tracing) draft.trace = (this.traces[frame.channel] ??= new PacketTrace()).restart(draft.place.index);
    if (this.opening) this.placeAtOpening(draft, this.opening);
    draft.opening = this.beganBusy && frame.origin === 'capture-start';
    if (this.tellsInherited && frame.channel === COMMAND_CHANNEL) draft.inherited = this.judge.addresses.save();
  }

  /** The opening shows where each channel's first packet begins, and what address it inherits. */
  private placeAtOpening(draft: Draft, { busyUntil, addresses }: Opening): void {
    const { frame, place } = draft;
    draft.isEarlier = place.time! < busyUntil[frame.channel];
    if (draft.isEarlier || this.hasOpened[frame.channel]) return;
    this.hasOpened[frame.channel] = true;
    this.unopened[frame.channel] = false;
    if (frame.origin === 'capture-start') frame.origin = 'certain';
    if (frame.channel === COMMAND_CHANNEL) this.judge.addresses.restore(addresses);
  }

  /** Tells that an idle has paused the packet `paused`. Without that, it tells that the active packet has resumed. */
  private tellPause(paused: Frame | undefined): void {
    const frame = paused ?? this.framer.active!;
    const { channel } = frame;
    const { unsynchronised, damaged, isEarlier } = this.drafts[channel]!;
    if (unsynchronised || damaged || isEarlier || !frame.type || frame.origin === 'damage') return;
    const at = this.host.moment;
    if (paused) this.reporter.tell({ type: 'packet-pause', at, channel, within: frame.fieldDue(this.grammar.bias) });
    else this.reporter.tell({ type: 'packet-resume', at, channel });
  }

  private giveUp(frame: Frame): void {
    if (this.drafts[frame.channel]?.frame !== frame) return;
    const message = `no /T/ in the ${this.reporter.index - this.drafts[frame.channel]!.place.index} symbols after it began`;
    this.blame(frame, { code: 'missing-terminator', message });
    this.unsynchronised ||= this.framer.active === frame;
    this.finish(frame, 'broken');
    this.framer.origins.fill('damage');
  }

  /** Marks what a flagged symbol touches, and moves the rival corrections on by one symbol. */
  private weigh(symbol: number, value: number, step: Step): void {
    const { framer, grammar } = this;
    const { index } = this.reporter;
    const frame = framer.closed ?? framer.active;
    const draft = frame && this.drafts[frame.channel];
    const partOfPacket = step === 'appended' || step === 'opened' || step === 'resumed' || step === 'closed';
    if (draft && partOfPacket) {
      draft.damaged ||=
        (symbol & S.ERROR) !== 0 || value !== received(symbol) || (step !== 'closed' && (symbol & S.SUSPECT) !== 0);
      if (symbol & (S.ERROR | S.SUSPECT)) this.doubtHeader(draft, step, symbol);
      if (step === 'appended' && symbol & S.INVALID && frame.length === frame.bytes.length)
        (draft.invalid ??= []).push(frame.length - 1);
    }
    // A bad word that reads as an ordered set may have been a byte of the packet around it.
    else if (draft && symbol & (S.ERROR | S.SUSPECT)) draft.contested = true;
    if (this.patch && this.patch.offset <= index) this.patch = undefined;
    if (this.rivals.length === 0) return;

    const mistaken = grammar.isBrokenBy(framer, step);
    this.rivals = this.rivals.filter((rival) => {
      const rivalStep = rival.framer.feed(rival.offset === index ? rival.value : received(symbol));
      if (grammar.isBrokenBy(rival.framer, rivalStep)) return false;
      if (framer.closed || rival.framer.closed) this.contrast(framer.closed && draft, rival.framer.closed);
      return rival.offset > index || this.patch !== undefined || value < CONTROL || !rival.framer.equals(framer);
    });
    // The lookahead was too short to show that the likeliest correction was wrong.
    if (mistaken && this.rivals.length > 0) {
      if (draft) draft.contested = true;
      this.doubtAll();
    }
  }

  /** The corrections assume one flipped bit. A word with more could have been any other, and later addresses inherit from it. */
  private doubtHeader(draft: Draft, step: Step, symbol: number): void {
    const { frame } = draft;
    const { addressBytes, addressPlace } = frame.header;
    const byte = addressBytes[frame.length - 1 - addressPlace] as number | undefined;
    draft.hasDoubtfulCommand ||= step === 'opened';
    // Only a command that is surely bad puts all later addresses in doubt. A suspect one would have to change into
    // another legal packet, which is too rare.
    if (step === 'opened' && symbol & S.ERROR) draft.addressDoubt = ALL_ADDRESS_BYTES;
    else if (step === 'appended' && byte !== undefined) draft.addressDoubt |= 1 << byte;
  }

  private contrast(draft: Draft | undefined, rival: Frame | undefined): void {
    draft?.contrast(rival);
    if (!rival) return;
    if (!draft) this.judge.addresses.doubt(rival.mask);
    if (rival.type && rival.type.role !== draft?.frame.type?.role)
      this.sink.mayHaveMissed(this.reporter.dir, rival.type.role);
  }

  private doubtAll(): void {
    this.framer.origins.fill('damage');
    this.judge.fit.forget();
    this.judge.addresses.doubt();
    this.sink.lostTrack(this.reporter.dir);
  }

  private finish(frame: Frame, ending: Ending): void {
    const { framer, reporter } = this;
    const draft = this.drafts[frame.channel]!;
    this.drafts[frame.channel] = undefined;
    this.unopened[frame.channel] &&= draft.unsynchronised || draft.isEarlier;
    framer.remove(frame);
    if (this.unsynchronised && ending === 'terminated')
      framer.origins[frame.channel] = framer.origins[1 - frame.channel];
    if (
      draft.noise ||
      draft.isEarlier ||
      (draft.unsynchronised && frame.origin === 'damage' && frame.bytes.every((byte) => byte === UNREADABLE))
    ) {
      return draft.slot.close();
    }
    const packet = this.judge.judge(draft, ending, reporter.toNs(reporter.ticks));
    if (draft.trace) packet.trace = new TracedPacket(draft, packet, reporter, this.tracing === 'eager');
    this.latest = packet;
    if (packet.status === 'damaged') this.latestBad = packet;
    const start = (draft.slot.event = startOf(draft, packet, this.host.peerRelease));
    reporter.tell({ type: 'packet-end', at: this.host.moment, start, role: packet.role });
    if (packet.status === 'ok') this.host.tookWholePacket();
    this.sink.packet(packet);
  }
}

function startOf({ frame, place, inherited }: Draft, { kind, status, length }: Packet, release?: Place): PacketStart {
  return {
    type: 'packet-start',
    at: place,
    channel: frame.channel,
    kind,
    status,
    isCounted: frame.type?.counted ?? false,
    adrmask: frame.command & ALL_ADDRESS_BYTES,
    addressBytes: frame.type?.addressed ? frame.mask : null,
    length,
    maskedBytes: frame.masks,
    isAtRelease: release?.time === place.time && (place.time !== null || release.index === place.index),
    inherited,
  };
}

function received(symbol: number): number {
  return symbol & S.INVALID ? UNREADABLE : S.valueOf(symbol);
}
