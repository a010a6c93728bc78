/** The flags that pin a link, with the shortest names that still pick out the same lines. */
import type { Capture } from '../../capture/capture.js';
import { InputError } from '../../errors.js';
import { MOST_PINS } from '../../options.js';
import { lineKey } from '../../wire/wiring.js';
import { findLines, rejoined } from '../evidence/names.js';

const NAMING_FLAGS = ['--clock', '--valid', '--tx', '--rx', '--invert'];
const KEYWORDS = ['none', 'all', 'tx', 'rx'];

function linesNamed(capture: Capture, names: string[]): string | undefined {
  try {
    return names
      .flatMap((name) => findLines(capture, name, ''))
      .map(lineKey)
      .join();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The name with ever more of its scopes. */
function tails(name: string): string[] {
  return [0, ...[...name.matchAll(/[./|]/g)].map(({ index }) => index + 1)].reverse().map((start) => name.slice(start));
}

function shorten(capture: Capture, flag: string, value: string): string {
  const names = rejoined(capture, value.split(','));
  const picks = (wanted: string[], candidates: string[]): string | undefined => {
    const lines = linesNamed(capture, wanted);
    return (
      lines &&
      candidates.find(
        (name) =>
          !(name === 'none' || (flag === '--invert' && KEYWORDS.includes(name))) &&
          linesNamed(capture, [name]) === lines,
      )
    );
  };
  // Numbered wires, or the bits of a bus, in their own order go by their stem.
  const stem =
    names.length > 1 && names.length <= MOST_PINS
      ? picks(names, tails(names[0].replace(/[_ []?\d+\]?$/, '')))
      : undefined;
  return (
    stem ??
    names
      .map((name) => (flag === '--invert' && KEYWORDS.includes(name) ? name : (picks([name], tails(name)) ?? name)))
      .join(',')
  );
}

export function shortFlags(capture: Capture, flags: string[]): string[] {
  return flags.map((word, at) =>
    at % 2 === 1 && NAMING_FLAGS.includes(flags[at - 1]) ? shorten(capture, flags[at - 1], word) : word,
  );
}
