/** A plan as users see it: the capture record, the flags that would pin it, and each signal's role. */
import { CONVENTION_NAMES, CONVENTIONS } from '../../model/options.js';
import { type Direction, DIRECTIONS } from '../../model/places.js';
import type { CaptureRecord, DirectionSignals, SignalRecord } from '../../model/records.js';
import { round } from '../../model/units.js';
import { aliasOf, type Excerpt } from '../../read/capture/capture.js';
import {
  carriesBytes,
  carriesWords,
  errorLines,
  lineKey,
  recoveryOf,
  signalsOf,
  symbolsPerClock,
  type Wiring,
} from '../wire/wiring.js';
import { dataNames, lineName } from './line-names.js';
import type { DirectionPlan, Plan } from './plan.js';

function describeRecovery({ nsPerTick }: Excerpt, { lines, strobe }: Wiring): DirectionSignals['frontEnd'] {
  const frontEnd = recoveryOf(strobe);
  if (!frontEnd) return undefined;
  const { deglitch, tracking, delays } = frontEnd;
  const toNs = (ticks: number): number => round(ticks * nsPerTick!, 3);
  return {
    deglitch: deglitch === 0 ? 'off' : deglitch === 'auto' ? deglitch : toNs(deglitch),
    tracking: tracking ? 'on' : 'off',
    delay: !delays ? 'off' : nsPerTick === null ? 'auto' : lines.map((line) => toNs(delays[lineKey(line)] ?? 0)),
  };
}

function describeDirection(capture: Excerpt, { wiring, source, label, polarity }: DirectionPlan): DirectionSignals {
  const { strobe } = wiring;
  const frontEnd = describeRecovery(capture, wiring);
  return {
    data: dataNames(capture, wiring),
    clock: strobe.kind === 'clock' ? lineName(capture, strobe.clock) : null,
    valid: strobe.valid ? lineName(capture, strobe.valid) : null,
    carries: carriesBytes(wiring) ? 'bytes' : carriesWords(wiring) ? 'symbols' : 'pins',
    ...(symbolsPerClock(wiring) > 1 && { symbolsPerClock: symbolsPerClock(wiring) }),
    ...(wiring.errorFlags && {
      errorFlags: [...new Set(errorLines(wiring).map(({ signal }) => capture.signals[signal].names[0].path))],
    }),
    sampling: strobe.kind === 'clock' ? strobe.edge : strobe.kind,
    source,
    label,
    inverted: {
      value: wiring.lines.flatMap((line) => (line.inverted ? lineName(capture, line) : [])),
      source: polarity,
    },
    ...(frontEnd && { frontEnd }),
  };
}

function recoveryFlags(dir: Direction, { frontEnd, clock }: DirectionSignals): [string, string][] {
  if (!frontEnd || !clock) return [];
  const spell = (value: number[] | number | string): string =>
    typeof value === 'string'
      ? value
      : [value]
          .flat()
          .map((ns) => `${ns}ns`)
          .join(',');
  return Object.entries(frontEnd).map(([name, value]) => [`${dir}-${name}`, spell(value)]);
}

/** Names that would not come back through a shell and a list: with an unprintable character, `=`, or an odd end. */
const AWKWARD_NAME = /[\p{C}\p{Zl}\p{Zp}=]|^[\s,'\\]|[\s,]$|,\s*,/u;

/** The same signals, with an alias in place of each such name. */
function withAliases(capture: Excerpt): Excerpt {
  const entries = Object.entries(capture.signals).map(([place, signal]) => {
    const [name] = signal.names;
    const path = aliasOf(signal.partOf ?? Number(place));
    return [place, AWKWARD_NAME.test(name.path) ? { ...signal, names: [{ ...name, path }] } : signal] as const;
  });
  return { ...capture, signals: Object.fromEntries(entries) };
}

function thresholdsOf(capture: Excerpt, plan: Plan): NonNullable<CaptureRecord['thresholds']> {
  const signals = Object.values(plan.directions).flatMap(({ wiring }) => signalsOf(wiring));
  const analog = signals.flatMap((signal) => {
    const { names, threshold } = capture.signals[signal];
    return threshold ? [[names[0].path, threshold] as const] : [];
  });
  return Object.fromEntries(analog);
}

function flagsOf(excerpt: Excerpt, plan: Plan): string[] {
  const capture = withAliases(excerpt);
  const present = DIRECTIONS.filter((dir) => plan.directions[dir]);
  const directions = present.map((dir) => describeDirection(capture, plan.directions[dir]!));
  const wirings = present.map((dir) => plan.directions[dir]!.wiring);
  // One flag serves both directions, so it is given only where they agree.
  const shared = (values: (string | null)[]): string | null =>
    values.every((value) => value === values[0]) ? values[0] : null;
  const edges = wirings.map(({ strobe }) => (strobe.kind === 'clock' ? strobe.edge : null));
  const inverted = present.flatMap((dir, at) =>
    wirings[at].lines.every((line) => line.inverted) ? dir : directions[at].inverted.value,
  );
  const pinned: Record<string, string | number | null> = {
    clock: shared(directions.map(({ clock }) => clock)),
    valid: shared(directions.map(({ valid }) => valid)),
    ...Object.fromEntries(present.map((dir, at) => [dir, directions[at].data.join(',')])),
    ...Object.fromEntries(CONVENTION_NAMES.map((name) => [CONVENTIONS[name].flag, plan.conventions[name].value])),
    edge: shared(edges),
    ...(shared(edges) === null && Object.fromEntries(present.map((dir, at) => [`${dir}-edge`, edges[at]]))),
    invert: inverted.join(',') || 'none',
    ...Object.fromEntries(present.flatMap((dir, at) => recoveryFlags(dir, directions[at]))),
  };
  pinned.threshold =
    Object.entries(thresholdsOf(capture, plan))
      .map(([name, { value }]) => `${name}=${value}`)
      .join(',') || null;
  if (shared(wirings.map(({ bitOrder }) => bitOrder)) === null) pinned['bit-order'] = null;
  return Object.entries(pinned).flatMap(([flag, value]) => (value === null ? [] : [`--${flag}`, String(value)]));
}

/** Whole symbols exist only inside a design, whatever file they come in, unless an instrument is known to have sampled them. */
function hasNoProbe({ isFromDesign, format }: Excerpt, { directions }: Plan): boolean {
  const isTap = Object.values(directions).every(({ wiring }) => carriesWords(wiring));
  return isFromDesign === true || (isTap && (format === 'vcd' || format === 'csv'));
}

export function describePlan(capture: Excerpt, plan: Plan): CaptureRecord {
  const present = DIRECTIONS.filter((dir) => plan.directions[dir]);
  const thresholds = thresholdsOf(capture, plan);
  return {
    type: 'capture',
    schema: 1,
    format: capture.format,
    dialect: capture.dialect,
    ...(capture.timeOrigin && { timeOrigin: capture.timeOrigin }),
    ...(hasNoProbe(capture, plan) && { noProbe: true }),
    ...(Object.keys(thresholds).length > 0 && { thresholds }),
    signals: Object.fromEntries(present.map((dir) => [dir, describeDirection(capture, plan.directions[dir]!)])),
    conventions: plan.conventions,
    flags: flagsOf(capture, plan),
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
    const isBus = lines.length > 1 && (lines[0].signal === lines[1].signal || carriesBytes(wiring));
    lines.forEach(({ signal }, pin) => roles.set(signal, isBus ? { role: dir } : { role: dir, pin }));
  }
  return roles;
}
