import { type Conventions, MOST_PINS } from '../../model/options.js';

/** One wire: a scalar signal, or one bit of a bus. */
export interface Line {
  signal: number;
  bit: number;
  inverted?: boolean;
}

/** What stands between the signals and the sampler, where a bare edge will not do. Times are in ticks. */
export interface ClockRecovery {
  /** The clock's period, which the tracking starts from. */
  period: number;
  /** How far the analyzer may misplace an edge. */
  resolution: number;
  /** The time between its samples, where the capture shows it. */
  grid: number | undefined;
  /** Shorter pulses are ignored. `auto` scales with the period, and 0 is off. */
  deglitch: number | 'auto';
  /** The clock is smoothed, and a missed pulse is bridged. */
  tracking: boolean;
  /** By line key: the time from a clock edge to the line's change. Without them, lines are sampled at the edge. */
  delays: Record<number, number> | undefined;
}

/** When the data is sampled. Periods are in ticks. */
export type Strobe =
  | { kind: 'clock'; clock: Line; edge: Conventions['edge']; valid?: Line; recovery?: ClockRecovery }
  /** Every step. With a period, a word that lasts several periods is repeated. */
  | { kind: 'rows'; period?: number; valid?: Line }
  /** Timing taken from the data's own changes; with clock recovery, from those of every line that it has a delay for. */
  | { kind: 'recovered'; period: number; valid?: Line; recovery?: ClockRecovery };

export const WORD_BITS = 10;

/** How one direction gets from signals to words. */
export interface Wiring {
  /**
   * First-sent first: 1 to 8 pins, or the ten bits of each of 1, 2 or 4 words. Or else that many decoded bytes, each from
   * its lowest bit, and then their K flags.
   */
  lines: Line[];
  strobe: Strobe;
  bitOrder: Conventions['bitOrder'];
  striping: Conventions['striping'];
  errorFlags?: ErrorFlags;
  /** The sender's encoder keeps the disparity wrongly, so a word of either column is taken. */
  anyDisparity?: true;
}

/** For each decoded byte of a clock: the line on which its receiver flags it. Empty where that port is not captured. */
export type ErrorFlags = Record<'invalid' | 'disparity', Line[]>;

export const errorLines = ({ errorFlags }: Pick<Wiring, 'errorFlags'>): Line[] =>
  Object.values(errorFlags ?? {}).flat();

/** A byte and its K flag. */
export const BYTE_LINES = 9;
export const SYMBOLS_PER_CLOCK = [1, 2, 4];

type Lines = Pick<Wiring, 'lines'>;

/** Whole symbols, as code groups or as bytes, and not pins. */
export const carriesWords = ({ lines }: Lines): boolean => lines.length > MOST_PINS;
export const carriesBytes = ({ lines }: Lines): boolean => lines.length % BYTE_LINES === 0;

export function symbolsPerClock(wiring: Lines): number {
  return carriesWords(wiring) ? wiring.lines.length / (carriesBytes(wiring) ? BYTE_LINES : WORD_BITS) : 1;
}

/** The bits in each sample. A bus of symbols counts as ten, since its sampler gives out single code groups. */
export const bitsPerSample = (wiring: Lines): number => (carriesWords(wiring) ? WORD_BITS : wiring.lines.length);
/** Which pin carries a bit of a word that begins on `firstPin`, and how many clocks after its first. Bit 0 is `a`. */
export function placeOfBit(
  firstPin: number,
  bit: number,
  { bitOrder, striping }: Pick<Wiring, 'bitOrder' | 'striping'>,
  width: number,
): { pin: number; clock: number } {
  const sent = bitOrder === 'a-first' ? bit : WORD_BITS - 1 - bit;
  if (striping !== 'bit') return { pin: firstPin, clock: sent };
  return { pin: (firstPin + sent) % width, clock: Math.floor((firstPin + sent) / width) };
}

export const lineKey = ({ signal, bit }: Line): number => signal * 32 + bit;

export const lineOfKey = (key: number): Line => ({ signal: key >> 5, bit: key & 31 });

export const recoveryOf = (strobe: Strobe): ClockRecovery | undefined =>
  strobe.kind === 'rows' ? undefined : strobe.recovery;

export const linesWithDelay = (recovery: ClockRecovery | undefined): Line[] =>
  Object.keys(recovery?.delays ?? {}).map((key) => lineOfKey(Number(key)));

export function withPolarity(wiring: Wiring, isInverted: (line: Line) => boolean): Wiring {
  return {
    ...wiring,
    lines: wiring.lines.map((line) => ({
      signal: line.signal,
      bit: line.bit,
      ...(isInverted(line) && { inverted: true }),
    })),
  };
}

export function sharesLines(a: Pick<Wiring, 'lines'>, b: Pick<Wiring, 'lines'>): boolean {
  return a.lines.some((line) => b.lines.some((theirs) => lineKey(line) === lineKey(theirs)));
}

export function controlLines(strobe: Strobe): Line[] {
  return [...(strobe.kind === 'clock' ? [strobe.clock] : []), ...(strobe.valid ? [strobe.valid] : [])];
}

export function signalsOf(wiring: Wiring): number[] {
  return [
    ...wiring.lines,
    ...errorLines(wiring),
    ...controlLines(wiring.strobe),
    ...linesWithDelay(recoveryOf(wiring.strobe)),
  ].map(({ signal }) => signal);
}

/** Equal for wirings that differ only in a measured period. */
export function wiringKey(wiring: Wiring): string {
  return JSON.stringify(wiring, (key, value: unknown) => (key === 'period' ? undefined : value));
}
