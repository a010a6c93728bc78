/** Judges the incidents that are no damage. Was it asked for? Is it unusual for this capture? */
import type { FindingClass } from '../findings.js';
import type { Direction } from '../places.js';
import type { DiagnosticRecord } from '../records.js';
import { FINDINGS } from '../rules/index.js';
import { formatDuration, formatRate } from '../units.js';
import { at, type Case, Gravity, type Judged, problem, spellFinding } from './case.js';
import type { IncidentCount } from './incident.js';
import { mayLackSamples } from './line-problems.js';

/** A read is taken to hang once it has waited this many times as long as any that was answered. */
const HUNG_RATIO = 4;
/** Fewer may be stops of one cycle, which look the same. */
const MANY_LOST_PULSES = 16;

const ofClass = ({ log }: Case, kind: FindingClass): IncidentCount[] =>
  log.tallies.where((it) => it.kind === 'finding' && FINDINGS[it.root.code].class === kind);
const adviceOn = ({ code }: DiagnosticRecord): string => FINDINGS[code].advice ?? 'Look at it with --errors --detail';
const errorsFirst = (tallies: IncidentCount[]): IncidentCount[] =>
  tallies.toSorted((a, b) => Number(b.root.severity === 'error') - Number(a.root.severity === 'error'));

function misreading({ log }: Case): Judged[] {
  return log.tallies.withCode('protocol-mismatch').map((tally) => {
    const next = tally.root.flags ? `Try ${tally.root.flags}` : 'Look at them with --errors --detail';
    const message = `The symbols are clean, but the packets do not fit our reading of the protocol. ${next}; addresses or data may be wrong, even where marked ok.`;
    return problem('protocol', Gravity.Misread, [tally], message);
  });
}

function isUnusual({ summary }: Case, { code, severity, dir, index }: DiagnosticRecord): boolean {
  if (severity === 'error' || code === 'address-unmapped') return true;
  const { latency, symbols, duration } = summary.directions[dir!];
  const waited = ((symbols - index!) * (duration ?? NaN)) / symbols;
  return code === 'read-unanswered' && latency !== null && waited > HUNG_RATIO * latency.max;
}

function busFaults(found: Case): Judged[] {
  const mayBeHidden = ({ root, isShared }: IncidentCount): boolean => root.code === 'read-unanswered' && isShared;
  // A requester that goes on reading did get the response that damage hid from us.
  const wasHidden = (it: IncidentCount): boolean => mayBeHidden(it) && found.log.lastAnswered[it.dir!] > it.root.index!;
  const all = errorsFirst(ofClass(found, 'bus')).filter((it) => !wasHidden(it));
  const faults = all.filter((it) => !mayBeHidden(it) && isUnusual(found, it.root));
  if (all.length === 0) return [];
  const [{ root }] = faults.length > 0 ? faults : all;
  if (faults.length === 0)
    return [
      problem(
        'unknown',
        Gravity.Unknown,
        all,
        `The capture does not show whether this is a fault: ${spellFinding(root)}. Record for longer.`,
      ),
    ];
  const message = `The fault is behind the link: ${spellFinding(root)}. ${adviceOn(root)}.`;
  return [
    {
      ...problem(
        'bus',
        root.severity === 'error' || root.code === 'read-unanswered' ? Gravity.Hang : Gravity.Risk,
        faults,
        message,
      ),
      dir: root.dir,
    },
  ];
}

function breaches(found: Case): Judged[] {
  return errorsFirst(ofClass(found, 'breach')).map((tally) => {
    const { root, count } = tally;
    const times = count > 1 ? ` (${count} times)` : '';
    return problem(
      'protocol',
      Gravity.Protocol,
      [tally],
      `${root.code}${at(root)}${times}: ${root.message}. ${adviceOn(root)}.`,
    );
  });
}

function staysDown({ log, summary, calling, leftOut }: Case): Judged[] {
  const tallies = log.tallies.withCode('link-not-up');
  if (tallies.length === 0) return [];
  const sends = (dir: Direction): string => {
    const { symbols, symbolsByClass } = summary.directions[dir];
    const { sets, duration } = calling[dir] ?? {};
    if (sets) return `${dir} sends ${sets}${duration == null ? '' : ` for ${formatDuration(duration)}`}`;
    if (symbols > 0) return `${dir} sends ${2 * symbolsByClass.idle > symbols ? 'idle, and no /0/ or /1/' : 'noise'}`;
    return leftOut[dir]
      ? `${dir} sends ${leftOut[dir].state === 'noise' ? 'noise' : 'nothing'}`
      : `${dir} was not found`;
  };
  const { clockHz } = summary.directions[tallies[0].dir!];
  const clock = clockHz === null ? '' : `the clock runs at ${formatRate(clockHz)}, `;
  const next =
    calling.tx && calling.rx
      ? 'Both ends call, so one may not hear the other: check the data pins at each receiver, and slow the clock with CLKDIV'
      : "Check the quiet end's power, reset, clock and pin multiplexing";
  return [
    problem(
      'link',
      Gravity.Link,
      tallies,
      `The link does not come up: ${clock}${sends('tx')}, and ${sends('rx')}. ${next}.`,
    ),
  ];
}

function lostLink({ log, recorder }: Case): Judged[] {
  const reinits = log.tallies.where(({ kind }) => kind === 'reinit');
  const [write] = log.tallies.withCode('link-lost-after-write') as (IncidentCount | undefined)[];
  const gravity = recorder === 'simulator' ? Gravity.SimulatedLink : Gravity.Link;
  const isByControl = write?.root.register === 'CTRL' || write?.root.clockStopped !== undefined;
  if (write && isByControl)
    return [
      problem(
        'link',
        Gravity.Link,
        [write],
        `The link was lost: ${write.root.message}. Check what that write does to the far end.`,
      ),
    ];
  // An initialisation that follows damage belongs to that problem.
  if (
    log.tallies.where(({ kind, reaction }) => kind === 'damage' && (reaction === 'reinit' || reaction === 'complained'))
      .length > 0
  )
    return [];
  if (reinits.length > 0) {
    const next = write ? `Start with the last write: ${write.root.message}` : 'Check what resets either end';
    const message = `The link initialised again${at(reinits[0].root)}, and no reset was asked for on it. ${next}.`;
    return [{ ...problem('link', gravity, reinits, message), dir: null, finding: write?.root.code ?? 'link-reinit' }];
  }
  // Lines that fall still with no word from either end could as well be a probe that came off.
  const message = `The link${recorder === 'analyzer' ? ' or a probe' : ''} was lost: ${write?.root.message}. Record for longer, since a real loss leads to a new initialisation.`;
  return write
    ? [
        problem(
          recorder === 'analyzer' ? 'unknown' : 'link',
          recorder === 'analyzer' ? Gravity.Capture : Gravity.Link,
          [write],
          message,
        ),
      ]
    : [];
}

function oldErrorBit({ log }: Case): Judged[] {
  const root = log.errorBits.unexplained;
  const message = `The link has had an error since the bit was last cleared, perhaps before the capture: ${root?.message}. Clear the bit, and see whether it is set again.`;
  return root ? [problem('link', Gravity.Risk, [{ dir: root.dir, root, count: 1 }], message)] : [];
}

function latePulses(found: Case): Judged[] {
  const tallies = mayLackSamples(found)
    ? []
    : errorsFirst(found.log.tallies.withCode('link-pulse-missing', 'link-pulse-late'));
  if (tallies.length === 0) return [];
  const [{ root }] = tallies;
  return [
    problem(
      'link',
      Gravity.Risk,
      tallies,
      `${root.dir} fails to send the link pulse in time: ${root.message}. ${adviceOn(root)}.`,
    ),
  ];
}

function partlyRead(found: Case): Judged[] {
  const { log, recorder } = found;
  const isExplained = log.tallies.withCode('pin-stuck', 'pins-shorted', 'link-not-up').length > 0;
  const next = recorder === 'analyzer' ? 'Check those probes, and run "timing"' : 'Check what drives those signals';
  const unread = (isExplained ? [] : ofClass(found, 'undecoded')).map((tally) =>
    problem('unknown', Gravity.Unknown, [tally], `A part of the link was not decoded: ${tally.root.message}. ${next}.`),
  );
  const damaged = ofClass(found, 'file').map((tally) =>
    problem('capture', Gravity.Unknown, [tally], `The file is damaged: ${tally.root.message}. Export it again.`),
  );
  return [...unread, ...damaged];
}

/** An analyzer that is fast enough misses pulses only where they barely cross its threshold. */
function lostPulses({ log, recorder }: Case): Judged[] {
  if (recorder !== 'analyzer' || log.tallies.withCode('low-sample-rate').length > 0) return [];
  return log.tallies
    .withCode('clock-glitch')
    .filter(({ root }) => root.missedPulses! >= MANY_LOST_PULSES)
    .map((tally) => {
      const message = `${tally.root.missedPulses} clock pulses went unrecorded and were bridged. Move the threshold toward the middle of the swing; "timing" shows which way.`;
      return problem('capture', Gravity.Capture, [tally], message);
    });
}

const JUDGES = [misreading, busFaults, staysDown, lostLink, breaches, oldErrorBit, latePulses, partlyRead, lostPulses];

export const findingProblems = (found: Case): Judged[] => JUDGES.flatMap((judge) => judge(found));
