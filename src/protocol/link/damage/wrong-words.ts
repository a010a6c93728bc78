/** Noise hits any word, and a bug hits the same ones each time. This tells the two apart. */
import * as S from '../../../line/linecode/symbols.js';
import { best, groupBy, log2Choose, range, sum } from '../../../model/arrays.js';
import {
  codeText,
  CONTROL,
  encode,
  isAlternate,
  NEGATIVE,
  NOT_A_CODE,
  ONES,
  POSITIVE,
  VALUE_IN_COLUMN,
  VALUE_OF,
  valueName,
} from '../../../model/code-table.js';
import type { EncoderFault } from '../../../model/events.js';
import { LIMITS } from '../../../model/limits.js';
import { END, IDLE } from '../ordered-sets.js';

/** A pattern needs at least `FEWEST` bad words, and the share `MOST` of them all. */
const [FEWEST, MOST] = [4, 0.6];
/**
 * Noise must give the pattern less than once in 2 to this power. Half of these bits allow for the many patterns that
 * are tried.
 */
const TELLING_BITS = 20;
/**
 * Noise on one pin favours some words by about the factor `ONE_PIN`. No pattern is taken to be rarer in noise than
 * `RAREST`.
 */
const [ONE_PIN, RAREST] = [3, 1 / 200];
/**
 * The word boundary must hold for this many symbols after a bad word. Otherwise it may be from a slip or a burst, which
 * can repeat words too.
 */
const AFTERMATH = 8;
/** An entry of the code that differs in more bits than this is not named as the one that was meant. */
const NEAR_BITS = 2;
const MOST_NAMED = 3;
/** The places in a packet that are told apart, which are those of its header. A bad word fits about two of them. */
const [HEADER_PLACES, PLACES_OF_A_WORD] = [6, 2];

/** The parts of a word that one entry of an encoder's tables gives. */
const PARTS = {
  word: { shift: 0, width: 10, entryOf: valueName },
  six: { shift: 4, width: 6, entryOf: (value: number) => `${(value & 0x11f) === 0x11c ? 'K' : 'D'}${value & 31}.x` },
  four: { shift: 0, width: 4, entryOf: (value: number) => `Dx.${(value >> 5) & 7}` },
};
type Part = keyof typeof PARTS;

interface BadWord {
  /** Its place in the batch. */
  at: number;
  code: number;
  /** The value of the symbol before it. */
  before: number;
  /** How far into a packet it may have gone wrong. A wrong disparity shows only at the next word that is not balanced. */
  places: number[];
}

interface Pattern {
  kind: Part | 'after' | 'place' | 'primary';
  key: number;
  words: BadWord[];
}

const KINDS: Pattern['kind'][] = ['word', 'primary', 'six', 'four', 'after', 'place'];

const bitsOf = (code: number, part: Part): number => (code >> PARTS[part].shift) & ((1 << PARTS[part].width) - 1);
const spellBits = (bits: number, part: Part): string => codeText(bits).slice(-PARTS[part].width);

/** The patterns of this kind that a word fits. An entry's two forms are usually each other's inverse, and so share a key. */
function keysOf(kind: Pattern['kind'], { code, before, places }: Omit<BadWord, 'at'>): number[] {
  if (kind === 'after') return [before];
  if (kind === 'place') return places;
  // The two 4-bit blocks of D.x.7 differ in their first and last bits.
  if (kind === 'primary') return isAlternate(code ^ 0b1001) ? [0] : [];
  return [Math.min(bitsOf(code, kind), bitsOf(~code, kind))];
}

export class WrongWords {
  fault: EncoderFault | undefined = undefined;
  private pattern: Pattern | undefined = undefined;
  /** How often each code group came with no error, and how often a packet got as far as each place. */
  private readonly seen = new Float64Array(1024);
  private readonly reached = new Float64Array(HEADER_PLACES);
  private readonly bad: BadWord[] = [];
  private symbols = 0;
  /** The symbols since the last idle or /T/, and how many of the latest would fit either disparity. */
  private place = 0;
  private balanced = 0;

  take(symbols: Int32Array): void {
    const isSurveying = !this.pattern && this.bad.length < LIMITS.surveyedWords;
    if (!isSurveying && !this.pattern) return;
    const words = this.badWordsOf(symbols);
    if (isSurveying) this.survey(words.filter(({ at }) => standsAlone(symbols, at)));
    if (this.pattern) flag(symbols, words, this.pattern);
  }

  private badWordsOf(symbols: Int32Array): BadWord[] {
    const words: BadWord[] = [];
    for (let at = 0; at < symbols.length; at++) {
      const [symbol, code] = [symbols[at], symbols[at] & S.CODE_MASK];
      const isBetween = !(symbol & S.INVALID) && (S.valueOf(symbol) === IDLE || S.valueOf(symbol) === END);
      if (symbol & S.ERROR) {
        const isDisparity = (symbol & S.WRONG_DISPARITY) !== 0;
        const since = this.place - (isDisparity ? this.balanced : 0);
        const isInPacket = !isBetween && at + 1 < symbols.length && S.valueOf(symbols[at + 1]) !== IDLE;
        const places = range(HEADER_PLACES).filter((it) => isInPacket && it >= since && it <= this.place);
        words.push({ at, code, before: at > 0 && isDisparity ? S.valueOf(symbols[at - 1]) : 0, places });
      } else this.seen[code]++;
      if (!isBetween && this.place < HEADER_PLACES) this.reached[this.place]++;
      this.place = isBetween ? 0 : this.place + 1;
      const fitsEither = VALUE_IN_COLUMN[code] === VALUE_IN_COLUMN[(POSITIVE << 10) | code];
      this.balanced = fitsEither ? this.balanced + 1 : 0;
    }
    this.symbols += symbols.length;
    return words;
  }

  private survey(fresh: BadWord[]): void {
    const { bad } = this;
    if (fresh.length === 0) return;
    bad.push(...fresh.slice(0, LIMITS.surveyedWords - bad.length));
    const patterns = KINDS.flatMap((kind) => {
      const keyed = bad.flatMap((word) => keysOf(kind, word).map((key) => ({ key, word })));
      return [...groupBy(keyed, ({ key }) => key)].map(([key, all]) => ({
        kind,
        key,
        words: all.map((it) => it.word),
      }));
    });
    this.pattern = best(
      patterns.filter((it) => this.isBeyondNoise(it)),
      ({ words }) => words.length,
    );
    this.fault = this.pattern && this.describe(this.pattern);
  }

  private isBeyondNoise(pattern: Pattern): boolean {
    const [count, all] = [pattern.words.length, this.bad.length];
    if (count < FEWEST || count < MOST * all) return false;
    const chance = Math.min(1, Math.max(RAREST, ONE_PIN * this.shareInNoise(pattern)));
    return -count * Math.log2(chance) - log2Choose(all, count) >= TELLING_BITS;
  }

  /** The share of a noisy line's bad words that would fit the pattern, given the words that this line sends. */
  private shareInNoise({ kind, key }: Pattern): number {
    const { seen } = this;
    const codes = range(1024).filter((code) => seen[code] > 0);
    const shareOf = (fits: (code: number) => number): number =>
      sum(codes.map((code) => seen[code] * fits(code))) / sum(seen);
    if (kind === 'after') return key & CONTROL ? shareOf((code) => Number(VALUE_OF[code] === key)) : 1;
    if (kind === 'place') return (PLACES_OF_A_WORD * this.reached[key]) / this.symbols;
    const fits = (code: number): number => Number(keysOf(kind, { code, before: 0, places: [] }).includes(key));
    const flipsOf = (code: number): number[] =>
      range(10)
        .map((bit) => code ^ (1 << bit))
        .filter((flipped) => VALUE_OF[flipped] === NOT_A_CODE);
    // A flip gives an invalid word, or else shows in a later word that is itself whole.
    const asInvalid = shareOf((code) => sum(flipsOf(code).map(fits)) / (flipsOf(code).length || 1));
    return Math.max(asInvalid, shareOf(fits));
  }

  private describe({ kind, key, words }: Pattern): EncoderFault {
    const extent = { count: words.length, of: this.symbols };
    if (kind === 'after') return { kind, value: key, ...extent };
    if (kind === 'place') return { kind, place: key, ...extent };
    if (kind === 'primary') return { kind, ...extent };
    const sent = [...new Set(words.map(({ code }) => bitsOf(code, kind)))];
    return {
      kind,
      bits: sent.map((bits) => spellBits(bits, kind)),
      entries: this.missingEntries(kind, sent),
      ...extent,
    };
  }

  /** The entries with a form that is never sent, and is nearest to one that is sent in error. */
  private missingEntries(part: Part, sent: number[]): { name: string; bits: string[] }[] {
    const values = [...new Set(VALUE_OF)].filter((value) => value !== NOT_A_CODE).sort((a, b) => a - b);
    const seenForms = new Set(range(1024).flatMap((code) => (this.seen[code] > 0 ? bitsOf(code, part) : [])));
    const entries = [...groupBy(values, PARTS[part].entryOf)].map(([name, [value]]) => {
      const forms = [...new Set([NEGATIVE, POSITIVE].map((column) => bitsOf(encode(value, column), part)))];
      const missing = forms.filter((form) => !seenForms.has(form));
      const distance = Math.min(...missing.flatMap((form) => sent.map((bits) => ONES[form ^ bits])));
      return { name, bits: forms.map((form) => spellBits(form, part)), distance };
    });
    const missing = entries.filter(({ distance }) => distance < Infinity);
    const least = Math.min(...missing.map(({ distance }) => distance));
    const nearest = missing.filter(
      ({ distance }) => distance === least && (least <= NEAR_BITS || missing.length === 1),
    );
    return nearest.length > MOST_NAMED ? [] : nearest.map(({ name, bits }) => ({ name, bits }));
  }
}

function standsAlone(symbols: Int32Array, at: number): boolean {
  if (!S.isFault(symbols[at]) || S.isAtRest(symbols[at]) || symbols[at - 1] & S.ERROR) return false;
  const after = symbols.subarray(at + 1, at + 1 + AFTERMATH);
  return !after.some((it) => it & S.REALIGNED) && 2 * after.filter((it) => it & S.INVALID).length < AFTERMATH;
}

/** A wrong word may upset the disparity, so the error that echoes it is flagged too. */
function flag(symbols: Int32Array, words: BadWord[], { kind, key }: Pattern): void {
  let isExplained = false;
  for (const word of words) {
    const { at } = word;
    const fits = keysOf(kind, word).includes(key) && !S.isAtRest(symbols[at]);
    isExplained = fits || (isExplained && (symbols[at] & S.ECHO) !== 0);
    if (isExplained) symbols[at] |= S.MISCODED;
  }
}
