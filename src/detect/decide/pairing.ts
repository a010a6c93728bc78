/** Picks the two directions out of all the lines that decode, and says which is tx. */
import { best } from '../../arrays.js';
import type { Capture } from '../../capture/capture.js';
import { type ByDirection, type Direction, DIRECTIONS, opposite, type Source } from '../../records.js';
import { lineKey } from '../../wire/wiring.js';
import { directionHint, scopeOf } from '../evidence/names.js';
import type { Choice } from '../search/candidates.js';

export interface Assigned extends Choice {
  label: Source;
}

export type Assignment = ByDirection<Assigned>;

/** `known`: directions that flags or earlier evidence have fixed. `open`: those still to be found. */
export function assignDirections(
  capture: Capture,
  choices: Choice[],
  known: Assignment,
  open: Direction[],
): Assignment {
  const signalOf = ({ candidate }: Choice) => capture.signals[candidate.wiring.lines[0].signal];
  const hintOf = (choice: Choice): Direction | undefined => {
    const hints = choice.candidate.wiring.lines.map(({ signal }) => directionHint(capture.signals[signal]));
    return hints.every((hint) => hint === hints[0]) ? hints[0] : undefined;
  };
  const weight = (choice: Choice): number =>
    (choice.candidate.hasPackets ? 16 : choice.candidate.isIdle ? 0 : 8) - choice.candidate.rank / 1e6;

  const partnerOf = (first: Choice, firstDir: Direction | undefined): Choice | undefined => {
    const sameScope = (choice: Choice): boolean => scopeOf(signalOf(choice)) === scopeOf(signalOf(first));
    const opposed = (choice: Choice): boolean => firstDir !== undefined && hintOf(choice) === opposite(firstDir);
    const eligible = choices.filter((choice) => {
      const { candidate } = choice;
      // Whoever names one line of another protocol wants just that line.
      if (
        choice === first ||
        (first.candidate.provenance === 'given' && !first.candidate.hasPackets && !first.candidate.isIdle)
      )
        return false;
      // A simulator shows one stream at several places. Only a loopback gives the same packets under both names.
      if (isCopy(choice, first)) return opposed(choice) && sameScope(choice);
      if (candidate.hasPackets) return true;
      if (firstDir !== undefined && hintOf(choice) === firstDir) return false;
      if (candidate.isIdle) return true;
      return (
        candidate.provenance === 'group' ||
        !first.candidate.hasPackets ||
        candidate.bad + candidate.packets.misfits === 0
      );
    });
    return best(
      eligible,
      (choice) =>
        weight(choice) + (opposed(choice) ? 2 : 0) + Number(sameScope(choice)) - (isCopy(choice, first) ? 20 : 0),
    );
  };

  const knownDir = DIRECTIONS.find((dir) => known[dir]);
  if (open.length === 0 || choices.length === 0) return known;
  if (open.length === 1) {
    const choice = knownDir
      ? partnerOf(known[knownDir]!, knownDir)
      : best(choices, (it) => weight(it) + (hintOf(it) === open[0] ? 2 : 0));
    return choice ? { ...known, [open[0]]: { ...choice, label: 'detected' } } : known;
  }

  const first = best(choices, (choice) => weight(choice) + (hintOf(choice) ? 2 : 0));
  const second = partnerOf(first, hintOf(first));
  const [a, b] = [hintOf(first), second && hintOf(second)];
  const named = a === b ? undefined : (a ?? (b && opposite(b)));
  const listedAt = ({ candidate }: Choice): number => Math.min(...candidate.wiring.lines.map(lineKey));
  const dir = named ?? (!second || listedAt(first) < listedAt(second) ? 'tx' : 'rx');
  const label = named ? 'detected' : 'assumed';
  return { [dir]: { ...first, label }, ...(second && { [opposite(dir)]: { ...second, label } }) };
}

export function isCopy({ candidate: a }: Choice, { candidate: b }: Choice): boolean {
  return a.hasPackets && b.hasPackets && a.packets.agreesWith(b.packets);
}
