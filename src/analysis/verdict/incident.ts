/** An incident is the findings of one class that lie close together in one direction. */
import type { FindingClass } from '../../model/findings.js';
import type { Direction } from '../../model/places.js';
import type { DiagnosticRecord } from '../../model/records.js';

/** Positions are those of `SymbolClock`. */
export interface Incident {
  kind: FindingClass;
  /** The direction that it concerns. For a complaint, that is the one complained of. */
  dir: Direction | null;
  first: DiagnosticRecord;
  findings: number;
  /** What all its malformed packets have in common. */
  packet: Partial<DiagnosticRecord['packet']>;
  /** Where it began, which may be long before it was reported. A hang has no end until the link shows life. */
  start: number;
  end: number;
  /** The last position at which something else could still have caused it. */
  latestCause: number;
  /** The capture does not show whether it is a fault, so it explains nothing. */
  isInDoubt: boolean;
  /** The damage is long enough to hide whole packets. */
  isRun: boolean;
  /** A receiver that really got this damage would have had to complain of it. */
  isPlainToReceiver: boolean;
  /** The link was seen to go on after the damage. */
  isOutlived: boolean;
  /** The other direction had trouble at the same time. */
  isShared: boolean;
  /** This complaint stands amid damage in its own direction, which may have made it. */
  isFaint: boolean;
}

export function inCommon(a: Incident['packet'], b: Incident['packet']): Incident['packet'] {
  return { kind: a?.kind === b?.kind ? a?.kind : undefined, wasPaused: a?.wasPaused && b?.wasPaused };
}
