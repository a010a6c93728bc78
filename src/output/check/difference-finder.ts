/** Turns one direction's lined-up steps into differences: what changed, moved, is extra or is missing. */
import { LONGEST_LOOP } from '../../analysis/fold/folder.js';
import { LIMITS } from '../../model/limits.js';
import type { Compared } from './golden.js';
import type { Matcher } from './matching.js';
import { isRoundOfPoll, isWholeWait } from './poll-rounds.js';
import type { Stage } from './stage.js';
import { isEqual, type Step } from './trace-aligner.js';

export interface Difference extends Step {
  /** `equal` is for a transaction that is shown only as context. */
  change: 'changed' | 'extra' | 'missing' | 'moved' | 'equal';
  /** For one that is missing: the place in the capture before which it was due. There is none at the end. */
  dueAt?: Pick<Compared, 'time' | 'index'>;
  /** For one that moved: how many equal transactions later it comes. It is negative if it comes earlier. */
  movedBy?: number;
  /** It is extra or missing, and looks like one round of a poll. */
  isRound?: boolean;
}

interface HeldStep extends Step, Pick<Difference, 'movedBy' | 'isRound'> {
  /** The number of equal steps before it. */
  position: number;
  /** For a step of the capture: the standard's transaction that has moved to here. */
  movedFrom?: Compared;
  /** For a step of the standard: the capture has it elsewhere. */
  hasMoved?: boolean;
}

const keyOf = ({ kind, address, data }: Compared): string => `${kind} ${address} ${data}`;

/** A missing and an extra transaction at one spot are one change, if they have the kind and the address or data in common. */
const isChangeOf = (expected: Compared, actual: Compared): boolean =>
  expected.kind === actual.kind && (expected.address === actual.address || expected.data === actual.data);

export class DifferenceFinder implements Stage<Step> {
  /** The first `passed` of these have been passed on, and stay only to show what came before the others. */
  private held: HeldStep[] = [];
  private passed = 0;
  private position = 0;
  private holdsUnequal = false;

  /** With `acceptsReadyPolls`, a poll that one side ends at its first read is no difference. */
  constructor(
    private readonly matches: Matcher,
    private readonly acceptsReadyPolls: boolean,
    private readonly emit: (difference: Difference) => void,
  ) {}

  take(step: Step): void {
    const { held } = this;
    held.push({ expected: step.expected, actual: step.actual, position: this.position });
    if (isEqual(step)) this.position++;
    else this.holdsUnequal = true;
    const kept = this.holdsUnequal ? LIMITS.moveReach : 0;
    if (held.length < 2 * (kept + LONGEST_LOOP)) return;
    // A run of differing steps is passed on whole, unless it is too long to hold.
    const end = held.findLastIndex((it, at) => at < held.length - kept && isEqual(it)) + 1;
    this.passOn(end > Math.max(this.passed, kept / 2) ? end : held.length - kept);
  }

  flush(): void {
    this.passOn(this.held.length);
  }

  private passOn(end: number): void {
    const { held } = this;
    if (this.holdsUnequal) this.findMoves();
    let spotStart = this.passed;
    for (let at = spotStart; at < end; at++) {
      if (!isEqual(held[at])) continue;
      this.tellSpot(spotStart, at);
      this.emit({ change: 'equal', expected: held[at].expected, actual: held[at].actual });
      spotStart = at + 1;
    }
    this.tellSpot(spotStart, end);
    this.passed = Math.min(end, LONGEST_LOOP);
    this.held = held.slice(end - this.passed);
    this.holdsUnequal = held.slice(end).some((step) => !isEqual(step));
  }

  /** A poll's rounds are left out, since one poll that is longer and another that is shorter have moved nothing. */
  private findMoves(): void {
    const { held } = this;
    const missing = new Map<string, HeldStep[]>();
    const extra: HeldStep[] = [];
    for (let at = this.passed; at < held.length; at++) {
      const step = held[at];
      if (isEqual(step) || step.hasMoved || step.movedFrom || (step.isRound ||= isRoundOfPoll(held, at))) continue;
      const key = keyOf(step.actual ?? step.expected!);
      if (step.actual) extra.push(step);
      else if (!missing.get(key)?.push(step)) missing.set(key, [step]);
    }
    for (const step of extra) {
      const alike = missing.get(keyOf(step.actual!)) ?? [];
      const at = alike.findIndex((it) => it.position !== step.position && this.matches(it.expected!, step.actual!));
      if (at < 0) continue;
      const [origin] = alike.splice(at, 1);
      origin.hasMoved = true;
      Object.assign(step, { movedFrom: origin.expected, movedBy: step.position - origin.position });
    }
  }

  /** The steps from `start` to `end` each have only one side. */
  private tellSpot(start: number, end: number): void {
    const { held } = this;
    if (start === end || (this.acceptsReadyPolls && isWholeWait(held, start, end))) return;
    const spot = held.slice(start, end);
    const missing = spot.filter((step) => step.expected && !step.hasMoved);
    const tellMissing = (count: number, next: Compared | undefined): void => {
      const dueAt = next && { time: next.time, index: next.index };
      for (const { expected, isRound } of missing.splice(0, count))
        this.emit({ change: 'missing', expected, dueAt, isRound });
    };
    for (const { actual, movedFrom, movedBy, isRound } of spot) {
      if (!actual) continue;
      const at = movedFrom ? -1 : missing.findIndex(({ expected }) => isChangeOf(expected!, actual));
      if (movedFrom) this.emit({ change: 'moved', expected: movedFrom, actual, movedBy });
      else if (at < 0) this.emit({ change: 'extra', actual, isRound });
      else {
        tellMissing(at, actual);
        this.emit({ change: 'changed', expected: missing.shift()!.expected, actual });
      }
    }
    if (missing.length > 0) tellMissing(missing.length, held.find((step, at) => at >= end && step.actual)?.actual);
  }
}
