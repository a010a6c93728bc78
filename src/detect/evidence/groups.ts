/** Lines that their names or their bus put together, and so might be one direction. */
import { type Line, WORD_BITS } from '../../line/wire/wiring.js';
import { ONES } from '../../model/code-table.js';
import { MOST_PINS } from '../../model/options.js';
import type { Direction } from '../../model/places.js';
import { depthOf, directionHint, families, isClockName, linesOf } from './names.js';
import type { Survey } from './survey.js';

/** How many of a bus's last values are looked at, and the share that must be nearly balanced. Chance gives two thirds. */
const [JUDGED_WORDS, BALANCED_SHARE] = [256, 0.82];

export interface Group {
  /** Pins are listed by rising number, and a word's lines from its top bit. */
  lines: Line[];
  hint: Direction | undefined;
  /** The order may not be changed. */
  ordered?: boolean;
}

/** With more 10-bit buses than this, only those that look like code groups are decoded. */
const MOST_WORD_BUSES = 12;
/** With fewer words than this, a bus can look balanced by chance. */
const FEWEST_WORDS = 16;

export function findGroups(survey: Survey): Group[] {
  const { capture, active } = survey;
  const { signals } = capture;
  const sets: Line[][] = [];
  for (const signal of active) {
    if (signals[signal].width === 1 || signals[signal].partOf !== undefined || signals[signal].parts) continue;
    // Most of a large dump's buses are too wide, and a list of the lines of each would fill memory.
    const isWord = signals[signal].width === WORD_BITS;
    const count = isWord ? WORD_BITS : survey.togglingCount(signal);
    if (count > MOST_PINS && count !== WORD_BITS && count !== 2 * WORD_BITS) continue;
    const lines = isWord ? linesOf(capture, signal) : survey.togglingLines(signal);
    if (lines.length === 2 * WORD_BITS) sets.push(lines.slice(0, WORD_BITS), lines.slice(WORD_BITS));
    else sets.push(lines);
  }
  const wires = active.filter((signal) => signals[signal].width === 1 && !isClockName(signals[signal]));
  const byStem = families(capture, wires);
  for (const signal of active) if (signals[signal].width > 1) byStem.delete(`${signals[signal].names[0].path}[#]`);
  for (const lines of byStem.values()) sets.push(lines);

  const words = sets.filter((lines) => lines.length === WORD_BITS);
  const promising =
    words.length > MOST_WORD_BUSES ? words.filter((lines) => looksBalanced(survey, lines[0].signal)) : words;
  const groups = [
    ...sets.filter((lines) => lines.length <= MOST_PINS),
    ...promising.map((lines) => topFirst(lines)),
  ].map((lines): Group & { depth: number } => {
    const signal = signals[lines[0].signal];
    return { lines, hint: directionHint(signal), depth: depthOf(signal) };
  });
  return groups.sort((a, b) => a.depth - b.depth || a.lines[0].signal - b.lines[0].signal);
}

function topFirst(lines: Line[]): Line[] {
  return lines[0].signal === lines[1].signal ? lines.toSorted((a, b) => b.bit - a.bit) : lines.toReversed();
}

/** Code groups have four to six ones, and nearly so at any alignment. Two thirds of random words do. */
function looksBalanced(survey: Survey, signal: number): boolean {
  if (survey.capture.signals[signal].width === 1) return true;
  const words = survey
    .levelsOf(signal)
    .slice(-JUDGED_WORDS)
    .filter((word) => word !== 0);
  return (
    words.length >= FEWEST_WORDS &&
    words.filter((word) => Math.abs(ONES[word & 1023] - 5) <= 1).length >= BALANCED_SHARE * words.length
  );
}
