/** One guess at a direction's wiring, scored by running the real wire and link layers over the window. */
import { best } from '../../arrays.js';
import * as S from '../../linecode/symbols.js';
import { IDLE } from '../../link/ordered-sets.js';
import { CONVENTIONS } from '../../options.js';
import { Lane } from '../../wire/lane.js';
import { lineKey, type Wiring } from '../../wire/wiring.js';
import { Tally } from './packet-tally.js';
import type { Window } from './window.js';

/** A nibble order this far behind the other is not worth following further. */
const HOPELESS = 6;
const SLICE_STEPS = 1 << 10;

/** `given`: by a flag. `group`: a whole bus or family of names. `search`: picked from the lines at large. */
export type Provenance = 'given' | 'group' | 'search';

export class Reading {
  good = 0;
  bad = 0;
  idles = 0;
  longestRun = 0;
  /** Ticks between samples. */
  readonly period: number | undefined;
  /** One for each nibble order. */
  readonly tallies = CONVENTIONS.nibbleOrder.choices.map((order) => new Tally(order));
  readonly packets: Tally;
  private run = 0;

  /** `rank`: lower is preferred where the evidence is equal. */
  constructor(
    readonly wiring: Wiring,
    readonly provenance: Provenance,
    readonly rank: number,
    { changes, start }: Window,
  ) {
    const lane = Lane.of(wiring, start);
    for (let from = 0; from < changes.steps; from += SLICE_STEPS) {
      Lane.run([lane], changes, from, Math.min(changes.steps, from + SLICE_STEPS));
      this.take(lane.queue);
    }
    lane.finish();
    this.take(lane.queue);
    this.period = lane.tap.period;
    this.packets = best(this.tallies, ({ balance }) => balance);
  }

  get hasPackets(): boolean {
    return this.packets.fits > 0 && this.packets.fits * 2 > this.packets.misfits;
  }

  get isIdle(): boolean {
    return this.packets.data === 0 && this.idles * 2 > this.good;
  }

  get flawless(): boolean {
    return this.good >= 8 && this.bad === 0 && this.packets.misfits === 0 && (this.hasPackets || this.isIdle);
  }

  /** It has enough packets, with few enough faults, that no other reading of these lines need be tried. */
  get convincing(): boolean {
    const { fits, misfits } = this.packets;
    return fits >= 4 && (this.bad + misfits) * 16 < fits;
  }

  /** Valid 8b/10b, but plainly not VLYNQ. */
  get foreign(): boolean {
    const { fits, misfits, data } = this.packets;
    return (misfits >= 8 && fits * 4 < misfits) || (fits === 0 && data > 300);
  }

  /**
   * One pin of a wider link can pass for a link while it idles, and turns to noise with the first packet.
   * So noise with no packets is believed only of lines that are known to belong together.
   */
  get believable(): boolean {
    const { good, bad, packets } = this;
    if (this.provenance === 'given') return good > bad || this.longestRun >= 8;
    if (this.hasPackets && (bad < good || packets.balance >= 2)) return true;
    if (this.provenance === 'group' && this.longestRun >= 16 && this.idles > 0) return true;
    return good >= (this.idles >= 2 ? 4 : 16) && bad <= Math.max(Math.min(2, good / 16), packets.data / 16);
  }

  get merit(): number {
    const { fits, misfits } = this.packets;
    // Another protocol breaks the grammar however it is read, so that must not favour reading less of it.
    return this.good - 4 * this.bad + (this.hasPackets ? 1e9 + 16 * (fits - misfits) : 0);
  }

  overlaps(other: Reading): boolean {
    return this.wiring.lines.some((line) => other.wiring.lines.some((theirs) => lineKey(line) === lineKey(theirs)));
  }

  /** The edges of the window alone could explain any difference between the two. */
  isAsGoodAs(other: Reading): boolean {
    const slack = 4 + (other.wiring.striping === 'symbol' ? 2 * other.wiring.lines.length : 0);
    return (
      this.hasPackets === other.hasPackets &&
      this.bad <= other.bad &&
      this.good >= other.good - slack &&
      (!this.hasPackets ||
        (this.packets.misfits <= other.packets.misfits && this.packets.fits >= other.packets.fits - 1))
    );
  }

  private take(queue: S.SymbolQueue): void {
    const [high, low] = this.tallies;
    for (; queue.start < queue.ready; queue.start++) {
      const symbol = queue.symbols[queue.start];
      if (symbol & S.ERROR) {
        this.bad++;
        this.run = 0;
      } else {
        this.good++;
        if (S.valueOf(symbol) === IDLE) this.idles++;
        if (++this.run > this.longestRun) this.longestRun = this.run;
      }
      if (high.fits * 2 + HOPELESS > high.misfits || high.balance + 2 * HOPELESS > low.balance) high.take(symbol);
      if (low.fits * 2 + HOPELESS > low.misfits || low.balance + 2 * HOPELESS > high.balance) low.take(symbol);
    }
  }
}
