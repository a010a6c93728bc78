/** Single lines as one strobe samples them, and the quick tests that rule out most guesses about them. */
import { CODE_MASK } from '../../line/linecode/symbols.js';
import { EyeSampler } from '../../line/wire/clock-recovery/eye-sampler.js';
import { type Line, lineKey, linesWithDelay, recoveryOf, type Strobe, WORD_BITS } from '../../line/wire/wiring.js';
import { grown } from '../../model/arrays.js';
import { encode, NEGATIVE, NOT_A_CODE, POSITIVE, REVERSED, VALUE_OF } from '../../model/code-table.js';
import { LIMITS } from '../../model/limits.js';
import { MOST_PINS } from '../../model/options.js';
import { IDLE } from '../../protocol/link/ordered-sets.js';
import type { Survey } from './survey.js';

/** Samples that must repeat those a round of idle before, for the pattern to be looked up. */
const FEWEST_REPEATS = 4;
/** Where a pin is probed, as shares of its traffic and of its ends of idle. The middle comes first, since the ends may be noise. */
const [TRAFFIC_PROBES, IDLE_END_PROBES] = [
  [0.5, 0.99, 0.75, 0.25, 0.9, 0],
  [0, 0.3, 0.7],
];
/**
 * A data pin has at most `DENSEST` changes per clock, even with glitches. A clock has 2. `SPARE_CHANGES` allows for a
 * very short window.
 */
const [DENSEST, SPARE_CHANGES] = [1.5, 8];
/** Idle is two words, so every pin of an idle link repeats after this many clocks. */
export const IDLE_BITS = 20;
/** Sixteen words, which noise passes at some boundary about once in 15,000 times. */
const PROBE_BITS = 160;
/** Two rounds of idle. */
const FEWEST_PROBE_BITS = 40;
/** Longer than the longest packet of one repeated word holds a pin still. */
const STUCK_BITS = 400;
/** Samples of idle pattern that noise does not give by chance. */
export const UNMISTAKABLE_IDLE = 40;
/** Bit orders, as flags. */
export const A_FIRST = 1;
export const J_FIRST = 2;

export interface SampledLine {
  line: Line;
  bits: Uint8Array;
  /** Bit n is set if the line has a stretch that looks like one pin of an idle n-pin link. */
  idleWidths: number;
  /** The middle and the length of its longest such stretch. */
  idleAt: number;
  idleLength: number;
  /** The middle of the first and of the last such stretch. */
  otherIdles: number[];
  /** The line ends at one level, and holds it for longer than any data does. */
  sticks: boolean;
  /** Samples that break the idle rhythm. */
  busy: number;
  /**
   * Places to probe: a few of the busy samples, spread over the window, and a few just after idle, since the rest may
   * all be noise.
   */
  probes: number[];
}

interface Tables {
  /** From 20 samples of a pin to the widths whose idle gives them. */
  idleWidths: Map<number, number>;
  /** For each word, the bit orders in which it is any code group, and those in which it is /I/. */
  code: Uint8Array;
  idle: Uint8Array;
}

/** The two words of idle as they are sent, in each bit order. */
export function idleStreams(): number[] {
  const [first, second] = [encode(IDLE, NEGATIVE), encode(IDLE, POSITIVE)];
  return [(first << WORD_BITS) | second, (REVERSED[first] << WORD_BITS) | REVERSED[second]];
}

/** Twenty samples of the pin that starts at this bit of idle, the first on top. */
export function idlePattern(stream: number, width: number, phase: number): number {
  let pattern = 0;
  for (let clock = 0; clock < IDLE_BITS; clock++)
    pattern = (pattern << 1) | ((stream >> (IDLE_BITS - 1 - ((phase + clock * width) % IDLE_BITS))) & 1);
  return pattern;
}

function buildTables(): Tables {
  const idleWidths = new Map<number, number>();
  for (const stream of idleStreams()) {
    for (let width = 1; width <= MOST_PINS; width++) {
      for (let phase = 0; phase < IDLE_BITS; phase++) {
        const pattern = idlePattern(stream, width, phase);
        idleWidths.set(pattern, (idleWidths.get(pattern) ?? 0) | (1 << width));
      }
    }
  }
  // An even number of pins that share one disparity each repeat one word of idle.
  for (const word of idleStreams().flatMap((stream) => [stream >> WORD_BITS, stream & CODE_MASK])) {
    for (let phase = 0; phase < WORD_BITS; phase++) {
      const pattern = idlePattern((word << WORD_BITS) | word, 1, phase);
      idleWidths.set(pattern, (idleWidths.get(pattern) ?? 0) | (1 << 1));
    }
  }
  const ordersWhere = (test: (value: number) => boolean): Uint8Array =>
    new Uint8Array(1024).map(
      (_, word) => (test(VALUE_OF[word]) ? A_FIRST : 0) | (test(VALUE_OF[REVERSED[word]]) ? J_FIRST : 0),
    );
  return {
    idleWidths,
    code: ordersWhere((value) => value !== NOT_A_CODE),
    idle: ordersWhere((value) => value === IDLE),
  };
}

let tables: Tables | undefined;
let scratch = new Int32Array(0);

export class SampledLines {
  /** The number of samples. */
  private readonly count: number;
  private readonly sample: (line: Line) => Uint8Array;
  private readonly cache = new Map<number, SampledLine>();

  constructor(
    private readonly survey: Survey,
    readonly strobe: Strobe,
  ) {
    const recovery = recoveryOf(strobe);
    if (!recovery?.delays) {
      const places = survey.placesOf(strobe);
      [this.count, this.sample] = [places.length, (line) => survey.sample(line, places)];
      return;
    }
    const lines = linesWithDelay(recovery);
    const sampler = new EyeSampler(lines, strobe, recovery, survey.window.start);
    sampler.run(survey.window.changes, 0, survey.window.changes.steps);
    this.count = sampler.count;
    this.sample = (line) => {
      const bit = lines.length - 1 - lines.findIndex((it) => lineKey(it) === lineKey(line));
      const bits = new Uint8Array(sampler.count);
      for (let at = 0; at < bits.length && bit < lines.length; at++) bits[at] = (sampler.samples[at] >> bit) & 1;
      return bits;
    };
  }

  /** Data changes about every second clock, and never much more often than once a clock. */
  couldCarry({ signal }: Line, sparsest: number): boolean {
    const changes = this.survey.changesOf(signal);
    const isBus = this.survey.capture.signals[signal].width > 1;
    return changes >= this.count * sparsest && (isBus || changes <= DENSEST * this.count + SPARE_CHANGES);
  }

  /** Whether the line changes in every period, as only a clock does. */
  runsLikeClock({ signal }: Line): boolean {
    return this.survey.capture.signals[signal].width === 1 && this.survey.changesOf(signal) > DENSEST * this.count;
  }

  get(line: Line): SampledLine {
    if (line.inverted) return inverseOf(this.get({ signal: line.signal, bit: line.bit }));
    let sampled = this.cache.get(lineKey(line));
    if (sampled) return sampled;
    if (this.cache.size === LIMITS.sampledLines) this.cache.clear();
    const bits = this.sample(line);
    const { ends, ...idle } = findIdle(bits);
    const { busy, probes } = findTraffic(bits);
    const sticks = bits.length > STUCK_BITS && !bits.includes(1 - bits.at(-1)!, -STUCK_BITS);
    const afterIdle =
      busy === 0 || ends.length === 0 ? [] : IDLE_END_PROBES.map((share) => ends[Math.floor(ends.length * share)]);
    sampled = { line, bits, sticks, ...idle, busy, probes: [...new Set([...probes, ...afterIdle])] };
    this.cache.set(lineKey(line), sampled);
    return sampled;
  }
}

const inverses = new WeakMap<SampledLine, SampledLine>();

/** The same pin upside down. Inverted idle is still idle, so only its bits differ. */
export function inverseOf(pin: SampledLine): SampledLine {
  if (!inverses.has(pin))
    inverses.set(pin, { ...pin, line: { ...pin.line, inverted: true }, bits: pin.bits.map((bit) => bit ^ 1) });
  return inverses.get(pin)!;
}

function findIdle(
  bits: Uint8Array,
): Pick<SampledLine, 'idleWidths' | 'idleAt' | 'idleLength' | 'otherIdles'> & { ends: number[] } {
  const ends: number[] = [];
  const otherIdles: number[] = [];
  const { idleWidths } = (tables ??= buildTables());
  let widths = 0;
  let idleAt = 0;
  let longest = 0;
  for (let at = 0, recent = 0, steady = 0, matches = 0; at < bits.length; at++) {
    recent = (recent << 1) | bits[at];
    // This is a number and not a test, since in traffic the processor could not predict a branch on it.
    const repeats = at < IDLE_BITS ? 0 : ~(recent ^ (recent >> IDLE_BITS)) & 1;
    if (matches !== 0 && steady >= FEWEST_REPEATS && repeats === 0) {
      ends.push(at);
      otherIdles[Math.min(1, otherIdles.length)] = at - ((steady + IDLE_BITS) >> 1);
    }
    steady = (steady + 1) * repeats;
    if (steady === FEWEST_REPEATS) widths |= matches = idleWidths.get(recent & ((1 << IDLE_BITS) - 1)) ?? 0;
    if (matches === 0 || steady <= longest || steady < FEWEST_REPEATS) continue;
    longest = steady;
    idleAt = at - ((steady + IDLE_BITS) >> 1);
  }
  return { idleWidths: widths, idleAt, idleLength: longest && longest + IDLE_BITS, otherIdles, ends };
}

function findTraffic(bits: Uint8Array): Pick<SampledLine, 'busy' | 'probes'> {
  const busy = (scratch = grown(scratch, bits.length + 1));
  let count = 0;
  for (let at = IDLE_BITS; at < bits.length - IDLE_BITS; at++) {
    busy[count] = at;
    count += (bits[at] ^ bits[at - IDLE_BITS]) & (bits[at] ^ bits[at + IDLE_BITS]);
  }
  const probes = count === 0 ? [] : TRAFFIC_PROBES.map((share) => busy[Math.floor(count * share)]);
  return { busy: count, probes: [...new Set(probes)] };
}

/**
 * The bit orders in which these pins give only code groups, or only idle, at some word boundary. They are read from
 * about sample `around` on.
 */
export function probe(pins: Pick<SampledLine, 'bits'>[], around: number, words: 'code' | 'idle' = 'code'): number {
  const orders = (tables ??= buildTables())[words];
  const width = pins.length;
  const samples = pins[0].bits.length;
  const clocks = Math.min(samples, Math.ceil((words === 'code' ? PROBE_BITS : FEWEST_PROBE_BITS) / width));
  if (clocks * width < FEWEST_PROBE_BITS) return 0;
  const start = Math.max(0, Math.min(around - Math.ceil(WORD_BITS / width), samples - clocks));
  // Two bits for each of the ten boundaries.
  let alive = (1 << (2 * WORD_BITS)) - 1;
  let word = 0;
  let shift = -2 * (WORD_BITS - 1);
  for (let at = start; at < start + clocks; at++) {
    for (let pin = 0; pin < width; pin++) {
      word = ((word << 1) | pins[pin].bits[at]) & 1023;
      if (shift >= 0) alive &= ~((orders[word] ^ 3) << shift);
      shift = shift === 2 * (WORD_BITS - 1) ? 0 : shift + 2;
    }
    if (alive === 0) return 0;
  }
  let found = 0;
  for (; alive !== 0; alive >>= 2) found |= alive & 3;
  return found;
}
