/** Noise hits any word, and a bug hits the same ones each time. This tells the two apart. */
import { best, groupBy, range, sum } from '../../arrays.js';
import type { EncoderFault } from '../../events.js';
import { LIMITS } from '../../limits.js';
import {
  codeText,
  CONTROL,
  encode,
  NEGATIVE,
  NOT_A_CODE,
  ONES,
  POSITIVE,
  VALUE_OF,
  valueName,
} from '../../linecode/code-table.js';
import * as S from '../../linecode/symbols.js';

/** A pattern has this many bad words, and this share of them all. */
const [FEWEST, MOST] = [4, 0.6];
/** Noise must give the pattern less than once in 2 to this power. Half of that makes up for the patterns that are tried. */
const TELLING_BITS = 20;
/** Noise on one pin favours some words by about this factor, and no pattern is taken to be rarer in noise than this. */
const [ONE_PIN, RAREST] = [3, 1 / 200];
/** Symbols after a bad word that must hold the boundary. A slip or a burst of noise gives the same words again too. */
const AFTERMATH = 8;
/** An entry of the code that differs in more bits than this is not named as the one that was meant. */
const NEAR_BITS = 2;
const MOST_NAMED = 3;

/** The parts of a word that one entry of an encoder's tables gives. */
const PARTS = {
  word: { shift: 0, width: 10, entryOf: valueName },
  six: { shift: 4, width: 6, entryOf: (value: number) => `${(value & 0x11f) === 0x11c ? 'K' : 'D'}${value & 31}.x` },
  four: { shift: 0, width: 4, entryOf: (value: number) => `Dx.${(value >> 5) & 7}` },
};
type Part = keyof typeof PARTS;

interface BadWord {
  code: number;
  /** The value of the symbol before it. */
  before: number;
}

interface Pattern {
  kind: Part | 'after';
  key: number;
  words: BadWord[];
}

const bitsOf = (code: number, part: Part): number => (code >> PARTS[part].shift) & ((1 << PARTS[part].width) - 1);
const spellBits = (bits: number, part: Part): string => codeText(bits).slice(-PARTS[part].width);

/** An entry's two forms are usually each other's inverse, and so share a key. */
function keyOf(kind: Pattern['kind'], { code, before }: BadWord): number {
  return kind === 'after' ? before : Math.min(bitsOf(code, kind), bitsOf(~code, kind));
}

const log2Choose = (all: number, some: number): number =>
  sum(range(some).map((at) => Math.log2((all - at) / (at + 1))));

export class WrongWords {
  fault: EncoderFault | undefined;
  private pattern: Pattern | undefined;
  /** How often each code group came with no error. */
  private readonly seen = new Float64Array(1024);
  private readonly bad: BadWord[] = [];
  private symbols = 0;

  take(symbols: Int32Array): void {
    if (!this.pattern && this.bad.length < LIMITS.surveyedWords) this.survey(symbols);
    if (this.pattern) flag(symbols, this.pattern);
  }

  private survey(symbols: Int32Array): void {
    const { seen, bad } = this;
    const known = bad.length;
    for (let at = 0; at < symbols.length; at++) {
      if (!(symbols[at] & S.ERROR)) seen[symbols[at] & S.CODE_MASK]++;
      else if (standsAlone(symbols, at) && bad.length < LIMITS.surveyedWords) bad.push(badWordAt(symbols, at));
    }
    this.symbols += symbols.length;
    if (bad.length === known) return;
    const patterns = (['word', 'six', 'four', 'after'] as const).flatMap((kind) =>
      [...groupBy(bad, (word) => keyOf(kind, word))].map(([key, words]) => ({ kind, key, words })),
    );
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
    const fits = (code: number): number => Number(keyOf(kind, { code, before: 0 }) === key);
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

const badWordAt = (symbols: Int32Array, at: number): BadWord => ({
  code: symbols[at] & S.CODE_MASK,
  before: at > 0 && symbols[at] & S.WRONG_DISPARITY ? S.valueOf(symbols[at - 1]) : 0,
});

function standsAlone(symbols: Int32Array, at: number): boolean {
  if (!S.isFault(symbols[at]) || S.isAtRest(symbols[at]) || symbols[at - 1] & S.ERROR) return false;
  const after = symbols.subarray(at + 1, at + 1 + AFTERMATH);
  return !after.some((it) => it & S.REALIGNED) && 2 * after.filter((it) => it & S.INVALID).length < AFTERMATH;
}

/** A wrong word may upset the disparity, so the error that echoes it is flagged too. */
function flag(symbols: Int32Array, { kind, key }: Pattern): void {
  let isExplained = false;
  for (let at = 0; at < symbols.length; at++) {
    if (!(symbols[at] & S.ERROR)) continue;
    const fits = keyOf(kind, badWordAt(symbols, at)) === key && !S.isAtRest(symbols[at]);
    isExplained = fits || (isExplained && (symbols[at] & S.ECHO) !== 0);
    if (isExplained) symbols[at] |= S.MISCODED;
  }
}
