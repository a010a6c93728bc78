/** Looks for a direction among lines that nothing puts together. */
import { range } from '../../arrays.js';
import { MOST_PINS } from '../../options.js';
import { controlLines, type Line, lineKey, type Strobe } from '../../wire/wiring.js';
import { isClockName } from '../evidence/names.js';
import type { Candidate } from '../evidence/candidate.js';
import { MOST_SHUFFLED_PINS } from './pin-orders.js';
import { type Search, SPARSEST } from './search.js';

const MOST_LINES = 32;
/** Samples of idle pattern that noise does not give by chance. */
const UNMISTAKABLE_IDLE = 40;
/** More than the start of a link that comes up just as the window ends. */
const LASTING_IDLE = 160;
/** With no idle to sift by: the strobes tried, the probes per order, and the most lines searched for a wide link. */
const BLIND = { strobes: 4, probes: 2, linesForWideLinks: 18 };
const ROUNDS = 4;
const MOST_MIXED_LINES = 10;

export interface LineSearch {
  /** Only lines that idle like link pins, which rules out nearly every unrelated channel. */
  byIdlePattern: boolean;
  mixedPolarity?: boolean;
  /** By default, every bare strobe. */
  strobes?: Iterable<Strobe>;
}

function bareStrobes(search: Search, byIdlePattern: boolean): Strobe[] {
  const inUse = search.candidates.choices().map(({ candidate }) => candidate.wiring.strobe);
  const strobes = search.pinStrobes.toSorted((a, b) => Number(inUse.includes(b)) - Number(inUse.includes(a)));
  return byIdlePattern ? strobes : strobes.slice(0, BLIND.strobes);
}

export function searchLines(
  search: Search,
  enough: () => boolean,
  { byIdlePattern, mixedPolarity, strobes }: LineSearch,
): void {
  for (const strobe of strobes ?? bareStrobes(search, byIdlePattern && !mixedPolarity)) {
    const sampled = search.sampledBy(strobe);
    // Each round may settle one direction, whose pins then no longer crowd out the other's.
    for (let round = 0, before = -1; round < ROUNDS && search.budget.trials > 0; round++) {
      const lively = freeLines(search, strobe).filter((line) => sampled.couldCarry(line, SPARSEST));
      const candidates = lively.map((line) => sampled.get(line));
      for (const { line, idleLength } of candidates) {
        if (idleLength >= UNMISTAKABLE_IDLE) search.idleLike.set(lineKey(line), line);
        if (idleLength >= LASTING_IDLE) search.idling.add(line.signal);
      }
      const lines = candidates
        .filter(({ idleWidths, busy }) => (byIdlePattern ? idleWidths : busy) > 0)
        .slice(0, MOST_LINES);
      if (lines.length === before || lines.length === 0 || (mixedPolarity && lines.length > MOST_MIXED_LINES)) break;
      before = lines.length;
      const widest = byIdlePattern || lines.length <= BLIND.linesForWideLinks ? MOST_PINS : MOST_SHUFFLED_PINS;
      const widths = range(widest).map((pins) => pins + 1);
      const probes = byIdlePattern ? undefined : BLIND.probes;
      search.candidates.settles(
        search.propose({ strobe, lines, widths, byIdlePattern, mixedPolarity, probes }),
        'search',
      );
      if (enough()) return;
    }
  }
}

export function readUnclocked(search: Search): void {
  const lines = freeLines(search, undefined).slice(0, MOST_LINES);
  for (const line of lines) search.readByOwnTiming([line], lines.length === 1 ? 'group' : 'search');
}

function freeLines({ candidates, strobes, survey, taken }: Search, strobe: Strobe | undefined): Line[] {
  const settled = candidates.choices().filter(({ candidate }) => claimsItsLines(candidate));
  const used = settled.flatMap(({ candidate: { wiring } }) => [...wiring.lines, ...controlLines(wiring.strobe)]);
  const excluded = new Set([...taken, ...[...used, ...(strobe ? controlLines(strobe) : [])].map(lineKey)]);
  return strobes.wires.filter(
    (line) => !excluded.has(lineKey(line)) && !isClockName(survey.capture.signals[line.signal]),
  );
}

/** A lone idle line does not, since it may be one pin of a wider link. */
function claimsItsLines({ convincing, flawless, hasPackets, provenance, wiring }: Candidate): boolean {
  return convincing || (flawless && (hasPackets || provenance === 'group' || wiring.lines.length > 1));
}
