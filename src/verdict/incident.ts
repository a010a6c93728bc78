/** An incident is a place, a direction, and what followed from it. Incidents that are alike are only counted. */
import { sum } from '../arrays.js';
import type { FindingCode } from '../findings.js';
import type { Direction } from '../places.js';
import type { DiagnosticRecord } from '../records.js';

/**
 * - `damage`: bad symbols, or lines that did not decode.
 * - `malformed`: clean symbols that make no legal packet.
 * - `complaint`: an end says that it received something bad, where the capture shows nothing.
 * - `reinit`: the link initialised again.
 * - `finding`: any other finding, which stands for itself.
 */
export type IncidentKind = 'damage' | 'malformed' | 'complaint' | 'reinit' | 'finding';

/**
 * What the end that received it did.
 * - `complained`: it sent /E/, or set its error bit.
 * - `reinit`: the link initialised again.
 * - `carried-on`: neither, though it had the time.
 * - `unseen`: the capture does not show.
 */
export type Reaction = 'complained' | 'reinit' | 'carried-on' | 'unseen';

export interface Incident {
  kind: IncidentKind;
  /** The direction that it is in. For a complaint, that is the one complained of. */
  dir: Direction | null;
  /** Its first finding. */
  root: DiagnosticRecord;
  reaction: Reaction;
  /** The other direction had trouble at the same time. That points at something which they share, or may hide a response. */
  isShared: boolean;
}

/** Incidents of one kind, direction and reaction. */
export interface IncidentCount extends Incident {
  count: number;
  shared: number;
}

export class IncidentCounts {
  private readonly byKey = new Map<string, IncidentCount>();

  add(incident: Incident): void {
    const { kind, dir, root, reaction, isShared } = incident;
    const key =
      kind === 'finding'
        ? `${root.code} ${root.severity} ${dir} ${root.code === 'read-unanswered' && isShared}`
        : `${kind} ${reaction} ${dir}`;
    const tally = this.byKey.get(key) ?? { kind, dir, root, reaction, isShared, count: 0, shared: 0 };
    tally.count++;
    tally.shared += Number(isShared);
    this.byKey.set(key, tally);
  }

  /** The earliest first. */
  where(test: (tally: IncidentCount) => boolean): IncidentCount[] {
    const when = ({ root }: IncidentCount): number => root.time ?? root.index ?? Number.MAX_VALUE;
    return [...this.byKey.values()].filter(test).sort((a, b) => when(a) - when(b));
  }

  withCode(...codes: FindingCode[]): IncidentCount[] {
    return this.where(({ root }) => codes.includes(root.code));
  }
}

export const countOf = (tallies: IncidentCount[]): number => sum(tallies.map(({ count }) => count));
