/** An /E/ that always follows the same sound word is the receiver's bug. This looks for such a word in one direction. */
import * as S from '../../../line/linecode/symbols.js';
import { best, log2Choose, range } from '../../../model/arrays.js';
import { isAlternate, VALUE_OF, valueName } from '../../../model/code-table.js';
import { LIMITS } from '../../../model/limits.js';
import { END, IDLE, spell } from '../ordered-sets.js';

/** The symbols before an /E/ that are looked at. */
const REACH = 48;
/** By how many symbols the delay of an /E/ may vary. Each is tried. */
const SPREADS = [4, 16, REACH];
/** A rejected word precedes at least FEWEST complaints, and the share MOST of all. That share of its uses also draws a complaint. */
const [FEWEST, MOST] = [4, 0.6];
/**
 * Chance must give the pattern less than once in 2 to this power. Half of these bits allow for the many patterns that
 * are tried.
 */
const TELLING_BITS = 28;
/** Repeats of a word this close together draw one /E/ between them. */
const SAME_COMING = 8;
/** The key for the six words that are D.x.A7. Every other key is a word's value. */
const ALTERNATE = 512;

const keysOf = (code: number): number[] => (isAlternate(code) ? [VALUE_OF[code], ALTERNATE] : [VALUE_OF[code]]);

export class RejectedWords {
  /** While this is set, every symbol must be passed to `takeWords`. The first /E/ that nothing explains sets it. */
  isWatching = false;
  private symbols = 0;
  private readonly latest = new Int16Array(REACH);
  /** For each word's key, how often the word came, and where it last did. */
  private readonly comings = new Map<number, { count: number; last: number }>();
  /** For each complaint, the code groups before it, the latest first. */
  private readonly complaints: number[][] = [];

  takeWords(symbols: Iterable<number>): void {
    for (const symbol of symbols) {
      const code = symbol & S.CODE_MASK;
      this.latest[this.symbols++ % REACH] = code;
      if (VALUE_OF[code] !== IDLE) for (const key of keysOf(code)) this.noteComing(key);
    }
    this.isWatching = this.symbols < LIMITS.complaintSymbols;
  }

  /** `cleanFor` is the number of symbols since this direction's last bad one. */
  takeComplaint(cleanFor: number): void {
    if (cleanFor < REACH) return;
    if (this.isWatching && this.symbols >= REACH)
      this.complaints.push(range(REACH).map((back) => this.latest[(this.symbols - 1 - back) % REACH]));
    this.isWatching = this.complaints.length < LIMITS.examinedComplaints && this.symbols < LIMITS.complaintSymbols;
  }

  /** `count` of the `of` complaints that were examined follow the word. */
  verdict(): { word: string; count: number; of: number } | undefined {
    const of = this.complaints.length;
    if (of < FEWEST) return undefined;
    // Every packet ends in /T/, so an /E/ after it may be about any part of the packet.
    const keys = [...this.comings.keys()].filter((key) => key !== END && key >= 0);
    const found = best(
      keys.flatMap((key) => SPREADS.flatMap((spread) => this.patternOf(key, spread) ?? [])),
      ({ bits }) => bits,
    );
    if (!found) return undefined;
    const { key, count } = found;
    return { word: key === ALTERNATE ? 'D.x.A7' : key < 256 ? valueName(key) : spell(key), count, of };
  }

  private noteComing(key: number): void {
    const { count, last } = this.comings.get(key) ?? { count: 0, last: -Infinity };
    this.comings.set(key, { count: count + Number(this.symbols - last > SAME_COMING), last: this.symbols });
  }

  private patternOf(key: number, spread: number): { key: number; count: number; bits: number } | undefined {
    const { complaints } = this;
    const comings = this.comings.get(key)!.count;
    const delays = complaints.map((codes) => range(REACH).filter((back) => keysOf(codes[back]).includes(key)));
    const countFrom = (least: number): number =>
      delays.filter((all) => all.some((delay) => delay >= least && delay < least + spread)).length;
    const count = Math.max(...range(REACH - spread + 1).map(countFrom));
    if (count < Math.max(FEWEST, MOST * complaints.length, MOST * comings)) return undefined;
    const bits = -count * Math.log2((spread * comings) / this.symbols) - log2Choose(complaints.length, count);
    return bits >= TELLING_BITS ? { key, count, bits } : undefined;
  }
}
