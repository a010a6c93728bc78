/** Whether packets whose symbols are clean keep contradicting our reading of the guide, and what would explain that. */
import { best, sum } from '../../../model/arrays.js';
import type { Finding } from '../../../model/findings.js';
import { LIMITS } from '../../../model/limits.js';
import { type ConventionName, CONVENTIONS, type Conventions, conventionsShownBy } from '../../../model/options.js';
import { DIRECTIONS } from '../../../model/places.js';
import { listSome } from '../../../model/units.js';
import {
  AddressLog,
  AddressTrial,
  departures,
  fingerprintOf,
  Rate,
  rivalsOf,
  spellDepartures,
} from './address-trial.js';
import type { Frame } from './frame.js';
import { WORD_BYTES } from './packet-types.js';

/** An oddity is a habit once it has come `FEWEST` times, and in the share `HABIT` of the chances. */
const [FEWEST, HABIT] = [4, 0.25];
/** Where another reading explains the oddities, fewer of them, and a smaller share, will do. */
const [FEWEST_EXPLAINED, EXPLAINED_HABIT] = [2, 0.05];
/** Bits of distance, over all the addresses, by which a rival must be tighter than chance makes it. */
const TIGHTER = 8;
/**
 * A reading explains oddities if it leaves no more than the share `LEFT_OVER` of them, or fits the share `MOST` of the
 * odd lengths.
 */
const [LEFT_OVER, MOST] = [1 / 16, 0.75];
/** A reading makes a run of scattered addresses if it brings this many close together, and this many times more than ours. */
const RUN = { addresses: 6, gain: 4 };
/** So many bursts that repeat the previous burst's address suggest that addresses are being misread. */
const RESTATED_BURSTS = 3;

type Count = Pick<Conventions, 'countBias' | 'countUnit'>;
const COUNTS = CONVENTIONS.countUnit.choices.flatMap((countUnit) =>
  CONVENTIONS.countBias.choices.map((countBias): Count => ({ countBias, countUnit })),
);

const isHabit = ({ count, of }: Pick<Rate, 'count' | 'of'>, share = HABIT): boolean =>
  count >= (share === EXPLAINED_HABIT ? FEWEST_EXPLAINED : FEWEST) && count >= share * of;

/** How well one direction's packets fit our reading. A sender's habits show early, so only its first packets are looked at. */
export class ProtocolFit {
  readonly reserved = new Rate();
  readonly lengths = new Rate();
  readonly missingArguments = new Rate();
  /** Responses whose data differs from the one before, as a transfer's does and a poll's does not. */
  readonly newResponses = new Rate();
  /** For each way to count, how many packets of the wrong length would fit it. */
  readonly fitsCount = COUNTS.map(() => 0);
  /** The kinds of packet that had the wrong length. */
  readonly misfitKinds = new Set<string>();
  /** For each way to count, how many packets that fit ours would not fit it. */
  readonly breaksCount = COUNTS.map(() => 0);
  /** The fingerprints of its responses. */
  readonly returned = new Set<number>();
  readonly addresses = new AddressLog();
  private lastResponse: Frame | undefined = undefined;

  /** A packet from its command to its /T/, with no bad symbol near it. */
  take(frame: Frame, bias: number): void {
    if (this.reserved.of >= LIMITS.loggedAddresses) return;
    const { type } = frame;
    const whole = frame.isWellFormed(bias);
    this.reserved.take(!type && !frame.extended);
    if (type) this.lengths.take(!whole);
    for (let at = 0; at < COUNTS.length && type?.counted; at++) {
      const fits = frame.isWellFormed(COUNTS[at].countBias, COUNTS[at].countUnit === 'words' ? WORD_BYTES : 1);
      if (fits !== whole) (whole ? this.breaksCount : this.fitsCount)[at]++;
    }
    if (!whole) {
      if (type) this.misfitKinds.add(type.kind);
      this.forget();
    } else if (type!.addressed) this.addresses.take(frame, frame.size(bias));
    else if (type!.role === 'response') {
      this.newResponses.take(!frame.equals(this.lastResponse));
      this.lastResponse = frame;
      this.returned.add(fingerprintOf(frame));
    }
  }

  /** The previous address is no longer known. */
  forget(): void {
    this.addresses.forget();
  }
}

function totalRate(fits: ProtocolFit[], read: (fit: ProtocolFit) => Rate): Pick<Rate, 'count' | 'of'> {
  return { count: sum(fits.map((fit) => read(fit).count)), of: sum(fits.map((fit) => read(fit).of)) };
}

/** Any way to inherit can turn one address into a run, so only a new order of the bytes counts for that. */
function reorders(rival: AddressTrial, own: AddressTrial): boolean {
  return departures(own.conventions, rival.conventions).every((name) => CONVENTIONS[name].shownBy === 'mismatch');
}

/** TI does not say what the low address bits of a narrow access are, so unaligned words count only beside scatter. */
function removesOddities(rival: AddressTrial, own: AddressTrial): boolean {
  const isMoreSequential = reorders(rival, own) && rival.sequential >= own.sequential + FEWEST_EXPLAINED;
  const isTighter = rival.scatter < own.scatter - TIGHTER || isMoreSequential;
  const oddities = ({ repeats, farRegisters, unaligned }: AddressTrial): number =>
    repeats.count + farRegisters.count + (isTighter ? unaligned.count : 0);
  return oddities(own) >= (isTighter ? FEWEST_EXPLAINED : FEWEST) && oddities(rival) <= LEFT_OVER * oddities(own);
}

function makesRun({ nearby, addresses, repeats }: AddressTrial, own: AddressTrial): boolean {
  const least = Math.max(RUN.addresses, RUN.gain * own.nearby.size, HABIT * addresses.size);
  return nearby.size >= least && repeats.count <= own.repeats.count;
}

/** The rival reading that explains the addresses with the fewest departures from ours. */
function simplestRival([own, ...rivals]: AddressTrial[]): AddressTrial | undefined {
  const distance = ({ conventions }: AddressTrial): number => departures(own.conventions, conventions).length;
  const explaining = rivals.filter((it) => removesOddities(it, own) || (reorders(it, own) && makesRun(it, own)));
  return best(
    explaining.filter((it) => distance(it) === distance(explaining[0])),
    ({ scatter }) => -scatter,
  );
}

function mismatch(fits: ProtocolFit[], trials: AddressTrial[]): Finding | undefined {
  const [own] = trials;
  const rival = simplestRival(trials);
  const share = rival ? EXPLAINED_HABIT : HABIT;
  const lengths = totalRate(fits, (fit) => fit.lengths);
  const scattered = { count: rival && makesRun(rival, own) ? rival.nearby.size : 0, of: rival?.addresses.size ?? 0 };
  const symptoms = [
    [lengths, HABIT / 2, 'packets have a length at odds with their count or type'],
    [totalRate(fits, (fit) => fit.reserved), HABIT, 'packets have a reserved type'],
    [totalRate(fits, (fit) => fit.missingArguments), HABIT, 'ordered sets lack their byte'],
    [own.unaligned, rival ? share : Infinity, 'word accesses are unaligned'],
    [own.farRegisters, 2 * share, 'configuration addresses are far outside the register file'],
    [own.repeats, share, 'addresses hold a byte that had not changed'],
    [scattered, share, 'scattered addresses would make a run'],
  ] as const;
  const evidence = symptoms
    .filter(([seen, least]) => isHabit(seen, least))
    .map(([{ count, of }, , what]) => `${count} of ${of} ${what}`);
  if (evidence.length === 0) return undefined;
  const fitsCount = (_: Count, at: number): boolean =>
    isHabit(lengths, HABIT / 2) && sum(fits.map((fit) => fit.fitsCount[at])) >= MOST * lengths.count;
  const fitting = COUNTS.findIndex(fitsCount);
  // A flag that mends these packets and breaks as many others explains nothing.
  const isOwnBug =
    fitting >= 0 && sum(fits.map((fit) => fit.breaksCount[fitting])) >= Math.min(FEWEST, HABIT * lengths.count);
  const count = isOwnBug ? undefined : COUNTS[fitting];
  const reading = count ? { ...own.conventions, ...count } : rival?.conventions;
  const flags = reading && spellDepartures(own.conventions, reading);
  const culprits = DIRECTIONS.flatMap((dir, at) => [...fits[at].misfitKinds].map((kind) => `${dir} ${kind}`));
  const bug = `Only ${listSome(culprits)} packets count differently from the rest, so no flag fits, and their sender is at fault`;
  const why = flags
    ? `The simplest explanation is that the link needs ${flags}`
    : isOwnBug
      ? bug
      : 'No simple explanation fits';
  const message = `the symbols are clean, but the packets do not fit our reading of TI's guide: ${evidence.join('; ')}. ${why}. Addresses or data may be wrong, even where marked ok`;
  return { code: 'protocol-mismatch', message, ...(flags && { flags }) };
}

/** Where TI leaves the matter open, a rival gives other addresses, and the traffic gives a reason to doubt ours. */
function doubt(fits: ProtocolFit[], [own, ...rivals]: AddressTrial[]): Finding | undefined {
  const responses = totalRate(fits, (fit) => fit.newResponses);
  // Data that reads back equal shows that the two addresses were the same.
  const confirmed = ({ readBacks }: AddressTrial): number =>
    readBacks.filter((word) => fits.some(({ returned }) => returned.has(word))).length;
  const restated = (trial: AddressTrial): number =>
    trial.restated.writes + (responses.count > MOST * responses.of ? trial.restated.reads : 0);
  const isRefuted = (rival: AddressTrial): boolean => confirmed(own) >= confirmed(rival) + FEWEST_EXPLAINED;
  const reasonFor = (rival: AddressTrial): string | false =>
    (own.inheritanceOddities > 0 &&
      'as it is read now, the sender repeats an address byte, or goes past its registers') ||
    (restated(own) >= RESTATED_BURSTS &&
      restated(rival) === 0 &&
      `as it is read now, ${restated(own)} bursts repeat the previous burst's address`) ||
    (own.resentLowBytes >= FEWEST &&
      rival.resentLowBytes === 0 &&
      rival.conventions.addressBase === own.conventions.addressBase &&
      'as it is read now, the sender repeats its low address byte');
  const rival = rivals.find(
    (it) => it.inheritanceOddities === 0 && it.fingerprint !== own.fingerprint && !isRefuted(it) && reasonFor(it),
  );
  const message =
    rival &&
    `${spellDepartures(own.conventions, rival.conventions)} gives other addresses, and may be the right reading: ${reasonFor(rival) as string}`;
  return message ? { code: 'ambiguous-reading', message } : undefined;
}

/** Gives at most one finding. `open` are the conventions that no flag has fixed. */
export function fitFinding(fits: ProtocolFit[], conventions: Conventions, open: ConventionName[]): Finding | undefined {
  const inherited = conventionsShownBy('addresses');
  const logs = fits.map(({ addresses }) => addresses);
  const undecided = inherited.filter((name) => open.includes(name));
  const own = new AddressTrial(conventions, logs);
  // Another way to inherit can explain a mismatch only by removing oddities, so a healthy link is spared those trials.
  const { repeats, unaligned, farRegisters } = own;
  const oddities = repeats.count + unaligned.count + farRegisters.count;
  const isOdd = oddities > 0;
  const mayBeScattered = RUN.gain * own.nearby.size <= sum(logs.map(({ entries }) => entries.length));
  const suspects = [...(isOdd ? inherited : []), ...(isOdd || mayBeScattered ? conventionsShownBy('mismatch') : [])];
  // A rival with more repeated bytes than our reading has oddities can explain nothing, so its trial stops there.
  const withRivals = (varied: ConventionName[]): AddressTrial[] => [
    own,
    ...rivalsOf(conventions, varied, logs, oddities),
  ];
  const isDoubted = own.inheritanceOddities + own.resentLowBytes + own.restated.writes + own.restated.reads > 0;
  return mismatch(fits, withRivals(suspects)) ?? (isDoubted ? doubt(fits, withRivals(undecided)) : undefined);
}
