/**
 * Samples in, 10-bit words out. While words are valid it just slices the stream. After an invalid one it holds the bits
 * back until the search says where the boundary is; what fits no boundary still goes out, sliced at the old one.
 */
import { NOT_A_CODE, REVERSED, VALUE_OF } from '../../model/code-table.js';
import { LIMITS } from '../../model/limits.js';
import { CODE_MASK, PIN_SHIFT, REALIGNED, type SymbolQueue, UNKNOWN_LEVEL } from '../linecode/symbols.js';
import { BoundarySearch, type StreamKind } from './boundary-search.js';
import { UNKNOWN_SHIFT } from './packer.js';
import type { Samples } from './state-samplers.js';
import { WORD_BITS } from './wiring.js';

/** Bits of the ring that are kept free for the samples that come before the next flush. */
const HEADROOM = 4 * WORD_BITS;
const RING = LIMITS.boundaryBits - 1;
const AS_SENT = Uint16Array.from({ length: 1024 }, (_, word) => word);

/** The word that is being cut: the latest bits, how many of them are its own, and the time and pin of its first. */
export interface OpenWord {
  bits: number;
  held: number;
  time: number;
  pin: number;
}

export class Aligner {
  locked = false;
  private hunting = true;
  private readonly search: BoundarySearch;
  private readonly order: Uint16Array;

  /** The latest bits, and which of them are unknown. */
  private bits = 0;
  private unknown = 0;
  /** While cutting: bits of the next word that have come, and the time and pin of the first. */
  private held = 0;
  private wordTime = NaN;
  private wordPin = 0;

  /** While hunting, for each place: the time and pin of the bit, and then the word that starts there. */
  private readonly words = new Int32Array(LIMITS.boundaryBits);
  private readonly times = new Float64Array(LIMITS.boundaryBits);
  private places = 0;
  /** The next word to go out, at the old boundary. */
  private flushed = 0;

  constructor(
    readonly width: number,
    readonly lastBitFirst: boolean,
    kind: StreamKind,
    private readonly out: SymbolQueue,
  ) {
    this.order = lastBitFirst ? REVERSED : AS_SENT;
    this.search = new BoundarySearch(kind);
    this.search.begin(false);
  }

  /** The time of the oldest bit that may still go out. */
  get heldSince(): number {
    if (this.hunting) return this.flushed < this.places ? this.times[this.flushed & RING] : Infinity;
    return this.held > 0 ? this.wordTime : Infinity;
  }

  /** Undefined while the boundary or one of its bits is unknown. */
  get openWord(): OpenWord | undefined {
    const { bits, held, unknown, wordTime: time, wordPin: pin } = this;
    return this.hunting || unknown & ((1 << held) - 1) ? undefined : { bits, held, time, pin };
  }

  /** The words up to this one have been cut in the kernel. */
  resume({ bits, held, time, pin }: OpenWord): void {
    this.bits = bits;
    this.held = held;
    this.unknown = 0;
    this.wordTime = time;
    this.wordPin = pin;
  }

  /** Takes `width` bits of each sample, from bit `shift` up. */
  push(batch: Samples, shift: number, from = 0): void {
    const { samples, times, count: to } = batch;
    for (let at = from; at < to;) {
      if (!this.hunting) at = this.slice(batch, shift, at, to);
      for (; at < to && this.hunting; at++) this.hunt(samples[at] >> shift, times[at]);
    }
    if (this.hunting) this.flush();
  }

  finish(): void {
    if (!this.hunting) return;
    const first = this.search.lastResort();
    if (first >= 0) this.lockAt(first);
    else this.flushBefore(this.places);
  }

  private slice({ samples, times }: Samples, shift: number, start: number, to: number): number {
    const { width, order, out } = this;
    out.reserve(to - start);
    const { symbols, times: wordTimes } = out;
    let { bits, unknown, held, wordTime, wordPin } = this;
    const mask = (1 << width) - 1;

    let { end } = out;
    let at = start;
    if (held === 0) wordTime = times[at];
    while (at < to) {
      const sample = samples[at++] >> shift;
      bits = (bits << width) | (sample & mask);
      unknown = (unknown << width) | ((sample >> UNKNOWN_SHIFT) & mask);
      if ((held += width) < WORD_BITS) continue;
      held -= WORD_BITS;
      const code = order[(bits >>> held) & CODE_MASK];
      const flags = (unknown >>> held) & CODE_MASK ? UNKNOWN_LEVEL : 0;
      symbols[end] = code | flags | (wordPin << PIN_SHIFT);
      wordTimes[end++] = wordTime;
      wordTime = times[held === 0 && at < to ? at : at - 1];
      wordPin = held === 0 ? 0 : (width - held) & 7;
      if (flags === 0 && VALUE_OF[code] !== NOT_A_CODE) continue;
      this.hunting = true;
      break;
    }
    out.end = end;
    this.bits = bits;
    this.held = held;
    this.wordTime = wordTime;
    this.wordPin = wordPin;
    this.unknown = unknown;
    if (this.hunting) this.beginHunt();
    return at;
  }

  private beginHunt(): void {
    this.search.begin(true);
    this.flushed = 0;
    for (this.places = 0; this.places < this.held;) this.remember(this.wordTime, this.width - this.held + this.places);
  }

  private remember(time: number, pin: number): void {
    this.times[this.places & RING] = time;
    this.words[this.places++ & RING] = (pin & 7) << PIN_SHIFT;
  }

  private hunt(sample: number, time: number): void {
    const { width, order, words, search } = this;
    const mask = (1 << width) - 1;
    const bits = (this.bits = (this.bits << width) | (sample & mask));
    const unknown = (this.unknown = (this.unknown << width) | ((sample >> UNKNOWN_SHIFT) & mask));
    let first = -1;
    for (let pin = 0, later = width - 1; pin < width; pin++, later--) {
      this.remember(time, pin);
      const place = this.places - WORD_BITS;
      if (place < 0) continue;
      const word = order[(bits >>> later) & CODE_MASK] | ((unknown >>> later) & CODE_MASK ? UNKNOWN_LEVEL : 0);
      words[place & RING] |= word;
      if (first < 0) first = search.take(word, place);
    }
    if (first >= 0) this.lockAt(first);
    else if (this.places - this.flushed > LIMITS.boundaryBits - HEADROOM) this.flush();
  }

  /** Lets go of the words that no lock can need, and of those that there is no room for. */
  private flush(): void {
    this.flushBefore(Math.max(this.search.oldestNeeded(), this.places - LIMITS.boundaryBits + HEADROOM));
  }

  /** Before the first lock there is no boundary, so the bits are dropped. */
  private flushBefore(limit: number): void {
    const end = Math.min(limit, this.places);
    for (; this.flushed + WORD_BITS <= end; this.flushed += WORD_BITS) if (this.locked) this.emit(this.flushed, 0);
  }

  private lockAt(first: number): void {
    let place = first;
    while (place < this.flushed) place += WORD_BITS;
    this.flushBefore(place);
    let flags = this.locked && place !== this.flushed ? REALIGNED : 0;
    for (; place + WORD_BITS <= this.places; place += WORD_BITS, flags = 0) this.emit(place, flags);
    this.held = this.places - place;
    this.wordTime = this.times[place & RING];
    this.wordPin = this.held === 0 ? 0 : this.words[place & RING] >> PIN_SHIFT;
    this.hunting = false;
    this.locked = true;
  }

  private emit(place: number, flags: number): void {
    this.out.add(this.words[place & RING] | flags, this.times[place & RING]);
  }
}
