/** The phrases that several judges use. Each states only facts of the incidents that it is given. */
import type { FindingClass } from '../../model/findings.js';
import { type Direction, DIRECTIONS } from '../../model/places.js';
import type { DiagnosticRecord } from '../../model/records.js';
import { formatDuration, formatRate, spellPlace } from '../../model/units.js';
import type { Case } from './case.js';
import type { Sequel } from './story.js';

/** Fewer packets may have something in common by chance. */
const FEWEST_ALIKE = 3;

type Counted = Pick<Sequel, 'first' | 'findings'>;

export const at = (place: Pick<DiagnosticRecord, 'time' | 'index'>): string =>
  place.index === null ? '' : ` at ${spellPlace(place)}`;

export const when = ({ first, findings }: Counted): string =>
  findings === 1 ? at(first) : ` ${findings} times, first${at(first)}`;

/** The finding, with its place. */
export const spellFinding = (finding: DiagnosticRecord): string =>
  `${finding.index === null ? '' : `${finding.dir}${at(finding)}, `}${finding.message}`;

export function spellMalformed(sequel: Sequel): string {
  const { dir, first, findings, packet = {} } = sequel;
  const alike = [
    packet.kind && packet.kind !== 'unknown' && `was a ${packet.kind}`,
    packet.wasPaused && 'had been paused',
  ];
  const each = findings >= FEWEST_ALIKE ? alike.filter(Boolean).join(' that ') : '';
  return `${dir} breaks the packet rules in clean symbols${when(sequel)} (${first.message})${each && `; each of those packets ${each}`}`;
}

export function spellRestart(sequel: Counted): string {
  const { time, lostAt } = sequel.first;
  const downFor = time !== null && lostAt?.time != null ? time - lostAt.time : 0;
  const after = downFor > 0 ? `, ${formatDuration(downFor)} after ${lostAt!.dir} stopped decoding` : '';
  return `the link initialised again${when(sequel)}${after}`;
}

/** The rate that the clock had there, which the mean over the capture may not be. */
function clockRateAt({ summary }: Case, { dir, time }: DiagnosticRecord): number | null {
  const { stretches, clockHz } = summary.directions[dir!];
  return stretches ? (stretches.findLast((it) => (it.time ?? 0) <= (time ?? Infinity))?.clockHz ?? null) : clockHz;
}

const SENDING = { idle: 'idle, and no /0/ or /1/', packets: 'packets', noise: 'bad symbols' };

/** What each end does as the capture ends. */
export function spellDown(first: DiagnosticRecord, found: Case): string {
  const sends = (dir: Direction): string => {
    const { sets, duration } = found.calling[dir] ?? {};
    const [sending, leftOut] = [found.log.sending[dir], found.leftOut[dir]];
    if (sets) return `${dir} sends ${sets}${duration == null ? '' : ` for ${formatDuration(duration)}`}`;
    if (sending) return `${dir} sends ${SENDING[sending]}`;
    return leftOut ? `${dir} sends ${leftOut.state === 'noise' ? 'noise' : 'nothing'}` : `${dir} was not found`;
  };
  const rate = clockRateAt(found, first);
  return `${rate === null ? '' : `the clock runs at ${formatRate(rate)}, `}${DIRECTIONS.map(sends).join(', and ')}`;
}

const SEQUELS: Partial<Record<FindingClass, (sequel: Sequel, found: Case) => string>> = {
  complaint: (it) => `the end that receives ${it.dir} complained by /E/${when(it)}`,
  'error-bit': (it) => `STAT's error bits showed an error on ${it.dir}${when(it)}`,
  symbol: (it) => `${it.dir} had bad symbols from ${spellPlace(it.first)}`,
  restart: spellRestart,
  down: ({ first }, found) => `the link does not come up (${spellDown(first, found)})`,
};

export const spellSequel = (sequel: Sequel, found: Case): string =>
  SEQUELS[sequel.kind]?.(sequel, found) ??
  `${sequel.first.code}${sequel.dir ? ` on ${sequel.dir}` : ''}${when(sequel)}`;
