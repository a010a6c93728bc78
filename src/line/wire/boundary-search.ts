/** Looks for the word boundary, by following all ten possible phases of a bit stream at once. */
import { CONTROL, controlValue } from '../../model/code-table.js';
import { NEXT_SHIFT, transitionOf, UNKNOWN_DISPARITY } from '../linecode/symbol-decoder.js';
import * as S from '../linecode/symbols.js';
import { WORD_BITS } from './wiring.js';

/** Valid words with a comma among them that are enough at the end of the capture, where no more can come. */
const AT_THE_END = 3;

export const COMMA = controlValue(28, 5);
const OTHER_COMMA = controlValue(28, 1);
const TERMINATOR = controlValue(29, 7);
const START_OF_FRAME = controlValue(27, 7);
const [INIT_0, INIT_1] = [controlValue(28, 4), controlValue(28, 6)];
/** In symbols: 64 bytes, and a header. */
const LONGEST_PACKET = 72;

/** The valid words in a row that confirm a boundary, in each case. Noise passes each less than once in a million bits. */
const AFTER_ONE_COMMA = 10;
const WITHOUT_COMMA = 48;
const ON_A_WORD_BUS = 16;
/** An end that calls its peer may send no idle at all. This many sets in valid words are as telling as two commas. */
const CALLING_SETS = 4;
/**
 * The valid words that confirm the boundary already in use. It is few, so that it wins before a comma made by one
 * flipped bit can.
 */
const TO_KEEP_LOCK = 8;

/**
 * This many commas and initialisation sets confirm a boundary among words that are valid but for their disparity, as a
 * faulty encoder's are.
 */
const WITH_WRONG_DISPARITY = 6;

/** Valid words in a row at one phase. Places count bits from the start of the hunt. */
class Run {
  start = 0;
  words = 0;
  disparity = UNKNOWN_DISPARITY;
  commas = 0;
  firstComma = 0;
  /** It holds a /T/ before any comma, and nothing that VLYNQ never sends. */
  hasPacketEnd = false;
  foreign = false;
  dataInARow = 0;
  /** Initialisation sets before any comma, and the place of the first. */
  initSets = 0;
  firstInitSet = 0;

  /**
   * The initialisation sets and commas since the last invalid word, whatever their disparity, and the place of the
   * first.
   */
  marks = 0;
  firstMark = Infinity;

  /** After an invalid word. */
  reset(start: number): void {
    this.restart(start);
    this.marks = 0;
    this.firstMark = Infinity;
  }

  restart(start: number): void {
    this.start = start;
    this.words = this.initSets = this.commas = this.dataInARow = 0;
    this.disparity = UNKNOWN_DISPARITY;
    this.hasPacketEnd = this.foreign = false;
  }

  extend(value: number, place: number): void {
    this.words++;
    if (value & CONTROL) return this.takeControl(value, place);
    if (++this.dataInARow > LONGEST_PACKET && this.commas === 0) this.markForeign();
  }

  private takeControl(value: number, place: number): void {
    const isInitSet = value === INIT_0 || value === INIT_1;
    this.dataInARow = 0;
    if (this.commas === 0) {
      if (isInitSet && this.initSets++ === 0) this.firstInitSet = place;
      if (value === START_OF_FRAME) this.markForeign();
      this.hasPacketEnd ||= value === TERMINATOR && !this.foreign;
    }
    if ((value === COMMA || isInitSet) && this.marks++ === 0) this.firstMark = place;
    if ((value === COMMA || value === OTHER_COMMA) && this.commas++ === 0) this.firstComma = place;
  }

  private markForeign(): void {
    this.foreign = true;
    this.hasPacketEnd = false;
  }
}

/**
 * A bus of `words` most likely starts at phase 0. A `symbol-striped` pin carries only some symbols, and so may show no
 * /T/. A `shared` one also has no running disparity of its own.
 */
export type StreamKind = 'serial' | 'words' | 'symbol-striped' | 'shared';

export class BoundarySearch {
  private readonly runs = Array.from({ length: WORD_BITS }, () => new Run());
  private locked = false;
  private phase = 0;

  constructor(private readonly kind: StreamKind) {}

  /** `locked`: phase 0 is the boundary in use. */
  begin(locked: boolean): void {
    this.locked = locked;
    this.phase = 0;
    this.runs.forEach((run, phase) => run.reset(phase));
  }

  /** Takes the word that starts at each place in turn. Returns the place to decode from once it is sure, else -1. */
  take(word: number, place: number): number {
    const { phase } = this;
    const run = this.runs[phase];
    this.phase = phase === WORD_BITS - 1 ? 0 : phase + 1;
    const inUse = this.locked && phase === 0;
    const transition = word & S.UNKNOWN_LEVEL ? S.INVALID : transitionOf(run.disparity, word & S.CODE_MASK);
    if (transition & S.INVALID) {
      run.reset(place + WORD_BITS);
      return -1;
    }
    if (transition & S.WRONG_DISPARITY && !inUse && !this.isBus(phase) && this.kind !== 'shared') run.restart(place);
    run.disparity = transition >> NEXT_SHIFT;
    run.extend(S.valueOf(transition), place);
    if (inUse) return run.commas > 0 || run.words >= TO_KEEP_LOCK ? run.start : -1;
    if (this.convinces(run, phase)) return this.firstWordOf(run);
    return run.marks >= WITH_WRONG_DISPARITY && run.firstMark < run.start && this.kind === 'serial'
      ? run.firstMark
      : -1;
  }

  /** At the end of the capture, less is enough. */
  lastResort(): number {
    const run = this.runs.find(
      ({ commas, words }, phase) => (commas > 0 && words >= AT_THE_END) || (this.isBus(phase) && words > 0),
    );
    return run && !this.locked ? this.firstWordOf(run) : -1;
  }

  /** No word before this place can still become part of a lock. */
  oldestNeeded(): number {
    let oldest = Infinity;
    for (const run of this.runs) oldest = Math.min(oldest, run.start, run.firstMark);
    return oldest;
  }

  private isBus(phase: number): boolean {
    return this.kind === 'words' && phase === 0;
  }

  private convinces(run: Run, phase: number): boolean {
    // A deserializer seldom slips, and garbage on its bus is seldom random.
    if (this.locked && this.kind === 'words') return run.commas > 2;
    if (run.initSets >= CALLING_SETS) return true;
    if (run.commas > 0) return run.commas > 1 || run.words >= AFTER_ONE_COMMA;
    if (this.isBus(phase)) return run.words >= ON_A_WORD_BUS;
    if (run.words < WITHOUT_COMMA || !(run.hasPacketEnd || this.kind === 'symbol-striped' || this.kind === 'shared'))
      return false;
    return this.runs.every((other) => other === run || other.words < WITHOUT_COMMA / 2);
  }

  /**
   * Where decoding starts. The words before the first comma are included only if something shows that they are valid by
   * more than luck.
   */
  private firstWordOf(run: Run): number {
    const fromTheStart = !this.locked && run.start < WORD_BITS && this.kind !== 'serial';
    if (run.initSets > 1 && !fromTheStart && !run.hasPacketEnd) return run.firstInitSet;
    return run.commas === 0 || run.hasPacketEnd || fromTheStart ? run.start : run.firstComma;
  }
}
