import type { Conventions } from '../options.js';

/** One wire: a scalar signal, or one bit of a bus. */
export interface Line {
  signal: number;
  bit: number;
}

/** When the data is sampled. Periods are in ticks. */
export type Strobe =
  | { kind: 'clock'; clock: Line; edge: Conventions['edge']; valid?: Line }
  /** Every step. With a period, a word that lasts several periods is repeated. */
  | { kind: 'rows'; period?: number; valid?: Line }
  /** Timing taken from the data's own changes. */
  | { kind: 'recovered'; period: number; valid?: Line };

export const WORD_BITS = 10;

/** How one direction gets from signals to words. */
export interface Wiring {
  /** First-sent first: 1 to 8 pins, or the ten bits of a word from the top. */
  lines: Line[];
  strobe: Strobe;
  bitOrder: Conventions['bitOrder'];
  striping: Conventions['striping'];
}

export const carriesWords = (wiring: Pick<Wiring, 'lines'>): boolean => wiring.lines.length === WORD_BITS;
export const lineKey = ({ signal, bit }: Line): number => signal * 32 + bit;

export function sharesLines(a: Pick<Wiring, 'lines'>, b: Pick<Wiring, 'lines'>): boolean {
  return a.lines.some((line) => b.lines.some((theirs) => lineKey(line) === lineKey(theirs)));
}

export function controlLines(strobe: Strobe): Line[] {
  return [...(strobe.kind === 'clock' ? [strobe.clock] : []), ...(strobe.valid ? [strobe.valid] : [])];
}

export function signalsOf(wiring: Wiring): number[] {
  return [...wiring.lines, ...controlLines(wiring.strobe)].map(({ signal }) => signal);
}

/** Equal for wirings that differ only in a measured period. */
export function wiringKey(wiring: Wiring): string {
  return JSON.stringify(wiring, (key, value: unknown) => (key === 'period' ? undefined : value));
}
