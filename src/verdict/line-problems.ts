/**
 * Judges damage, one direction at a time. Could a probe have made it? Did the end that received it complain, or carry on?
 * Does it follow a pin, or the content, or something that both directions share?
 */
import { sum } from '../arrays.js';
import { type Direction, DIRECTIONS, opposite } from '../places.js';
import { spellPlace } from '../units.js';
import { at, type Case, Gravity, isHeard, type Judged, problem } from './case.js';
import { countOf, type IncidentCount, type IncidentKind, type Reaction } from './incident.js';

/** Dropped samples put at least one in this many incidents in both directions at once. Chance puts fewer. */
const COMMON = 3;

/** One direction's incidents, or both directions' where they mostly come at the same moments. */
interface Line {
  dirs: Direction[];
  name: string;
  /** The pins that the errors follow. */
  pins: string | undefined;
  of(kind: IncidentKind, ...reactions: Reaction[]): IncidentCount[];
}

const reached = (tallies: IncidentCount[]): string => {
  const count = countOf(tallies);
  return `${count === 1 ? 'once' : `${count} times, first`}${at(tallies[0].root)}`;
};

const hadBadSymbols = ({ name }: Line, damage: IncidentCount[]): string => {
  const count = countOf(damage);
  return `${name} had bad symbols in ${count === 1 ? 'one place, from' : `${count} places, the first from`} ${spellPlace(damage[0].root)}`;
};

function linesOf({ log: { tallies }, summary }: Case): Line[] {
  const damage = tallies.where(({ kind }) => kind === 'damage');
  const complained = (dir: Direction): boolean => damage.some((it) => it.dir === dir && it.reaction === 'complained');
  const isShared =
    2 * sum(damage.map(({ shared }) => shared)) > countOf(damage) && complained('tx') === complained('rx');
  return (isShared ? [[...DIRECTIONS]] : DIRECTIONS.map((dir) => [dir])).map((dirs) => ({
    dirs,
    name: dirs.length > 1 ? 'both directions' : dirs[0],
    pins: dirs.flatMap((dir) => summary.directions[dir].weakPin ?? []).join(' and ') || undefined,
    of: (kind, ...reactions) =>
      tallies.where((it) => it.kind === kind && dirs.includes(it.dir!) && reactions.includes(it.reaction)),
  }));
}

function linkAdvice({ recorder }: Case, { dirs, pins }: Line): string {
  if (recorder === 'simulator')
    return "Check the sender's encoder and serialiser, unless the testbench spoils words on purpose";
  if (pins) return `Check the trace, joints and termination of ${pins}`;
  const lines =
    dirs.length > 1
      ? 'the clock, the ground and the supply, which both directions share'
      : `the ${dirs[0]} traces and their termination`;
  return `Check ${lines}; ${recorder === 'analyzer' ? 'run "timing" for the margins, and ' : ''}try a slower clock`;
}

function probeAdvice({ log }: Case, { dirs, pins }: Line): string {
  if (log.tallies.withCode('low-sample-rate').length > 0) return 'Sample faster, or slow the link with CLKDIV';
  if (pins) return `Check the probe on ${pins}`;
  if (dirs.length === 1) return `Check the probes on ${dirs[0]}, and their ground`;
  return "Check the clock's probe and the threshold, and that the analyzer drops no samples";
}

function realDamage(found: Case, line: Line, damage: IncidentCount[], complaints: IncidentCount[]): Judged {
  const answered = countOf(damage.filter(({ reaction }) => reaction === 'complained'));
  const [reinit] = found.log.tallies.where(({ kind }) => kind === 'reinit');
  const endsIn = damage.some(({ reaction }) => reaction === 'reinit');
  const seen = [
    hadBadSymbols(line, damage),
    answered > 0 &&
      `the receiving end complained of ${answered === countOf(damage) ? (answered === 1 ? 'that' : 'each') : answered}`,
    complaints.length > 0 && `it complained ${reached(complaints)} of what the capture does not show`,
    endsIn && `the link initialised again${at(reinit.root)}`,
  ];
  const isFelt = answered > 0 || complaints.length > 0;
  const gravity = found.recorder === 'simulator' && !isFelt ? Gravity.SimulatedLink : Gravity.Link;
  const opening =
    isFelt || endsIn
      ? 'The link has errors that its own ends saw'
      : 'The errors are real, since they were recorded inside the design';
  return problem(
    'link',
    gravity,
    [...damage, ...complaints],
    `${opening}: ${seen.filter(Boolean).join('; ')}. ${linkAdvice(found, line)}.`,
  );
}

function unseenDamage(found: Case, line: Line, complaints: IncidentCount[]): Judged {
  const [{ dir, root }] = complaints;
  const shown = isHeard(found, dir!) ? `${dir} shows no bad symbol there` : `${dir} is not in the capture`;
  const where =
    found.recorder === 'analyzer' && isHeard(found, dir!)
      ? ', so the damage may lie between the probe and that end'
      : '';
  const how = root.code === 'peer-error' ? '/E/' : "STAT's error bits";
  const message = `The end that receives ${dir} complained by ${how} ${reached(complaints)}, and ${shown}${where}. ${linkAdvice(found, line)}.`;
  return problem('link', Gravity.Link, complaints, message);
}

function probeDamage(found: Case, line: Line, damage: IncidentCount[]): Judged {
  const pins = line.pins ? `, mostly on ${line.pins}` : '';
  const why = 'the receiving end neither complained of them nor initialised again';
  const message = `The errors are most likely the capture's, since ${why}: ${hadBadSymbols(line, damage)}${pins}. ${probeAdvice(found, line)}.`;
  return { ...problem('capture', Gravity.Capture, damage, message), ...(line.pins && { finding: 'weak-pin' }) };
}

function openDamage(found: Case, line: Line, damage: IncidentCount[]): Judged {
  const unheard = DIRECTIONS.find((dir) => !isHeard(found, dir));
  const what = hadBadSymbols(line, damage);
  const message = unheard
    ? `With ${unheard} unheard, it is unknown whether the link or only the probe saw this: ${what}. Probe both directions`
    : `The capture does not show what the ends made of this: ${what}. Record for longer`;
  return problem('unknown', Gravity.Unknown, damage, `${message}, since a receiver answers a bad symbol with /E/.`);
}

function damageOn(found: Case, line: Line): Judged[] {
  const { log, recorder } = found;
  const all = line.of('damage', 'complained', 'reinit', 'carried-on', 'unseen');
  // An end complains of every wrong word that a faulty encoder sends.
  const isMiscoded = log.tallies.withCode('encoder-fault').some(({ dir }) => line.dirs.includes(dir!));
  const complaints = isMiscoded || faultyPinsOf(found, line.dirs).length > 0 ? [] : line.of('complaint', 'complained');
  if (all.length === 0) return complaints.length > 0 ? [unseenDamage(found, line, complaints)] : [];
  // Where the ends do send /E/, their silence says more than an initialisation some time later.
  const sendsErrorSets = line.dirs.some((dir) => log.errorSets[opposite(dir)] > 0);
  const answered = line.of('damage', 'complained');
  const unanswered = line.of('damage', 'carried-on');
  const isReal = recorder !== 'analyzer' || answered.length > 0 || line.of('damage', 'reinit').length > 0;
  if (!isReal) {
    const own = unanswered.length > 0 ? probeDamage(found, line, all) : openDamage(found, line, all);
    return complaints.length > 0 ? [unseenDamage(found, line, complaints), own] : [own];
  }
  // Damage can hide an /E/, so a few incidents with none do not show a poor probe as well.
  const hasPoorProbe = recorder === 'analyzer' && sendsErrorSets && countOf(unanswered) > 1 + countOf(answered);
  if (!hasPoorProbe) return [realDamage(found, line, all, complaints)];
  const real = all.filter((it) => !unanswered.includes(it));
  return [realDamage(found, { ...line, pins: undefined }, real, complaints), probeDamage(found, line, unanswered)];
}

const faultyPinsOf = ({ log }: Case, dirs: Direction[]): IncidentCount[] =>
  log.tallies.withCode('pin-stuck', 'pins-shorted').filter(({ dir }) => dirs.includes(dir!));

/** A link with a pin that is really stuck cannot carry a packet, so the other end shows whether it is. */
function faultyPin(found: Case, tally: IncidentCount): Judged {
  const { log, summary, calling, recorder } = found;
  const { dir, root } = tally;
  const [peer, pins] = [opposite(dir!), root.signals!.join(' and ')];
  const damage = log.tallies.where((it) => it.kind === 'damage' && it.dir === dir);
  const protests =
    log.errorSets[peer] > 0 || calling[peer] !== undefined || damage.some(({ reaction }) => reaction === 'reinit');
  if (recorder !== 'analyzer' || protests) {
    const next = recorder === 'simulator' ? `Check what drives ${pins}` : `Check the trace and the joints of ${pins}`;
    return problem(
      'link',
      Gravity.Link,
      [tally],
      `A pin of ${dir} is faulty${protests ? ', and the other end suffers from it' : ''}: ${root.message}. ${next}.`,
    );
  }
  const sendsOn = isHeard(found, dir!)
    ? damage.some((it) => it.root.outlived)
    : Object.keys(summary.directions[peer].transactions).length > 0;
  if (sendsOn)
    return problem(
      'capture',
      Gravity.Capture,
      [tally],
      `The fault is most likely a probe's, since ${peer} goes on sending packets and never complains: ${root.message}. Check the probe on ${pins}.`,
    );
  return problem(
    'unknown',
    Gravity.Unknown,
    [tally],
    `The capture does not show whether the link or only the probe has this fault: ${root.message}. Check the probe on ${pins}, and then its trace.`,
  );
}

function malformedPackets(found: Case, dir: Direction, mayLackSamples: boolean): Judged[] {
  const all = found.log.tallies.where((it) => it.kind === 'malformed' && it.dir === dir);
  const answered = all.filter(({ reaction }) => reaction === 'complained');
  if (all.length === 0 || (mayLackSamples && answered.length === 0)) return [];
  const reaction = answered.length > 0 ? `, and the receiving end complained of ${countOf(answered)}` : '';
  const what = `${dir} breaks the packet rules in clean symbols ${reached(all)}${reaction}: ${all[0].root.message}`;
  return [
    problem(
      'protocol',
      Gravity.Protocol,
      all,
      `${what}. Check the end that sends ${dir}; --errors --detail shows each packet.`,
    ),
  ];
}

/** An analyzer that drops samples spoils both directions at once, and can leave valid symbols in a wrong order. */
export function mayLackSamples({ log, recorder }: Case): boolean {
  const shared = log.tallies.where((it) => it.shared > 0 && (it.kind === 'damage' || it.kind === 'malformed'));
  const troubles = log.tallies.where(({ kind }) => kind === 'damage' || kind === 'malformed');
  const isUnfelt = shared.every(({ reaction }) => reaction === 'carried-on' || reaction === 'unseen');
  const isCommon = COMMON * sum(shared.map((it) => it.shared)) >= countOf(troubles);
  return (
    recorder === 'analyzer' &&
    shared.some(({ kind, root }) => kind === 'damage' && root.code !== 'corrupt-run') &&
    isUnfelt &&
    isCommon
  );
}

export function lineProblems(found: Case): Judged[] {
  const pins = faultyPinsOf(found, [...DIRECTIONS]);
  const hasFaultyPin = ({ dirs }: Line): boolean => dirs.every((dir) => pins.some((it) => it.dir === dir));
  const isMisread = found.log.tallies.withCode('protocol-mismatch').length > 0;
  return [
    ...pins.map((tally) => faultyPin(found, tally)),
    ...linesOf(found).flatMap((line) => (hasFaultyPin(line) ? [] : damageOn(found, line))),
    ...DIRECTIONS.flatMap((dir) => (isMisread ? [] : malformedPackets(found, dir, mayLackSamples(found)))),
  ];
}
