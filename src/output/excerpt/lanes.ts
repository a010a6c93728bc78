/** Follows how each direction is read, so that a report can show which wires are its pins and where they were sampled. */
import { lineName } from '../../line/plan/line-names.js';
import type { DirectionPlan } from '../../line/plan/plan.js';
import { carriesWords, controlLines, type Line, lineKey, recoveryOf } from '../../line/wire/wiring.js';
import { LIMITS } from '../../model/limits.js';
import { type Direction, DIRECTIONS } from '../../model/places.js';
import { PS_PER_NS } from '../../model/units.js';
import type { Axis } from '../../protocol/core/time-base.js';
import type { Capture } from '../../read/capture/capture.js';
import type { Lane, Waveform } from './pieces.js';
import type { Wire } from './rows.js';

type Role = Waveform['wires'][number]['role'];
const ROLES: Role[] = ['clock', ...DIRECTIONS, 'other'];

export class Lanes {
  private readonly plans: { dir: Direction; first: number; plan: DirectionPlan }[] = [];
  private readonly roles = new Map<number, { line: Line; role: Role }>();

  /** `others`: lines to show beside the link's. */
  constructor(
    private readonly capture: Capture,
    others: Line[],
  ) {
    for (const line of others) this.roles.set(lineKey(line), { line, role: 'other' });
  }

  /** A capture of whole words has no pins. */
  get hasPins(): boolean {
    return this.plans.some(({ plan }) => !carriesWords(plan.wiring));
  }

  get wires(): (Wire & { key: number; role: Role })[] {
    const all = this.hasPins ? [...this.roles] : [];
    return all
      .sort(([a, { role }], [b, other]) => ROLES.indexOf(role) - ROLES.indexOf(other.role) || a - b)
      .map(
        ([
          key,
          {
            line: { signal, bit },
            role,
          },
        ]) => ({ key, role, signal, bit, name: lineName(this.capture, { signal, bit }) }),
      );
  }

  /** `first` is the index of the first symbol that is read by this plan. */
  take(dir: Direction, first: number, plan: DirectionPlan): void {
    const { wiring } = plan;
    if (this.plans.length < LIMITS.htmlLanes) this.plans.push({ dir, first, plan });
    if (carriesWords(wiring)) return;
    for (const line of controlLines(wiring.strobe)) this.roles.set(lineKey(line), { line, role: 'clock' });
    for (const line of wiring.lines) this.roles.set(lineKey(line), { line, role: dir });
  }

  list({ nsPerTick }: Axis): Lane[] {
    const picoseconds = (ticks: number): number => ticks * nsPerTick * PS_PER_NS;
    return this.plans.map(({ dir, first, plan: { wiring, period = 1 } }) => {
      const { strobe, lines, bitOrder, striping } = wiring;
      const recovery = recoveryOf(strobe);
      // A tracked pin is read in the middle of its eye, which ends where it changes. With no clock, a sample is dated by its start.
      const shift = strobe.kind !== 'clock' ? period / 2 : recovery?.delays ? -period / 2 : 0;
      const offsetOf = (line: Line): number => shift + (recovery?.delays?.[lineKey(line)] ?? 0);
      const isAtEdges = strobe.kind === 'clock' && !strobe.valid && !recovery;
      return {
        dir,
        first,
        bitOrder,
        striping,
        pins: (carriesWords(wiring) ? [] : lines).map((line) => ({
          key: lineKey(line),
          isInverted: line.inverted === true,
          offset: picoseconds(offsetOf(line)),
        })),
        clock: isAtEdges ? { key: lineKey(strobe.clock), level: Number(strobe.edge === 'rising') } : undefined,
        period: picoseconds(period),
      };
    });
  }
}
