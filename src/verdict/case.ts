/** All that the problems are judged by, and how one is put together. */
import { sum } from '../arrays.js';
import type { Closing } from '../core/closing.js';
import type { Direction } from '../places.js';
import type { CaptureRecord, Cause, DiagnosticRecord, Problem } from '../records.js';
import type { Figures } from '../stats/statistics.js';
import { spellPlace } from '../units.js';
import type { IncidentLog } from './incident-log.js';
import type { IncidentCount } from './incident.js';

export interface Case extends Pick<Closing, 'calling' | 'leftOut'> {
  log: IncidentLog;
  summary: Figures;
  /** What recorded it. Only an analyzer has probes. */
  recorder: 'analyzer' | 'simulator' | 'tap';
}

/** From the gravest to the slightest. */
export enum Gravity {
  /** We may be reading every packet wrongly, so no other problem can be trusted. */
  Misread,
  Hang,
  Link,
  Protocol,
  /** A testbench resets its link and spoils words on purpose. */
  SimulatedLink,
  /** The link is at risk, but works. */
  Risk,
  Capture,
  Unknown,
}

export interface Judged extends Problem {
  gravity: Gravity;
}

/** `tallies`: its incidents, the root first. */
export function problem(
  cause: Cause,
  gravity: Gravity,
  tallies: Pick<IncidentCount, 'dir' | 'root' | 'count'>[],
  message: string,
): Judged {
  const [{ dir, root }] = tallies;
  const isOneWay = tallies.every((it) => it.dir === dir);
  const count = sum(tallies.map((it) => it.count));
  return { cause, dir: isOneWay ? dir : null, time: root.time, count, message, finding: root.code, gravity };
}

export const at = (place: Pick<DiagnosticRecord, 'time' | 'index'>): string =>
  place.index === null ? '' : ` at ${spellPlace(place)}`;

export const isHeard = ({ summary }: Case, dir: Direction): boolean => summary.directions[dir].symbols > 0;

/** The finding, with its place. */
export const spellFinding = (finding: DiagnosticRecord): string =>
  `${finding.index === null ? '' : `${finding.dir}${at(finding)}, `}${finding.message}`;

/** Of the captures with no probe, only a simulator's is a VCD, but for those of one FPGA analyzer. */
export function recorderOf({ noProbe, format, dialect }: CaptureRecord): Case['recorder'] {
  return !noProbe ? 'analyzer' : format === 'vcd' && dialect !== 'Vivado ILA' ? 'simulator' : 'tap';
}
