/** Every source of candidates, and the one loop that runs them. A new kind of tap is a row here, and its function. */
import { type Line, sharesLines } from '../../line/wire/wiring.js';
import { sliceGroups, wideGroups } from '../evidence/fpga-taps.js';
import { Grade } from '../evidence/grade.js';
import { byteGroups, splitWordGroups } from '../evidence/transceiver-ports.js';
import { COST } from './budget.js';
import * as groups from './group-sources.js';
import * as lines from './line-sources.js';
import type { Proposals, Scope, Search } from './search.js';

type Propose = (search: Search, scope: Scope) => Proposals;

interface CandidateSource {
  name: string;
  cost: number;
  /** Run in turn: usually one for lines that names put together, and one for any others. */
  proposers: Propose[];
  /** The source only tries other orders or polarities of the lines, which cannot mend what noise has spoiled. */
  rearranges?: true;
}

/** The likeliest and cheapest come first. docs/detection.md describes each. */
const SOURCES: CandidateSource[] = [
  { name: 'earlier wiring', cost: COST.free, proposers: [groups.earlierWirings] },
  { name: 'names', cost: COST.free, proposers: [groups.byName] },
  { name: 'decoded bytes', cost: COST.free, proposers: [groups.taps(byteGroups)] },
  { name: 'wide words', cost: COST.free, proposers: [groups.taps(wideGroups), groups.taps(splitWordGroups)] },
  { name: 'idle pattern', cost: COST.free, proposers: [lines.byIdlePattern] },
  { name: 'bus slices', cost: COST.free, proposers: [groups.taps(sliceGroups)] },
  { name: 'tracked clock', cost: COST.resampling, proposers: [groups.onTrackedClock, lines.onTrackedClock] },
  {
    name: 'mixed polarity',
    cost: COST.resampling,
    proposers: [groups.withMixedPolarity, lines.withMixedPolarity],
    rearranges: true,
  },
  { name: 'no idle', cost: COST.blind, proposers: [groups.withNoIdle, lines.withNoIdle], rearranges: true },
  { name: 'own timing', cost: COST.resampling, proposers: [lines.byOwnTiming] },
  { name: 'recovered clock', cost: COST.resampling, proposers: [groups.onRecoveredClock, lines.onRecoveredClock] },
];

/**
 * The scope, less the lines whose order and polarity are plainly right. Read bit by bit, those give a run of packets
 * with no error.
 */
function unarranged({ candidates }: Search, scope: Scope): Scope {
  const right = candidates.all.filter(({ hasCleanPackets, wiring }) => hasCleanPackets && wiring.striping === 'bit');
  const isOpen = (line: Line): boolean => !right.some(({ wiring }) => sharesLines(wiring, { lines: [line] }));
  return {
    ...scope,
    groups: scope.groups.filter((group) => group.lines.some(isOpen)),
    isFree: (line) => scope.isFree(line) && isOpen(line),
  };
}

/** Scores what each source proposes, until `isFound`. Where other links are wanted, the free sources run on past that. */
export function runSources(search: Search, scope: Scope, isFound: () => boolean): void {
  const { candidates, budget } = search;
  for (const { name, cost, proposers, rearranges } of SOURCES) {
    const isDone = (): boolean => isFound() && (cost > COST.free || !scope.wantsOtherLinks);
    // A wiring that the link has had, and that still gives packets, is only noisy.
    const isOnlyNoisy = candidates.all.some((it) => it.grade >= Grade.NoisyPackets && scope.isEarlier(it.wiring));
    const log = search.logOf(name);
    // Packets promise as much as idle does, and a short window may hold little idle.
    const showsIdle = search.idling.size > 0 || candidates.all.some((it) => it.hasPackets);
    const costliest = showsIdle ? scope.effort.withIdle : scope.effort.withoutIdle;
    if (isDone() || cost > costliest || (cost > COST.free && isOnlyNoisy)) continue;
    if (!budget.allows(cost, showsIdle)) {
      if (log.outcome !== 'tried') log.outcome = 'over budget';
      continue;
    }
    log.outcome = 'tried';
    candidates.source = name;
    for (const propose of proposers) {
      if (isDone()) break;
      for (const { wirings, provenance } of propose(search, rearranges ? unarranged(search, scope) : scope)) {
        candidates.scoreUntilSettled(wirings, provenance);
        if (isDone() || budget.isExhausted) break;
      }
    }
  }
}
