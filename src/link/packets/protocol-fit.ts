/** Whether packets whose symbols are clean keep contradicting our reading of the guide, and what would explain that. */
import { sum } from '../../arrays.js';
import type { Finding } from '../../findings.js';
import type { Conventions } from '../../options.js';
import { AddressTrial, Rate } from './address-trial.js';
import type { Frame } from './frame.js';
import { WORD_BYTES } from './packet-types.js';

/** An oddity is a habit from this many times, if it is also this share of the chances. */
const [FEWEST, HABIT] = [4, 0.25];
/** A smaller share will do where another reading leaves no oddity at all. */
const EXPLAINED_HABIT = 0.05;
/** A sender's habits show early, and following three readings for ever would slow every decode. */
const MOST_PACKETS = 4096;

const isHabit = ({ count, of }: Pick<Rate, 'count' | 'of'>, share = HABIT): boolean =>
  count >= FEWEST && count >= share * of;

/** Of one direction. */
export class ProtocolFit {
  readonly reserved = new Rate();
  readonly lengths = new Rate();
  readonly missingArguments = new Rate();
  /** Of the packets of the wrong length: those that count words, and those that fit the other count bias. */
  countsWords = 0;
  fitsOtherBias = 0;
  /** Our reading, and two rivals. */
  readonly own: AddressTrial;
  readonly highFirst: AddressTrial;
  readonly otherBase: AddressTrial;

  constructor(base: Conventions['addressBase']) {
    this.own = new AddressTrial(base);
    this.highFirst = new AddressTrial(base, true);
    this.otherBase = new AddressTrial(base === 'start' ? 'end' : 'start');
  }

  /** A packet from its command to its /T/, with no bad symbol near it. */
  take(frame: Frame, bias: number): void {
    if (this.reserved.of >= MOST_PACKETS) return;
    const { type } = frame;
    const whole = frame.isWellFormed(bias);
    this.reserved.take(!type && !frame.extended);
    if (type) this.lengths.take(!whole);
    if (!whole) {
      this.countsWords += Number(
        type?.counted === true && frame.length - frame.headerLength === WORD_BYTES * frame.size(bias),
      );
      this.fitsOtherBias += Number(frame.isWellFormed(1 - bias));
      this.forget();
    } else if (type!.addressed) {
      const size = frame.size(bias);
      this.own.take(frame, size);
      this.highFirst.take(frame, size);
      this.otherBase.take(frame, size);
    }
  }

  /** The previous address is no longer known. */
  forget(): void {
    for (const trial of [this.own, this.highFirst, this.otherBase]) trial.forget();
  }
}

export function mismatchFinding(
  fits: ProtocolFit[],
  { addressBase, countBias }: Pick<Conventions, 'addressBase' | 'countBias'>,
): Finding | undefined {
  const total = (read: (fit: ProtocolFit) => number): number => sum(fits.map(read));
  const rate = (read: (fit: ProtocolFit) => Rate): Pick<Rate, 'count' | 'of'> => ({
    count: total((fit) => read(fit).count),
    of: total((fit) => read(fit).of),
  });
  const oddities = total(({ own }) => own.oddities);
  const explains = (rival: 'highFirst' | 'otherBase'): boolean =>
    oddities >= FEWEST && total((fit) => fit[rival].oddities) <= oddities / 16;
  const share = explains('highFirst') || explains('otherBase') ? EXPLAINED_HABIT : HABIT;
  const lengths = rate((fit) => fit.lengths);
  const symptoms = [
    [lengths, HABIT / 2, 'packets have a length at odds with their count or type'],
    [rate((fit) => fit.reserved), HABIT, 'packets have a reserved type'],
    [rate((fit) => fit.missingArguments), HABIT, 'ordered sets lack their byte'],
    [rate(({ own }) => own.unalignedWords), share, 'word accesses are unaligned'],
    // A burst may start anywhere, so this counts only where another reading aligns them all.
    [rate(({ own }) => own.unalignedBursts), share === HABIT ? Infinity : share, 'bursts of whole words are unaligned'],
    [rate(({ own }) => own.farRegisters), 2 * share, 'configuration addresses are far outside the register file'],
    [rate(({ own }) => own.repeats), share, 'addresses hold a byte that had not changed'],
  ] as const;
  const evidence = symptoms
    .filter(([seen, least]) => isHabit(seen, least))
    .map(([{ count, of }, , what]) => `${count} of ${of} ${what}`);
  if (evidence.length === 0) return undefined;
  const most = (count: number): boolean => isHabit(lengths, HABIT / 2) && count >= 0.75 * lengths.count;
  const explanation = [
    most(total((fit) => fit.countsWords)) && 'the sender counts 32-bit words, not bytes',
    most(total((fit) => fit.fitsOtherBias)) && `the link needs --count-bias ${1 - countBias}`,
    explains('otherBase') && `the link needs --address-base ${addressBase === 'start' ? 'end' : 'start'}`,
    explains('highFirst') && 'the sender puts the high address byte first',
  ].find(Boolean);
  const why = explanation ? `The simplest explanation is that ${explanation}` : 'No simple explanation fits';
  const message = `the symbols are clean, but the packets do not fit our reading of TI's guide: ${evidence.join('; ')}. ${why}. Addresses or data may be wrong, even where marked ok`;
  return { code: 'protocol-mismatch', message };
}
