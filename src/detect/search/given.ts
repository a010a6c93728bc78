/** The signals that flags name. */
import { type Line, lineKey, SYMBOLS_PER_CLOCK, symbolsPerClock, WORD_BITS } from '../../line/wire/wiring.js';
import { InputError } from '../../model/errors.js';
import { type DecodeOptions, MOST_PINS } from '../../model/options.js';
import { type Direction, DIRECTIONS, perDirection } from '../../model/places.js';
import type { Capture } from '../../read/capture/capture.js';
import { findLines, namesIn } from '../evidence/names.js';

export interface GivenLines {
  /** Empty where the direction is to be left out. */
  lines: Line[];
  /** The lines were listed one by one, so their order is fixed. The order of a bus is still detected. */
  ordered: boolean;
}

export interface Given extends Record<Direction, GivenLines | undefined> {
  clock: Line | undefined;
  valid: Line | undefined;
  /** The clock is to be recovered from the data. */
  noClock: boolean;
  /** Every sample counts, with no strobe. */
  noValid: boolean;
  /** Whether a line of a direction is inverted, if a flag says. */
  isInverted: ((line: Line, dir: Direction) => boolean) | undefined;
}

export function resolveGiven(capture: Capture, options: DecodeOptions): Given {
  const isSignal = (name: string): boolean =>
    capture.signals.some(({ names }) => names.some(({ path }) => path === name));
  const [noClock, noValid] = [options.clock, options.valid].map((name) => name === 'none' && !isSignal('none'));
  const keywords = ['all', ...DIRECTIONS];
  const invert = options.invert && namesIn(capture, options.invert, keywords).filter((name) => name !== 'none');
  const inverted = new Set(
    invert?.flatMap((name) => (keywords.includes(name) ? [] : findLines(capture, name, '--invert').map(lineKey))),
  );
  const isInverted =
    invert &&
    ((line: Line, dir: Direction) => inverted.has(lineKey(line)) || invert.includes(dir) || invert.includes('all'));
  const wire = (flag: 'clock' | 'valid'): Line | undefined => {
    const name = options[flag];
    const lines = name === undefined ? undefined : findLines(capture, name, `--${flag}`);
    if (lines && lines.length !== 1)
      throw new InputError(`--${flag} needs one wire, not ${lines.length}; pick a bit, as in ${name}[0]`);
    return lines?.[0];
  };
  const data = perDirection((dir): GivenLines | undefined => {
    const names = options[dir] && namesIn(capture, options[dir]);
    if (!names) return undefined;
    const lines = names
      .flatMap((name) => findLines(capture, name, `--${dir}`))
      .map((line) => (isInverted?.(line, dir) ? { ...line, inverted: true } : line));
    if (lines.length > MOST_PINS && !SYMBOLS_PER_CLOCK.includes(symbolsPerClock({ lines }))) {
      const kinds = `1 to ${MOST_PINS} pins, a bus of 10, 20 or 40 bits as in data[9:0], or 1, 2 or 4 bytes and then their K flags`;
      throw new InputError(`--${dir} names ${lines.length} bits; give ${kinds}`);
    }
    const ordered = names.length > 1;
    return { lines: lines.length % WORD_BITS === 0 && !ordered ? lines.reverse() : lines, ordered };
  });
  const [clock, valid] = [noClock ? undefined : wire('clock'), noValid ? undefined : wire('valid')];
  const given = { ...data, clock, valid, noClock, noValid, isInverted };
  const keys = givenLines(given).map(lineKey);
  if (new Set(keys).size < keys.length)
    throw new InputError('one signal is named twice in --clock, --valid, --tx and --rx');
  return given;
}

const NAMING_OPTIONS = ['clock', 'valid', 'tx', 'rx', 'invert'] as const;

/** The options, less those that name a signal which the capture lacks. `onMisfit` is told of each. */
export function optionsThatFit<T extends DecodeOptions>(
  capture: Capture,
  options: T,
  onMisfit: (name: string, error: InputError) => void,
): T {
  const fitting = { ...options };
  for (const name of NAMING_OPTIONS) {
    try {
      resolveGiven(capture, { [name]: options[name] });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      onMisfit(name, error);
      delete fitting[name];
    }
  }
  return fitting;
}

export function givenLines({ tx, rx, clock, valid }: Given): Line[] {
  return [...(tx?.lines ?? []), ...(rx?.lines ?? []), ...[clock, valid].filter((line) => line !== undefined)];
}
