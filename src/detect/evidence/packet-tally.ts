/** How well a stream of symbols parses as packets, under one layout of the header. */
import * as S from '../../line/linecode/symbols.js';
import { type Conventions, CONVENTIONS, withDefaults } from '../../model/options.js';
import { END, IDLE, INIT_0 } from '../../protocol/link/ordered-sets.js';
import { AddressLog } from '../../protocol/link/packets/address-trial.js';
import type { Frame } from '../../protocol/link/packets/frame.js';
import { Framer } from '../../protocol/link/packets/framer.js';
import { Grammar } from '../../protocol/link/packets/grammar.js';
import { HeaderLayout } from '../../protocol/link/packets/header.js';

/** The packets that are kept to compare with another stream's. */
const KEPT_PACKETS = 64;
/** From this many packets on, two copies of a stream may differ by one at each edge of the window. */
const SEVERAL_PACKETS = 8;

/** Another code is taken for a sender's /T/ once it has ended this many packets, on a line that has no real /T/. */
const FEWEST_STAND_INS = 3;

/** A read or a response. */
interface Timed {
  time: number;
  size: number;
}

const EITHER_BIAS = new Grammar(0, false);

/** The layouts that detection weighs against each other: what flags give, under each nibble order. */
export function layoutsFor(given: Partial<Conventions>): HeaderLayout[] {
  return CONVENTIONS.nibbleOrder.choices.map(
    (nibbleOrder) => new HeaderLayout(withDefaults({ ...given, nibbleOrder })),
  );
}

export class Tally {
  /** Well-formed packets, and breaches of the grammar. */
  fits = 0;
  misfits = 0;
  /** Symbols inside packets. */
  data = 0;
  /** Packets whose length fits only a count bias of 0, or only one of 1. */
  readonly biasVotes = [0, 0];
  responses = 0;
  /** Packets of a defined type that end in /T/, whatever their length. */
  framed = 0;
  /** The most idle symbols within a well-formed packet. */
  longestPause = 0;
  /** Symbols of well-formed packets that differ from the one before, which a line that merely repeats cannot give. */
  variedSymbols = 0;
  readonly addresses = new AddressLog();
  private lastFingerprint = 0;
  private standIns = 0;
  /** For each channel, the idle symbols so far within its open packet. */
  private readonly paused = [0, 0];
  /** Reads whose length depends on the count bias. */
  countedReads = 0;
  /** The fingerprints of the first packets. */
  readonly fingerprints: number[] = [];
  private readonly reads: Timed[] = [];
  private readonly answers: Timed[] = [];
  private time = 0;
  private framer: Framer | undefined;
  private broken: Frame | undefined;

  constructor(private readonly layout: HeaderLayout) {}

  get balance(): number {
    return this.fits - this.misfits;
  }

  take(symbol: number, time = 0): void {
    this.time = time;
    const value = S.valueOf(symbol);
    if (symbol & (S.ERROR | S.SUSPECT)) this.framer = undefined;
    else if (this.framer) this.feed(this.framer, value);
    else if (value === IDLE || value === END) {
      this.framer = new Framer(this.layout);
      this.framer.origins.fill('capture-start');
      this.addresses.forget();
    }
  }

  private feed(framer: Framer, value: number): void {
    const step = framer.feed(value);
    if (step === 'idle') {
      this.paused[0]++;
      this.paused[1]++;
      return;
    }
    const frame = framer.closed ?? framer.active;
    if (value === INIT_0) this.addresses.forget();
    if (step === 'opened') this.paused[frame!.channel] = 0;
    if (value === END) this.standIns = -Infinity;
    const isEnd = step === 'closed' && (value === END || ++this.standIns >= FEWEST_STAND_INS);
    if (isEnd && frame!.type && frame!.length > 0) this.framed++;
    if (frame && step !== 'signal' && step !== 'argument') this.data++;
    if (isEnd && frame!.type && EITHER_BIAS.accepts(frame!)) this.count(frame!);
    else if ((!frame || frame !== this.broken) && !frame?.extended && EITHER_BIAS.isBrokenBy(framer, step)) {
      this.misfits++;
      this.broken = frame;
      this.addresses.forget();
    }
  }

  private count(frame: Frame): void {
    this.fits++;
    if (frame.type!.role === 'response') this.responses++;
    const [plain, biased] = [frame.isWellFormed(0), frame.isWellFormed(1)];
    if (plain !== biased) this.biasVotes[Number(biased)]++;
    else if (frame.type!.counted) this.countedReads++;
    const size = frame.size(Number(plain === biased ? this.biasVotes[1] > this.biasVotes[0] : biased));
    if (frame.type!.addressed) this.addresses.take(frame, size);
    this.longestPause = Math.max(this.longestPause, this.paused[frame.channel]);
    const fingerprint = frame.bytes.reduce((hash, byte) => (Math.imul(hash, 263) + byte) | 0, frame.command);
    if (fingerprint !== this.lastFingerprint) this.variedSymbols += frame.length + 2;
    this.lastFingerprint = fingerprint;
    if (this.fingerprints.length < KEPT_PACKETS) this.fingerprints.push(fingerprint);
    const list =
      frame.type!.role === 'request' ? this.reads : frame.type!.role === 'response' ? this.answers : undefined;
    if (list && list.length < KEPT_PACKETS) list.push({ time: this.time, size });
  }

  /** Matches this stream's reads with the other's responses, in order, and counts what is left of both. */
  answersIn({ answers }: Tally): { answered: number; unanswered: number } {
    const { reads } = this;
    const until = Math.min(
      ...[reads, answers].map((list) => (list.length < KEPT_PACKETS ? Infinity : list.at(-1)!.time)),
    );
    let [answered, next] = [0, 0];
    for (const { time, size } of answers) {
      // The sizes may differ by one, since a stream with no counted write or response may have the count bias wrong.
      const at = reads.findIndex((read, place) => place >= next && read.time < time && Math.abs(read.size - size) <= 1);
      if (at >= 0) [answered, next] = [answered + 1, at + 1];
    }
    const seen = [...reads, ...answers].filter(({ time }) => time <= until).length;
    return { answered, unanswered: Math.max(0, seen - 2 * answered) };
  }

  /** Whether one is the other with a delay: its last packets are the other's first, and too varied for chance. */
  overlaps(other: Tally): boolean {
    const runsInto = (early: number[], late: number[]): boolean =>
      early.some((_, start) => {
        const shared = early.slice(start, start + late.length);
        return shared.every((fingerprint, at) => fingerprint === late[at]) && new Set(shared).size >= SEVERAL_PACKETS;
      });
    return runsInto(this.fingerprints, other.fingerprints) || runsInto(other.fingerprints, this.fingerprints);
  }

  /** Whether both read the same packets, apart from those that an edge of the window cuts. */
  agreesWith(other: Tally): boolean {
    const [few, many] = [this.fingerprints, other.fingerprints].sort((a, b) => a.length - b.length);
    const missing = few.filter((fingerprint) => !many.includes(fingerprint)).length;
    return missing <= (few.length >= SEVERAL_PACKETS ? 2 : 0) && (few.length > 0 || many.length === 0);
  }
}
