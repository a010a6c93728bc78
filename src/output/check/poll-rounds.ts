/** Tells whether reads that only one side has are rounds of a poll. */
import { LONGEST_LOOP } from '../../analysis/fold/folder.js';
import type { Compared } from './golden.js';
import { isSameAccess, isSamePlace } from './matching.js';
import { isPollable } from './polls.js';
import { isEqual, type Step } from './trace-aligner.js';

const sideOf = (step: Step): keyof Step => (step.actual ? 'actual' : 'expected');

/** The steps next to the one at `from`, for as far as `side` has only reads there, and no further than a loop is long. */
function readsBeside(steps: Step[], from: number, stride: 1 | -1, side: keyof Step): Step[] {
  const found: Step[] = [];
  for (let at = from + stride; steps[at] && Math.abs(at - from) <= LONGEST_LOOP; at += stride) {
    const record = steps[at][side];
    if (record && !isPollable(record)) break;
    if (record) found.push(steps[at]);
  }
  return found;
}

/** Firmware that waits for a flag sees one bit change. */
function differsByOneBit({ data: a }: Compared, { data: b }: Compared): boolean {
  const [first, second] = [a, b].map((data) => BigInt(`0x0${data!.replace(/[^\da-f]/g, '0')}`));
  const changed = first ^ second;
  return changed !== 0n && (changed & (changed - 1n)) === 0n;
}

/** Whether the one-sided step at `at` is a read that its side repeats close by, or that waits for a flag. */
export function isRoundOfPoll(steps: Step[], at: number): boolean {
  const side = sideOf(steps[at]);
  const read = steps[at][side]!;
  if (!isPollable(read)) return false;
  const [before, after] = ([-1, 1] as const).map((way) => readsBeside(steps, at, way, side).map((it) => it[side]!));
  const next = after.find((it) => isSamePlace(it, read));
  return [...before, ...after].some((it) => isSameAccess(it, read)) || (!!next && differsByOneBit(read, next));
}

/**
 * Whether the steps from `start` to `end` are the whole waiting of a poll, for which the other side was ready at once.
 * Identical rounds must have been merged into one before.
 */
export function isWholeWait(steps: Step[], start: number, end: number): boolean {
  const side = sideOf(steps[start]);
  const round = steps.slice(start, end).map((step) => step[side]);
  const isOneRound = (reads: (Compared | undefined)[]): reads is Compared[] =>
    reads.every((read, at) => read && isPollable(read) && !reads.slice(0, at).some((it) => isSamePlace(it!, read)));
  if (round.length > LONGEST_LOOP || !isOneRound(round)) return false;
  const [before, after] = [readsBeside(steps, start, -1, side), readsBeside(steps, end - 1, 1, side)];
  return round.some((read) => {
    const isThere = (step: Step): boolean => isSamePlace(step[side]!, read);
    const final = after.find(isThere);
    if (!final || !isEqual(final) || before.some(isThere) || isSameAccess(final[side]!, read)) return false;
    const wasReadyAtOnce = final[side === 'actual' ? 'expected' : 'actual']!.times === undefined;
    return wasReadyAtOnce && (read.times !== undefined || differsByOneBit(read, final[side]!));
  });
}
