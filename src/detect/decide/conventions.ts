/** Settles each open convention from the chosen candidates, and says how sure that is. */
import { carriesBytes, carriesWords, type Wiring } from '../../line/wire/wiring.js';
import { best, sum } from '../../model/arrays.js';
import type { Finding } from '../../model/findings.js';
import {
  CONVENTION_NAMES,
  type ConventionName,
  CONVENTIONS,
  type Conventions,
  conventionsShownBy,
  type DecodeOptions,
  withDefaults,
} from '../../model/options.js';
import type { CaptureRecord, Setting } from '../../model/records.js';
import { type AddressTrial, departures, trialsOf } from '../../protocol/link/packets/address-trial.js';
import { isBiased } from '../../protocol/link/packets/grammar.js';
import type { Tally } from '../evidence/packet-tally.js';
import type { Choice } from '../search/candidates.js';

/** Packets that must be a byte longer than their count before that is the rule, and not a fault. */
const FEWEST_BIASED = 3;

/** Oddities in the addresses that rule out a reading. One may be a stray fault. */
const FEWEST_ODDITIES = 2;

/** Of the ways to inherit an address, takes the simplest under which the sender does nothing odd. */
function settleInheritance(tallies: Tally[], options: DecodeOptions): Partial<CaptureRecord['conventions']> {
  const open = conventionsShownBy('addresses').filter((name) => options[name] === undefined);
  const logs = tallies.map(({ addresses }) => addresses);
  const trials = trialsOf(withDefaults(options), open, logs);
  // A sender may resend a low byte that it could have left out. That counts against a reading only if our default
  // reading finds none.
  const isStrict = trials[0].inheritanceOddities + trials[0].resentLowBytes === 0;
  const possible = trials.filter((it) => it.inheritanceOddities + (isStrict ? it.resentLowBytes : 0) < FEWEST_ODDITIES);
  // Address bytes in the wrong order look odd too. So a way to inherit is not chosen where another order explains the
  // addresses better.
  const isBetterReordered = ({ scatter }: AddressTrial): boolean =>
    trialsOf(withDefaults(options), conventionsShownBy('mismatch'), logs).some(
      (it) => it.inheritanceOddities === 0 && it.scatter < scatter,
    );
  const chosen =
    possible[0] === trials[0]
      ? trials[0]
      : possible.find((it) => it.inheritanceOddities === 0 && !isBetterReordered(it));
  const settings = open.map((name) => {
    const value = (chosen ?? trials[0]).conventions[name];
    const isRival = ({ conventions }: AddressTrial): boolean =>
      conventions[name] !== value && (chosen !== trials[0] || departures(chosen.conventions, conventions).length === 1);
    const isProven = chosen?.inheritanceOddities === 0 && !possible.some(isRival);
    return [name, { value, source: isProven ? 'detected' : 'assumed' }] as const;
  });
  return Object.fromEntries(settings);
}

export interface Settlement {
  conventions: CaptureRecord['conventions'];
  findings: Finding[];
}

export function settleConventions(choices: Choice[], options: DecodeOptions): Settlement {
  const findings: Finding[] = [];
  const setting = <Name extends ConventionName>(
    name: Name,
    found: Conventions[Name] | undefined,
    proven: boolean,
  ): Setting<Conventions[Name]> => {
    const given = options[name] as Conventions[Name] | undefined;
    if (given !== undefined) return { value: given, source: 'given' };
    return {
      value: found ?? (CONVENTIONS[name].choices[0] as Conventions[Name]),
      source: proven ? 'detected' : 'assumed',
    };
  };
  const ambiguous = (name: ConventionName, used: unknown): void => {
    const { flag, choices: values } = CONVENTIONS[name];
    if (options[name] !== undefined) return;
    const message = `--${flag} ${values.join(' and ')} give different transactions, and the capture does not settle which is right; ${String(used)} is assumed`;
    findings.push({ code: 'ambiguous-reading', message });
  };
  const ofWiring = <Name extends ConventionName>(
    name: Name,
    read: (wiring: Wiring) => Conventions[Name] | undefined,
    idleProves: boolean,
  ) => {
    const relevant = choices.filter(({ candidate }) => read(candidate.wiring) !== undefined);
    const proves = ({ candidate, ties }: Choice): boolean =>
      (!candidate.isIdle || (idleProves && candidate.provenance !== 'search')) &&
      ties.every(({ wiring }) => (read(wiring) ?? read(candidate.wiring)) === read(candidate.wiring));
    // Only one direction is tried on both edges. If the edges tie there, the edge counts as unproven for both.
    const tied = name === 'edge' && relevant.some((choice) => !choice.candidate.isIdle && !proves(choice));
    const witness = best(relevant, (choice) => Number(proves(choice)) + Number(!choice.candidate.isIdle)) as
      Choice | undefined;
    return setting(name, witness && read(witness.candidate.wiring), witness !== undefined && proves(witness) && !tied);
  };

  const [high, low] = [0, 1].map((order) => choices.map(({ candidate }) => candidate.tallies[order]));
  const lead = sum(high.map(({ balance }) => balance)) - sum(low.map(({ balance }) => balance));
  const anyPackets = choices.some(({ candidate }) => candidate.hasPackets);
  // With its nibbles swapped, a faulty write can pass for a response.
  const swappedFits = sum(low.map(({ fits }) => fits));
  const swapped = anyPackets && lead < 0 && (swappedFits > 1 || low.every(({ responses }) => responses === 0));
  const nibbleOrder = setting('nibbleOrder', swapped ? 'type-low' : 'type-high', swapped || (anyPackets && lead > 0));
  if (lead <= 0 && !swapped && high.some((tally, at) => !tally.agreesWith(low[at])))
    ambiguous('nibbleOrder', nibbleOrder.value);

  const tallies = nibbleOrder.value === 'type-high' ? high : low;
  const [plain, biased] = [0, 1].map((bias) => sum(tallies.map(({ biasVotes }) => biasVotes[bias])));
  // One packet that is a byte longer than its count may just as well be faulty.
  const lone = biased === plain + 1 && biased < FEWEST_BIASED;
  const countBias = setting(
    'countBias',
    isBiased(plain, biased) ? 1 : 0,
    (plain !== biased || plain >= FEWEST_BIASED) && !lone,
  );
  // Where many lengths fit neither, the count is of another kind, and `protocol-mismatch` says so.
  const fitsNeither = sum(tallies.map(({ framed, fits }) => framed - fits)) >= FEWEST_BIASED;
  if (
    lone ||
    (plain === biased && plain < FEWEST_BIASED && !fitsNeither && tallies.some(({ countedReads }) => countedReads > 0))
  )
    ambiguous('countBias', countBias.value);

  const givenOrDefault = CONVENTION_NAMES.map((name) => [name, setting(name, undefined, false)]);
  const conventions = {
    ...(Object.fromEntries(givenOrDefault) as CaptureRecord['conventions']),
    edge: ofWiring(
      'edge',
      ({ strobe }) => (strobe.kind === 'clock' && !strobe.recovery?.delays ? strobe.edge : undefined),
      false,
    ),
    bitOrder: ofWiring('bitOrder', (wiring) => (carriesBytes(wiring) ? undefined : wiring.bitOrder), true),
    striping: ofWiring(
      'striping',
      (wiring) => (wiring.lines.length > 1 && !carriesWords(wiring) ? wiring.striping : undefined),
      false,
    ),
    nibbleOrder,
    countBias,
    ...settleInheritance(tallies, options),
  };
  return { conventions, findings };
}
