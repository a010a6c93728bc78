/** The lines beside the link's that an excerpt holds, such as an analyzer's other channels. */
import { findLines, linesNamed, linesOf, namesIn } from '../../detect/evidence/names.js';
import type { Line } from '../../line/wire/wiring.js';
import { range } from '../../model/arrays.js';
import { InputError, quote } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { Capture } from '../../read/capture/capture.js';

/** The tracks of an annotated cut, which are no samples. */
const TRACK = /^vlynq\.[tr]x\.[tr]x_/;

/** Every signal that the user could name and that holds logic. */
export function logicSignals({ signals, cut }: Capture): number[] {
  return range(signals.length).filter((at) => {
    const { logic, partOf, bookkeeping, names } = signals[at];
    return logic && partOf === undefined && !bookkeeping && !(cut && TRACK.test(names[0].path));
  });
}

export const allLines = (capture: Capture): Line[] =>
  logicSignals(capture).flatMap((signal) => linesOf(capture, signal));

/** Has the readers go on giving these lines, though the link turns out not to use them. */
export function keepReading(capture: Capture, lines: Line[]): void {
  capture.recorded = new Set(lines.map(({ signal }) => signal));
}

/** What `--keep` names. */
export function linesToKeep(capture: Capture, pieces: string[]): Line[] {
  const lines = namesIn(capture, pieces, ['all']).flatMap((name) =>
    name === 'all' && !linesNamed(capture, name) ? allLines(capture) : findLines(capture, name, '--keep'),
  );
  const other = lines.map(({ signal }) => capture.signals[signal]).find(({ logic }) => !logic);
  if (other)
    throw new InputError(`--keep: ${quote(other.names[0].path)} holds no logic levels, and a cut keeps only those`);
  if (lines.length > LIMITS.keptLines)
    throw new InputError(
      `--keep takes in ${lines.length} wires, and the limit is ${LIMITS.keptLines}; name fewer signals`,
    );
  return lines;
}
