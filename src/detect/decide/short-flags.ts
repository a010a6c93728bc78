/** The flags that pin a link, with the shortest names that still pick out the same lines. */
import { lineKey } from '../../line/wire/wiring.js';
import { CONVENTIONS, conventionsShownBy, MOST_PINS } from '../../model/options.js';
import type { Capture } from '../../read/capture/capture.js';
import { linesNamed, namesIn } from '../evidence/names.js';

const NAMING_FLAGS = ['--clock', '--valid', '--tx', '--rx', '--invert'];
const KEYWORDS = ['none', 'all', 'tx', 'rx'];

function keysOf(capture: Capture, names: string[]): string | undefined {
  const lines = names.map((name) => linesNamed(capture, name));
  return lines.every((it) => it !== undefined) ? lines.flat().map(lineKey).join() : undefined;
}

/** The ways to write a name, from its last part alone up to its whole path. */
function tails(name: string): string[] {
  return [0, ...[...name.matchAll(/[./|]/g)].map(({ index }) => index + 1)].reverse().map((start) => name.slice(start));
}

function shorten(capture: Capture, flag: string, value: string): string {
  const names = namesIn(capture, value.split(','));
  const picks = (wanted: string[], candidates: string[]): string | undefined => {
    const lines = keysOf(capture, wanted);
    return (
      lines &&
      candidates.find(
        (name) =>
          !(name === 'none' || (flag === '--invert' && KEYWORDS.includes(name))) && keysOf(capture, [name]) === lines,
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

export function shortFlags(capture: Capture, all: string[]): string[] {
  // Detection never changes these conventions, so a flag that gives the default is needless.
  const needless = [...conventionsShownBy('mismatch'), ...conventionsShownBy('flag')].map(
    (name) => `--${CONVENTIONS[name].flag} ${CONVENTIONS[name].choices[0]}`,
  );
  const flags = all.filter((_, at) => !needless.includes(all.slice(at - (at % 2), at - (at % 2) + 2).join(' ')));
  return flags.map((word, at) =>
    at % 2 === 1 && NAMING_FLAGS.includes(flags[at - 1]) ? shorten(capture, flags[at - 1], word) : word,
  );
}
