/** Weighs the evidence, and names one cause. Every view prints this verdict. docs/findings.md explains the order. */
import { type ByDirection, type Direction, DIRECTIONS, opposite } from '../places.js';
import type { Cause, DiagnosticRecord, SummaryRecord, Verdict } from '../records.js';
import { FINDINGS } from '../rules/index.js';
import { formatDuration, formatRate, plural } from '../units.js';
import type { Evidence } from './evidence.js';

/** Symbols that must follow an error before the lack of an /E/ means anything. */
const TIME_TO_COMPLAIN = 64;
/** A read is taken to hang once it has waited this many times as long as any that was answered. */
const HUNG_RATIO = 4;
/** Fewer may be stops of one cycle, which look the same. */
const MANY_LOST_PULSES = 16;

export interface Case {
  evidence: Evidence;
  summary: Omit<SummaryRecord, 'verdict' | 'bottleneck'>;
  /** The initialisation sets of each direction that is still sending them at the end, and for how long. */
  calling: ByDirection<{ sets: string; duration: number | null }>;
  /** What the pins of a direction with no symbols were seen to do. */
  unheard: ByDirection<'flat' | 'noise'>;
}

/** Gives a verdict if its evidence is there. */
type Rule = (found: Case) => Verdict | undefined;

const verdict = (cause: Cause, root: DiagnosticRecord | undefined, message: string): Verdict => ({
  cause,
  message,
  ...(root && { finding: root.code }),
});
const at = ({ time, index }: Pick<DiagnosticRecord, 'time' | 'index'>): string =>
  time !== null ? ` at ${formatDuration(time)}` : index === null ? '' : ` at symbol ${index}`;
const unheardOf = ({ summary }: Case): Direction | undefined =>
  DIRECTIONS.find((dir) => summary.directions[dir].symbols === 0);
const weakPinOf = ({ summary }: Case): string | undefined =>
  summary.directions.tx.weakPin ?? summary.directions.rx.weakPin ?? undefined;

function packetsMisfit({ evidence }: Case): Verdict | undefined {
  const { first } = evidence.of('protocol-mismatch');
  if (!first) return undefined;
  const next = first.flags ? `Try ${first.flags}` : 'Look at them with --errors --detail';
  const message = `The symbols are clean, but the packets do not fit our reading of the protocol. ${next}; addresses or data may be wrong, even where marked ok.`;
  return verdict('protocol', first, message);
}

function busVerdict(fault: DiagnosticRecord): Verdict {
  const next = FINDINGS[fault.code].advice;
  const message = `The link delivered clean symbols, and the fault is behind it: ${fault.dir}${at(fault)}, ${fault.message}. ${next}.`;
  return verdict('bus', fault, message);
}

function busFault({ evidence: { busFaults } }: Case): Verdict | undefined {
  const fault = busFaults.error ?? (busFaults.warning?.code === 'address-unmapped' ? busFaults.warning : undefined);
  return fault && busVerdict(fault);
}

function staysDown(found: Case): Verdict | undefined {
  const { evidence, summary, calling, unheard } = found;
  const { first } = evidence.of('link-not-up');
  if (!first) return undefined;
  const sends = (dir: Direction): string => {
    const { symbols, symbolsByClass } = summary.directions[dir];
    const { sets, duration } = calling[dir] ?? {};
    if (sets) return `${dir} sends ${sets}${duration == null ? '' : ` for ${formatDuration(duration)}`}`;
    if (symbols > 0) return `${dir} sends ${2 * symbolsByClass.idle > symbols ? 'idle, and no /0/ or /1/' : 'noise'}`;
    return unheard[dir] ? `${dir} sends ${unheard[dir] === 'flat' ? 'nothing' : 'noise'}` : `${dir} was not found`;
  };
  const { clockHz } = summary.directions[first.dir!];
  const clock = clockHz === null ? '' : `the clock runs at ${formatRate(clockHz)}, `;
  const next =
    calling.tx && calling.rx
      ? 'Both ends call, so one may not hear the other: check the data pins at each receiver, and slow the clock with CLKDIV'
      : "Check the quiet end's power, reset, clock and pin multiplexing";
  return verdict('link', first, `The link does not come up: ${clock}${sends('tx')}, and ${sends('rx')}. ${next}.`);
}

function endsComplain(found: Case): Verdict | undefined {
  const { evidence } = found;
  const [errorSets, restarts, status] = (['peer-error', 'link-reinit', 'peer-status-error'] as const).map((code) =>
    evidence.of(code),
  );
  const complaint = evidence.of('peer-error', 'link-reinit', 'peer-status-error').first;
  if (!complaint) return undefined;
  const seen = [
    errorSets.first && `${errorSets.count} /E/, the first from ${errorSets.first.dir}${at(errorSets.first)}`,
    restarts.first && `a new initialisation${at(restarts.first)}`,
    status.first && `STAT read with an error bit set${at(status.first)}`,
  ].filter(Boolean);
  const write = evidence.of('link-lost-after-write').first;
  const fault = evidence.of('pin-stuck', 'pins-shorted').first;
  const pin = fault?.signals?.join(' and ') ?? weakPinOf(found);
  const next = pin
    ? `Check the trace, joints and termination of ${pin}`
    : write
      ? `Start with the last write: ${write.message}`
      : 'Run "timing" for the margins, check the termination, and try a slower clock';
  const root = fault ?? write ?? evidence.of('weak-pin').first ?? evidence.ofClass('symbol').first ?? complaint;
  return verdict('link', root, `The link has errors that its own ends saw: ${seen.join('; ')}. ${next}.`);
}

function diesAfterWrite({ evidence }: Case): Verdict | undefined {
  const { first } = evidence.of('link-lost-after-write');
  if (!first) return undefined;
  // Lines that fall still with no word from either end could as well be a probe that came off.
  const isShown = first.register === 'CTRL' || first.clockStopped !== undefined;
  if (isShown)
    return verdict('link', first, `The link was lost: ${first.message}. Check what that write does to the far end.`);
  const message = `The link or a probe was lost: ${first.message}. Record for longer, since a real loss leads to a new initialisation.`;
  return verdict('unknown', first, message);
}

/** Errors about which neither end complained. */
function unansweredDamage(found: Case): Verdict | undefined {
  const { evidence, summary } = found;
  const pins = evidence.of('pin-stuck', 'pins-shorted');
  const { count, first } = evidence.ofClass('symbol');
  const root = pins.first ?? first;
  if (!root) return undefined;
  const what = pins.first
    ? pins.first.message
    : `${plural(count, 'error')} in the symbols, the first on ${root.dir}${at(root)}`;
  const unheard = unheardOf(found);
  if (unheard) {
    const message = `With ${unheard} unheard, it is unknown whether the link or only the probe saw this: ${what}. Probe both directions, since a receiver answers a bad symbol with /E/.`;
    return verdict('unknown', root, message);
  }
  const isOutlived = (fault: DiagnosticRecord | undefined): boolean =>
    fault !== undefined &&
    (fault.outlived ?? summary.directions[fault.dir!].symbols - fault.index! - (fault.count ?? 0) >= TIME_TO_COMPLAIN);
  if (!isOutlived(first)) {
    const message = `The capture does not show what the ends made of this: ${what}. Record for longer, since a receiver answers a bad symbol with /E/.`;
    return verdict('unknown', root, message);
  }
  return verdict(
    'capture',
    evidence.of('weak-pin').first ?? root,
    `The errors are most likely the capture's, since neither end sent /E/ or initialised again: ${what}. ${captureAdvice(found)}.`,
  );
}

function captureAdvice(found: Case): string {
  const { evidence, summary } = found;
  const pin = evidence.of('pin-stuck', 'pins-shorted').first?.signals?.join(' and ') ?? weakPinOf(found);
  const damaged = DIRECTIONS.filter((dir) => summary.directions[dir].symbolErrorRate);
  if (evidence.of('low-sample-rate').first) return 'Sample faster, or slow the link with CLKDIV';
  if (pin) return `Check the probe on ${pin}`;
  if (damaged.length === 1) return `Check the probes on ${damaged[0]}, and their ground`;
  return "Check the clock's probe and the threshold, and that the analyzer drops no samples";
}

/** Clean symbols that break the guide's rules now and then. */
function brokenRules({ evidence }: Case): Verdict | undefined {
  const { count, first } = evidence.ofClass('packet', 'breach');
  const message = `The symbols are clean, but ${plural(count, 'finding')} ${count === 1 ? 'breaks' : 'break'} the guide's rules`;
  return (
    first &&
    verdict(
      'protocol',
      first,
      `${message}, the first${at(first)}: ${first.message}. Look at it with --errors --detail.`,
    )
  );
}

function pulseFails({ evidence }: Case): Verdict | undefined {
  const { first } = evidence.of('link-pulse-missing', 'link-pulse-late');
  const next = 'Check how that port sends /L/, and that --pins is right if it was given';
  return (
    first && verdict('link', first, `${first.dir} fails to send the link pulse in time: ${first.message}. ${next}.`)
  );
}

/** A wait that is too short to be an error, or a bus fault beside a complaint that proved nothing. */
function unfinishedWait({ evidence, summary }: Case): Verdict | undefined {
  const { first } = evidence.of('read-unanswered', 'flow-stuck', 'response-unrequested', 'response-length');
  if (!first) return undefined;
  const { latency, symbols, duration } = summary.directions[first.dir!];
  const waited = ((symbols - first.index!) * (duration ?? NaN)) / symbols;
  const hangs = first === evidence.busFaults.warning && first.code === 'read-unanswered';
  if (hangs && latency && waited > HUNG_RATIO * latency.max) return busVerdict(first);
  const message = `The capture does not show whether this is a fault: ${first.message}. Record for longer.`;
  return verdict('unknown', first, message);
}

function partlyRead({ evidence }: Case): Verdict | undefined {
  const unread = evidence.of('direction-unreadable', 'undecoded-span').first;
  if (unread) {
    const message = `A part of the link was not decoded, and the rest shows no cause: ${unread.message}. Check those probes, and run "timing".`;
    return verdict('unknown', unread, message);
  }
  const { first } = evidence.of('file-truncated', 'spreadsheet-damage', 'time-collision');
  return (
    first && verdict('capture', first, `The file is damaged: ${first.message}. What was read of it shows no fault.`)
  );
}

/** An analyzer that is fast enough misses pulses only where they barely cross its threshold. */
function lostPulses({ evidence }: Case): Verdict | undefined {
  const { first } = evidence.of('clock-glitch');
  if (!first || first.missedPulses! < MANY_LOST_PULSES || evidence.of('low-sample-rate').first) return undefined;
  const message = `It decodes with no error, but ${first.missedPulses} clock pulses went unrecorded and were bridged. Move the threshold toward the middle of the swing; "timing" shows which way.`;
  return verdict('capture', first, message);
}

function noFault(found: Case): Verdict {
  const { evidence, summary } = found;
  const unheard = unheardOf(found);
  if (unheard && summary.transactions === 0) {
    const message = `${opposite(unheard)} sends no packet, and ${unheard} was not heard, so it is unknown whether the link is up. Probe both directions.`;
    return verdict('unknown', undefined, message);
  }
  if (found.calling.tx ?? found.calling.rx)
    return verdict('unknown', undefined, 'The capture ends while the link initialises. Record for longer.');
  const { requestedReset } = evidence;
  const doubt = evidence.of('ambiguous-reading').first;
  const glitches = evidence.of('clock-glitch', 'data-glitch').first;
  const remark = [
    doubt && `But ${doubt.message}.`,
    requestedReset && `The link initialised again because software asked for a reset${at(requestedReset)}.`,
    unheard && `${unheard} was not heard, so its errors and any /E/ are unseen.`,
    glitches && 'Glitches were filtered out, and did no harm.',
    evidence.of('low-sample-rate').first && 'The sample rate is low, but was enough.',
    summary.transactions === 0 && 'The link only idles.',
  ].find(Boolean);
  const opening = requestedReset ? 'No fault found' : 'No errors found';
  return verdict(
    'none',
    undefined,
    `${opening}${summary.incomplete ? ' in what was read' : ''}.${remark ? ` ${remark}` : ''}`,
  );
}

/** The first rule that applies gives the verdict. */
const RULES: Rule[] = [
  packetsMisfit,
  busFault,
  staysDown,
  endsComplain,
  diesAfterWrite,
  unansweredDamage,
  brokenRules,
  pulseFails,
  unfinishedWait,
  partlyRead,
  lostPulses,
];

export function verdictOf(found: Case): Verdict {
  for (const rule of RULES) {
    const result = rule(found);
    if (result) return result;
  }
  return noFault(found);
}

/** The counts by code, with the root cause first. */
export function rootFirst(findings: SummaryRecord['findings'], { finding }: Verdict): SummaryRecord['findings'] {
  return finding ? { [finding]: findings[finding], ...findings } : findings;
}
