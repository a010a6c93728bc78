/** One guess at a direction's wiring, with the evidence from running the real wire and link layers over the window. */
import { DisparityTrials } from '../../line/linecode/disparity-rules.js';
import * as S from '../../line/linecode/symbols.js';
import { DirectionReader } from '../../line/wire/direction-reader.js';
import { carriesBytes, sharesLines, type Wiring } from '../../line/wire/wiring.js';
import { best } from '../../model/arrays.js';
import { CONTROL, VALUE_OF } from '../../model/code-table.js';
import { IDLE, INIT_0, INIT_1, ORDERED_SET_OF, PULSE } from '../../protocol/link/ordered-sets.js';
import type { HeaderLayout } from '../../protocol/link/packets/header.js';
import { type Evidence, type Grade, gradeOf, type Provenance } from './grade.js';
import { Tally } from './packet-tally.js';
import type { Window } from './window.js';

/** A nibble order or a polarity this many packets behind its rival is not worth following further. */
const HOPELESS_LAG = 12;
/** Steps that are decoded at once, which keeps the reader's buffers small. */
const SLICE_STEPS = 1 << 10;
/** Evidence, in bits: a random word is /I/ once in 512 times, and any code group in its column 268 times in 1,024. */
const [IDLE_BITS, CODE_BITS] = [9, 1.9];
/** Clean symbols in a row, and idles among them, from which a stretch is taken to have begun. */
export const [SOLID_RUN, SOLID_IDLES] = [24, 8];
/**
 * A run counts as clean traffic with `CLEAN_PACKETS` packets, and `PACKETS_PER_MISFIT` more for each breach of the
 * grammar.
 */
const [CLEAN_PACKETS, PACKETS_PER_MISFIT] = [3, 4];
/** One packet can fit by chance either way up, so a polarity must lead by more. */
const POLARITY_LEAD = 2;
/** In valid symbols: what a bad one costs, what a packet is worth, and the worth of having packets at all. */
const MERIT = { bad: -4, packet: 16, anyPackets: 1e9 };
/** Symbols by which two right candidates may differ, since they lock and end at different places. */
const EDGE_SYMBOLS = 4;

export interface Origin {
  provenance: Provenance;
  /** The name of the source that proposed it. */
  source?: string;
  /** Where the evidence is equal, the candidate with the lower rank wins. */
  rank?: number;
  /** How many wirings were tried to arrive at this one. */
  guesses?: number;
}

type Count = 'fits' | 'misfits' | 'variedSymbols';

/** Symbols in a row with no error. */
class CleanRun {
  length = 0;
  idles = 0;
  /** Symbols that do not repeat one of the two before. */
  varied = 0;

  /** `before` and `inverseBalances` are the counts of each tally at the start of the run. */
  constructor(
    readonly time: number,
    readonly before: Pick<Tally, Count>[],
    readonly inverseBalances: number[],
  ) {}
}

export class Candidate implements Evidence {
  readonly provenance: Provenance;
  readonly source: string;
  readonly rank: number;
  readonly grade: Grade;
  good = 0;
  bad = 0;
  idles = 0;
  hasIdle = false;
  /** A link pulse comes straight after idle in a long clean run. */
  hasPulseInIdle = false;
  /** Symbols of long clean runs that repeat neither of the two before. */
  variedSymbols = 0;
  unusedCodes = 0;
  /** Bad symbols whose only fault is their disparity; and words that are not in the code, unless their lines are at rest. */
  wrongDisparities = 0;
  invalidWords = 0;
  /** Data symbols that repeat the one before. */
  repeatedData = 0;
  /** Where words of either disparity are taken. */
  readonly disparities: DisparityTrials | undefined;
  longestRun = 0;
  hasCleanPackets = false;
  linkBits: number;
  codeBits: number;
  /** The time of the first symbol. */
  lockedAt = Infinity;
  /** Ticks between samples. */
  readonly period: number | undefined;
  /** One for each nibble order, and the better of them. */
  readonly tallies: Tally[];
  readonly packets: Tally;
  /** The same tallies with every line inverted. That gives valid code groups too, so only the packets can tell the polarity. */
  private readonly inverses: Tally[];
  /** How many more packets fit the lines as they are than their inverse. Only long clean runs count. */
  private cleanLead = 0;
  private run: CleanRun | undefined;
  private readonly lastTwoValues = [-1, -1];
  private firstIdleRun: number | undefined;
  private firstPacketRun: number | undefined;
  /** The bits of evidence that are taken off each run, since by chance it could have begun at any bit. */
  private readonly runCost: number;

  constructor(
    readonly wiring: Wiring,
    window: Window,
    layouts: HeaderLayout[],
    { provenance, source = '', rank = 0, guesses = 1 }: Origin,
  ) {
    this.tallies = layouts.map((layout) => new Tally(layout));
    this.inverses = layouts.map((layout) => new Tally(layout));
    [this.provenance, this.source, this.rank] = [provenance, source, rank];
    this.linkBits = this.codeBits = -Math.log2(guesses);
    this.disparities = wiring.anyDisparity && new DisparityTrials();
    this.runCost = Math.log2(1 + window.changes.steps * wiring.lines.length);
    this.period = this.decode(window);
    this.packets = best(this.tallies, ({ balance }) => balance);
    this.grade = gradeOf(this);
  }

  get hasPackets(): boolean {
    return this.hasCleanPackets || (this.packets.fits > 0 && this.packets.fits * 2 > this.packets.misfits);
  }

  get isIdle(): boolean {
    return this.packets.data === 0 && this.idles * 2 > this.good;
  }

  get polarity(): 'right' | 'wrong' | 'open' {
    // A stuck pin makes one false packet over and over, which may outnumber the real ones before it.
    if (carriesBytes(this.wiring) || this.cleanLead >= POLARITY_LEAD) return 'right';
    const { packets } = this;
    const inverse = best(this.inverses, ({ balance }) => balance);
    if (inverse.fits > Math.max(1, packets.fits) && inverse.balance >= packets.balance + POLARITY_LEAD) return 'wrong';
    return packets.balance >= inverse.balance + POLARITY_LEAD ? 'right' : 'open';
  }

  /**
   * The time from which this wiring decodes: the start of the clean run with the first packet in it, or else with the
   * first idle.
   */
  get since(): number | undefined {
    return (this.hasPackets ? this.firstPacketRun : undefined) ?? this.firstIdleRun;
  }

  /** Orders the candidates on the same lines. */
  get merit(): number {
    // Another protocol breaks the grammar however it is read. So breaches count only where there are packets, or a
    // wiring that reads less would win.
    const ofPackets = this.hasPackets ? MERIT.anyPackets + MERIT.packet * this.packets.balance : 0;
    return this.good + MERIT.bad * this.bad + ofPackets;
  }

  overlaps(other: Candidate): boolean {
    return sharesLines(this.wiring, other.wiring);
  }

  /** The edges of the window alone could explain any difference between the two. */
  isAsGoodAs(other: Candidate): boolean {
    const slack = EDGE_SYMBOLS + (other.wiring.striping !== 'bit' ? 2 * other.wiring.lines.length : 0);
    return (
      this.hasPackets === other.hasPackets &&
      this.bad <= other.bad &&
      this.good >= other.good - slack &&
      (!this.hasPackets ||
        (this.packets.misfits <= other.packets.misfits && this.packets.fits >= other.packets.fits - 1))
    );
  }

  /** Returns the period. */
  private decode({ changes, start }: Window): number | undefined {
    const reader = DirectionReader.of(this.wiring, start);
    const gaps = changes.marks.filter(({ gap }) => gap).map(({ step }) => step);
    for (let from = 0, gap = 0; from < changes.steps;) {
      const to = Math.min(changes.steps, from + SLICE_STEPS, gaps[gap] ?? Infinity);
      DirectionReader.run([reader], changes, from, (from = to));
      if (to === gaps[gap] || to === changes.steps) reader.finish();
      this.take(reader.queue);
      if (to !== gaps[gap]) continue;
      gap++;
      reader.restart();
      for (const tally of this.tallies) tally.take(S.INVALID);
    }
    this.endRun();
    return reader.sampler.meter.period;
  }

  private take(queue: S.SymbolQueue): void {
    if (queue.start < queue.ready) this.lockedAt = Math.min(this.lockedAt, queue.times[queue.start]);
    for (; queue.start < queue.ready; queue.start++) {
      const [symbol, time] = [queue.symbols[queue.start], queue.times[queue.start]];
      if (symbol & S.ERROR) {
        this.bad++;
        if (symbol & S.WRONG_DISPARITY) this.wrongDisparities++;
        else if (!S.isAtRest(symbol)) this.invalidWords++;
        this.endRun();
      } else this.extendRun(S.valueOf(symbol), time);
      this.tally(symbol, time);
      this.disparities?.take(symbol & S.CODE_MASK);
    }
  }

  private extendRun(value: number, time: number): void {
    const { lastTwoValues } = this;
    const run = (this.run ??= new CleanRun(
      time,
      this.tallies.map(({ fits, misfits, variedSymbols }) => ({ fits, misfits, variedSymbols })),
      this.inverses.map(({ balance }) => balance),
    ));
    run.length++;
    // An end that calls its peer repeats /0/ or /1/, each with its byte, as another repeats idle.
    const callsAgain = (value === INIT_0 || value === INIT_1) && value === lastTwoValues[run.length & 1];
    this.hasIdle ||= value === IDLE;
    this.hasPulseInIdle ||= value === PULSE && run.idles >= SOLID_RUN;
    if (value & CONTROL && !ORDERED_SET_OF.has(value) && run.length > SOLID_IDLES) this.unusedCodes++;
    if (value === IDLE || callsAgain) run.idles++;
    else if (value !== lastTwoValues[0] && value !== lastTwoValues[1]) run.varied++;
    if (value < CONTROL && value === lastTwoValues[~run.length & 1]) this.repeatedData++;
    lastTwoValues[run.length & 1] = value;
  }

  private tally(symbol: number, time: number): void {
    const { tallies, inverses } = this;
    const worthFollowing = Math.max(tallies[0].balance, tallies[1].balance) - HOPELESS_LAG;
    for (let order = 0; order < tallies.length; order++) {
      const [own, inverse] = [tallies[order], inverses[order]];
      if (own.balance > worthFollowing || 2 * own.fits + HOPELESS_LAG / 2 > own.misfits) own.take(symbol, time);
      if (inverse.balance < worthFollowing) continue;
      inverse.take(symbol & (S.ERROR | S.SUSPECT) ? symbol : VALUE_OF[~symbol & S.CODE_MASK] << S.VALUE_SHIFT);
    }
  }

  private endRun(): void {
    const { run } = this;
    if (!run) return;
    this.run = undefined;
    this.good += run.length;
    this.idles += run.idles;
    this.longestRun = Math.max(this.longestRun, run.length);
    // In noise most runs are of a symbol or two, which cannot make up for their cost.
    if (run.length * IDLE_BITS <= this.runCost) return;
    const gains = this.tallies.map((tally, at) => ({
      fits: tally.fits - run.before[at].fits,
      misfits: tally.misfits - run.before[at].misfits,
      varied: tally.variedSymbols - run.before[at].variedSymbols,
    }));
    const { fits, misfits, varied } = best(gains, (gain) => gain.fits);
    this.hasCleanPackets ||= fits >= CLEAN_PACKETS + PACKETS_PER_MISFIT * misfits && varied >= SOLID_RUN;
    // A /T/ in its right place is as unlikely as an /I/.
    const packetBits = varied * CODE_BITS + Math.min(fits, varied / 2) * IDLE_BITS;
    this.linkBits += Math.max(0, run.idles * IDLE_BITS + packetBits - this.runCost);
    // Every byte is a valid one, so there only idle and packets count.
    if (!carriesBytes(this.wiring))
      this.codeBits += Math.max(0, run.idles * IDLE_BITS + run.varied * CODE_BITS - this.runCost);
    if (run.length < SOLID_RUN) return;
    this.variedSymbols += run.varied;
    const inverseGains = this.inverses.map(({ balance }, at) => balance - run.inverseBalances[at]);
    this.cleanLead += Math.max(...gains.map((gain) => gain.fits - gain.misfits)) - Math.max(...inverseGains);
    if (fits > 0) this.firstPacketRun ??= run.time;
    if (run.idles >= SOLID_IDLES) this.firstIdleRun ??= run.time;
  }
}
