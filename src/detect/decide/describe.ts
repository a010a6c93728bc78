/** A plan as users see it: the capture record, the flags that would pin it, and each signal's role. */
import type { Excerpt } from '../../capture/capture.js';
import { CONVENTION_NAMES, CONVENTIONS } from '../../options.js';
import {
  type CaptureRecord,
  type Direction,
  DIRECTIONS,
  type DirectionSignals,
  type SignalRecord,
} from '../../records.js';
import { carriesWords, type Wiring } from '../../wire/wiring.js';
import { lineName } from '../evidence/names.js';
import { dataNames } from './explain.js';
import type { LanePlan, Plan } from './plan.js';

function describeLane(capture: Excerpt, { wiring, source, label }: LanePlan): DirectionSignals {
  const { strobe } = wiring;
  return {
    data: dataNames(capture, wiring),
    clock: strobe.kind === 'clock' ? lineName(capture, strobe.clock) : null,
    valid: strobe.valid ? lineName(capture, strobe.valid) : null,
    carries: carriesWords(wiring) ? 'symbols' : 'pins',
    sampling: strobe.kind === 'clock' ? strobe.edge : strobe.kind,
    source,
    label,
  };
}

export function describePlan(capture: Excerpt, plan: Plan): CaptureRecord {
  const present = DIRECTIONS.filter((dir) => plan.lanes[dir]);
  const lanes = present.map((dir) => describeLane(capture, plan.lanes[dir]!));
  const wirings = present.map((dir) => plan.lanes[dir]!.wiring);
  // One flag serves both directions, so it is given only where they agree.
  const shared = (values: (string | null)[]): string | null =>
    values.every((value) => value === values[0]) ? values[0] : null;
  const pinned: Record<string, string | number | null> = {
    clock: shared(lanes.map(({ clock }) => clock)),
    valid: shared(lanes.map(({ valid }) => valid)),
    ...Object.fromEntries(present.map((dir, at) => [dir, lanes[at].data.join(',')])),
    ...Object.fromEntries(CONVENTION_NAMES.map((name) => [CONVENTIONS[name].flag, plan.conventions[name].value])),
    edge: shared(wirings.map(({ strobe }) => (strobe.kind === 'clock' ? strobe.edge : null))),
  };
  if (shared(wirings.map(({ bitOrder }) => bitOrder)) === null) pinned['bit-order'] = null;
  return {
    type: 'capture',
    schema: 1,
    format: capture.format,
    dialect: capture.dialect,
    signals: Object.fromEntries(present.map((dir, at) => [dir, lanes[at]])),
    conventions: plan.conventions,
    flags: Object.entries(pinned).flatMap(([flag, value]) => (value === null ? [] : [`--${flag}`, String(value)])),
  };
}

export function rolesOf(
  wirings: { dir: Direction; wiring: Wiring }[],
): Map<number, Pick<SignalRecord, 'role' | 'pin'>> {
  const roles = new Map<number, Pick<SignalRecord, 'role' | 'pin'>>();
  for (const { dir, wiring } of wirings) {
    const { lines, strobe } = wiring;
    if (strobe.kind === 'clock') roles.set(strobe.clock.signal, { role: 'clock' });
    if (strobe.valid) roles.set(strobe.valid.signal, { role: 'valid' });
    const isBus = lines.length > 1 && lines[0].signal === lines[1].signal;
    lines.forEach(({ signal }, pin) => roles.set(signal, isBus ? { role: dir } : { role: dir, pin }));
  }
  return roles;
}
