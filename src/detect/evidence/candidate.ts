/** One guess at a direction's wiring, scored by running the real wire and link layers over the window. */
import { best } from '../../arrays.js';
import { VALUE_OF } from '../../linecode/code-table.js';
import * as S from '../../linecode/symbols.js';
import { IDLE } from '../../link/ordered-sets.js';
import { CONVENTIONS } from '../../options.js';
import { DirectionReader } from '../../wire/direction-reader.js';
import { carriesBytes, sharesLines, type Wiring } from '../../wire/wiring.js';
import { Tally } from './packet-tally.js';
import type { Window } from './window.js';

/** A nibble order this far behind the other is not worth following further. */
const HOPELESS = 6;
const SLICE_STEPS = 1 << 10;
/** Evidence, in bits: a random word is /I/ once in 512 times, and any code group in its column 268 times in 1,024. */
const [IDLE_BITS, CODE_BITS] = [9, 1.9];
/** Chance gives this much more than the number of guesses explains less than once in 60,000 captures. */
const MARGIN_BITS = 16;
/** Clean symbols in a row, and idles among them, from which a stretch is taken to have begun. */
const [SOLID_RUN, SOLID_IDLES] = [24, 8];

/** `given`: by a flag. `group`: a whole bus or family of names. `search`: picked from the lines at large. */
export type Provenance = 'given' | 'group' | 'search';

type Count = 'fits' | 'misfits' | 'variedSymbols';

/** Symbols in a row with no error. */
class CleanRun {
  length = 0;
  idles = 0;
  /** Symbols that do not repeat one of the two before. */
  varied = 0;

  /** `before`: each tally's counts at its start. */
  constructor(
    readonly time: number,
    readonly before: Pick<Tally, Count>[],
  ) {}
}

export class Candidate {
  good = 0;
  bad = 0;
  idles = 0;
  longestRun = 0;
  /** The time of the first symbol. */
  lockedAt = Infinity;
  /** Ticks between samples. */
  readonly period: number | undefined;
  /** One for each nibble order. */
  readonly tallies = CONVENTIONS.nibbleOrder.choices.map((order) => new Tally(order));
  readonly packets: Tally;
  /** Likewise, were every line inverted. That gives valid code groups too, so only the packets can tell. */
  private readonly inverses = CONVENTIONS.nibbleOrder.choices.map((order) => new Tally(order));
  private run: CleanRun | undefined;
  /** Some clean run is all packets, whatever the rest of the window holds. */
  private hasCleanPackets = false;
  private earlier = [-1, -1];
  private firstIdleRun: number | undefined;
  private firstPacketRun: number | undefined;
  /** Bits of evidence that the lines are VLYNQ, and that they are 8b/10b at all. */
  private linkBits = 0;
  private codeBits = 0;
  /** What a run must make up for, since it could have begun at any bit. */
  private readonly runCost: number;

  /** `rank`: lower is preferred where the evidence is equal. `guesses`: how many were tried to arrive at this one. */
  constructor(
    readonly wiring: Wiring,
    readonly provenance: Provenance,
    readonly rank: number,
    { changes, start }: Window,
    private readonly guesses = 1,
  ) {
    this.runCost = Math.log2(1 + changes.steps * wiring.lines.length);
    const reader = DirectionReader.of(wiring, start);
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
    this.period = reader.sampler.meter.period;
    this.packets = best(this.tallies, ({ balance }) => balance);
  }

  get hasPackets(): boolean {
    return this.hasCleanPackets || (this.packets.fits > 0 && this.packets.fits * 2 > this.packets.misfits);
  }

  get polarity(): 'right' | 'wrong' | 'open' {
    if (carriesBytes(this.wiring)) return 'right';
    const { packets } = this;
    const inverse = best(this.inverses, ({ balance }) => balance);
    if (inverse.fits > Math.max(1, packets.fits) && inverse.balance >= packets.balance + 2) return 'wrong';
    return packets.balance >= inverse.balance + 2 ? 'right' : 'open';
  }

  get isIdle(): boolean {
    return this.packets.data === 0 && this.idles * 2 > this.good;
  }

  /** When it begins to hold: the start of the clean run with the first packet in it, or else with idle. */
  get since(): number | undefined {
    return (this.hasPackets ? this.firstPacketRun : undefined) ?? this.firstIdleRun;
  }

  get flawless(): boolean {
    return this.good >= 8 && this.bad === 0 && this.packets.misfits === 0 && (this.hasPackets || this.isIdle);
  }

  /** It has enough packets, with few enough faults, that no other candidate of these lines need be tried. */
  get convincing(): boolean {
    const { fits, misfits } = this.packets;
    return fits >= 4 && (this.bad + misfits) * 16 < fits;
  }

  /** Valid 8b/10b, but plainly not VLYNQ. */
  get foreign(): boolean {
    const { fits, misfits, framed, data } = this.packets;
    const shaped = this.beatsChance(this.linkBits) && framed * 2 > misfits && framed * 100 > data;
    return !shaped && !this.hasCleanPackets && ((misfits >= 8 && fits * 4 < misfits) || (fits === 0 && data > 300));
  }

  /** It shows more idle and packets than chance would give in all the guesses that were tried. */
  get showsLink(): boolean {
    return this.provenance === 'given' || this.beatsChance(this.linkBits);
  }

  /**
   * One pin of a wider link can pass for a link while it idles, and turns to noise with the first packet.
   * So noise with no packets is believed only of lines that are known to belong together.
   */
  get believable(): boolean {
    const { good, bad, packets } = this;
    if (this.provenance === 'given') return good > bad || this.longestRun >= 8;
    // Every byte is a valid one, so there only idle and packets count.
    if (!this.beatsChance(Math.max(this.linkBits, carriesBytes(this.wiring) ? 0 : this.codeBits))) return false;
    if (this.hasCleanPackets || (this.hasPackets && (bad < good || packets.balance >= 2))) return true;
    if (this.provenance === 'group' && this.longestRun >= 16 && this.idles > 0) return true;
    return good >= (this.idles >= 2 ? 4 : 16) && bad <= Math.max(Math.min(2, good / 16), packets.data / 16);
  }

  get merit(): number {
    const { fits, misfits } = this.packets;
    // Another protocol breaks the grammar however it is read, so that must not favour reading less of it.
    return this.good - 4 * this.bad + (this.hasPackets ? 1e9 + 16 * (fits - misfits) : 0);
  }

  overlaps(other: Candidate): boolean {
    return sharesLines(this.wiring, other.wiring);
  }

  /** The edges of the window alone could explain any difference between the two. */
  isAsGoodAs(other: Candidate): boolean {
    const slack = 4 + (other.wiring.striping === 'symbol' ? 2 * other.wiring.lines.length : 0);
    return (
      this.hasPackets === other.hasPackets &&
      this.bad <= other.bad &&
      this.good >= other.good - slack &&
      (!this.hasPackets ||
        (this.packets.misfits <= other.packets.misfits && this.packets.fits >= other.packets.fits - 1))
    );
  }

  private beatsChance(bits: number): boolean {
    return bits >= MARGIN_BITS + Math.log2(this.guesses);
  }

  private take(queue: S.SymbolQueue): void {
    const [high, low] = this.tallies;
    const { earlier } = this;
    if (queue.start < queue.ready) this.lockedAt = Math.min(this.lockedAt, queue.times[queue.start]);
    for (; queue.start < queue.ready; queue.start++) {
      const symbol = queue.symbols[queue.start];
      if (symbol & S.ERROR) {
        this.bad++;
        this.endRun();
      } else {
        const value = S.valueOf(symbol);
        const run = (this.run ??= this.startRun(queue.times[queue.start]));
        run.length++;
        if (value === IDLE) run.idles++;
        else if (value !== earlier[0] && value !== earlier[1]) run.varied++;
        earlier[run.length & 1] = value;
      }
      if (high.fits * 2 + HOPELESS > high.misfits || high.balance + 2 * HOPELESS > low.balance) high.take(symbol);
      if (low.fits * 2 + HOPELESS > low.misfits || low.balance + 2 * HOPELESS > high.balance) low.take(symbol);
      for (let order = 0; order < 2; order++) {
        const inverse = this.inverses[order];
        if (inverse.balance + 2 * HOPELESS < Math.max(high.balance, low.balance)) continue;
        inverse.take(symbol & (S.ERROR | S.SUSPECT) ? symbol : VALUE_OF[~symbol & S.CODE_MASK] << S.VALUE_SHIFT);
      }
    }
  }

  private startRun(time: number): CleanRun {
    return new CleanRun(
      time,
      this.tallies.map(({ fits, misfits, variedSymbols }) => ({ fits, misfits, variedSymbols })),
    );
  }

  private endRun(): void {
    const { run } = this;
    if (!run) return;
    this.run = undefined;
    this.good += run.length;
    this.idles += run.idles;
    this.longestRun = Math.max(this.longestRun, run.length);
    const gains = this.tallies.map(
      (tally, at) =>
        (count: Count): number =>
          tally[count] - run.before[at][count],
    );
    const gained = best(gains, (gain) => gain('fits'));
    const fits = gained('fits');
    this.hasCleanPackets ||= fits >= 3 + 4 * gained('misfits') && gained('variedSymbols') >= SOLID_RUN;
    const packetBits = gained('variedSymbols') * CODE_BITS + Math.min(fits, gained('variedSymbols') / 2) * IDLE_BITS;
    this.linkBits += Math.max(0, run.idles * IDLE_BITS + packetBits - this.runCost);
    this.codeBits += Math.max(0, run.idles * IDLE_BITS + run.varied * CODE_BITS - this.runCost);
    if (run.length < SOLID_RUN) return;
    if (fits > 0) this.firstPacketRun ??= run.time;
    if (run.idles >= SOLID_IDLES) this.firstIdleRun ??= run.time;
  }
}
