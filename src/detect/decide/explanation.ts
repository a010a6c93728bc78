/** What one search tried, and how each candidate scored: the records of `signals --explain`. */
import { dataNames, lineName } from '../../line/plan/line-names.js';
import { LIMITS } from '../../model/limits.js';
import { DIRECTIONS } from '../../model/places.js';
import type { CandidateRecord, Explanation, SourceRecord } from '../../model/records.js';
import { gradeName } from '../evidence/grade.js';
import type { Search } from '../search/search.js';
import type { Assignment } from './pairing.js';

export function explanationOf({ candidates, log, survey: { capture } }: Search, link: Assignment): Explanation {
  const sources = log.map(({ name, outcome }): SourceRecord => ({
    type: 'source',
    name,
    outcome,
    candidates: candidates.all.filter(({ source }) => source === name).length,
  }));
  const all = candidates.all.map((candidate) => ({
    candidate,
    role: DIRECTIONS.find((dir) => link[dir]?.candidate === candidate) ?? null,
  }));
  all.sort(
    ({ candidate: a, role }, { candidate: b, role: other }) =>
      Number(other !== null) - Number(role !== null) || b.grade - a.grade || b.merit - a.merit,
  );
  const listed = all.slice(0, LIMITS.explainedCandidates).map(({ candidate, role }): CandidateRecord => {
    const { wiring, source, grade, good, bad, idles, packets, linkBits } = candidate;
    const { strobe, lines, bitOrder, striping } = wiring;
    return {
      type: 'candidate',
      role,
      grade: gradeName(grade),
      source,
      data: dataNames(capture, wiring),
      clock: strobe.kind === 'clock' ? lineName(capture, strobe.clock) : null,
      valid: strobe.valid ? lineName(capture, strobe.valid) : null,
      sampling: strobe.kind === 'clock' ? strobe.edge : strobe.kind,
      tracked: strobe.kind !== 'rows' && strobe.recovery !== undefined,
      bitOrder,
      striping,
      inverted: lines.filter(({ inverted }) => inverted).map((line) => lineName(capture, line)),
      symbols: good,
      badSymbols: bad,
      idles,
      packets: packets.fits,
      misfits: packets.misfits,
      evidenceBits: Math.max(0, Math.round(linkBits)),
    };
  });
  return [...sources, ...listed];
}
