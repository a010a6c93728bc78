/** Counts what a capture does not show. A decode's summary and `check` both take it from here. */
import { best, sum } from '../../model/arrays.js';
import { coreRowOf, type FindingCode, type FindingRow } from '../../model/findings.js';
import type { DecodeOptions } from '../../model/options.js';
import { DIRECTIONS } from '../../model/places.js';
import type {
  DecodedRecord,
  DiagnosticRecord,
  EventRecord,
  SummaryRecord,
  TransactionRecord,
} from '../../model/records.js';
import { mayHidePackets } from '../../model/unseen.js';
import { FINDINGS } from '../rules/index.js';

type Wording = [brief: string, full: string];

const OF_CAPTURE = {
  address: ['with an unsure address', 'an address byte was not seen, or is in doubt'],
  data: ['with unreadable data', 'a data byte could not be read'],
  uncertain: ['uncertain', 'uncertain: it may be another packet, or have the data of another read'],
  damaged: ['damaged', 'damaged: what was really sent may differ'],
  truncated: ['truncated', 'truncated: a part of it, or its response, is not in the capture'],
  gap: ['at a gap', 'a gap in the recording may hide transactions'],
  noise: ['where damage may hide packets', 'damage may hide transactions'],
  direction: [
    'direction not decoded',
    'a direction is not in the capture; if that is meant, give --rx none or --tx none',
  ],
} satisfies Record<string, Wording>;
/** Older codes come first, and a fault before a remark. */
const rankOf = (row: FindingRow): number => 2 * (row.edition ?? 0) + Number(row.class === 'remark');
const OF_FINDINGS = Object.entries(FINDINGS)
  .sort(([, a], [, b]) => rankOf(a) - rankOf(b))
  .flatMap(([code, { unverified }]): [string, Wording][] =>
    unverified ? [[code, [code, `${code}: ${unverified}`]]] : [],
  );
const OF_COMPARISON = {
  folded: ['folded', 'the reads differ in more than how often a round came, which --fold hides'],
  beyond: ['past an ignored range', 'a burst starts within --ignore-address, and its bytes past the range differ'],
  resets: ['reset', 'the link is not reset alike'],
} satisfies Record<string, Wording>;

/** These are stored in golden files. */
export type Reason = keyof typeof OF_CAPTURE | FindingCode | keyof typeof OF_COMPARISON;
const REASONS: Record<string, Wording> = { ...OF_CAPTURE, ...Object.fromEntries(OF_FINDINGS), ...OF_COMPARISON };
export type ReasonCounts = Partial<Record<Reason, number>>;

/** The number of places that are kept as examples of each reason. That is enough to begin looking. */
const EXAMPLES = 3;

type Side = 'capture' | 'standard';

export interface Example {
  side: Side;
  what: TransactionRecord | EventRecord | DiagnosticRecord | string;
}

/** Counts by reason, and the first places of each. */
class Tally {
  readonly counts: ReasonCounts = {};
  readonly examples: Partial<Record<Reason, Example[]>> = {};

  add(reason: Reason, what: Example['what'], side: Side = 'capture'): void {
    const count = (this.counts[reason] = (this.counts[reason] ?? 0) + 1);
    if (count <= EXAMPLES) (this.examples[reason] ??= []).push({ side, what });
  }
}

/** For one line beside the verdict. */
export const spellUnverified = (counts: SummaryRecord['unverified']): string =>
  Object.entries(counts)
    .map(([reason, count]) => `${count} ${REASONS[reason][0]}`)
    .join(', ');

function reasonOf({ address, addressUncertain, data, status, kind }: TransactionRecord): Reason | undefined {
  if (data?.includes('?')) return 'data';
  if (status === 'uncertain' || status === 'damaged' || status === 'truncated') return status;
  return address?.includes('?') || addressUncertain || kind === 'read-response' ? 'address' : undefined;
}

export class Unverified {
  /** Reasons that no transaction shows, such as a gap. A golden file keeps these counts in its header. */
  readonly ofCapture = new Tally();
  private readonly ofTransactions = new Tally();
  private readonly ofStandard = new Tally();

  constructor(private readonly options: Pick<DecodeOptions, 'tx' | 'rx' | 'link' | 'allow'>) {}

  get count(): number {
    return sum(this.reasons.map(({ count }) => count));
  }

  get counts(): ReasonCounts {
    return Object.fromEntries(this.reasons.map(({ reason, count }) => [reason, count]));
  }

  /** Where both sides have a reason, the side that has more of it counts. */
  get reasons(): { reason: Reason; count: number; message: string; examples: Example[] }[] {
    const tallies = [this.ofTransactions, this.ofCapture, this.ofStandard];
    return (Object.keys(REASONS) as Reason[]).flatMap((reason) => {
      const { counts, examples } = best(tallies, (tally) => tally.counts[reason] ?? 0);
      const count = this.isReason(reason) ? (counts[reason] ?? 0) : 0;
      return count > 0 ? { reason, count, message: REASONS[reason][1], examples: examples[reason] ?? [] } : [];
    });
  }

  takeTransaction(record: TransactionRecord, side: Side = 'capture'): void {
    const reason = reasonOf(record);
    if (reason) (side === 'capture' ? this.ofTransactions : this.ofStandard).add(reason, record, side);
  }

  /** Takes any record but a transaction. */
  take(record: DecodedRecord): void {
    if (record.type === 'summary') this.takeDirections(record.directions);
    else if (record.type !== 'event' && record.type !== 'diagnostic') return;
    else if (mayHidePackets(record)) this.ofCapture.add(record.type === 'event' ? 'gap' : 'noise', record);
    else if (record.type === 'diagnostic' && this.isReason(record.code)) this.ofCapture.add(record.code, record);
  }

  /** The two sides differ in something that the comparison itself passes over. */
  noteDifference(reason: keyof typeof OF_COMPARISON, detail: string): void {
    this.ofTransactions.add(reason, detail);
  }

  /**
   * Takes the counts of the golden file or the other capture. Only another capture has `decoded`, which gives the
   * places too.
   */
  takeStandard(counts: ReasonCounts, decoded?: Unverified): void {
    Object.assign(this.ofStandard.counts, counts);
    for (const [reason, examples] of Object.entries(decoded?.ofCapture.examples ?? {}))
      this.ofStandard.examples[reason as Reason] = examples.map(({ what }) => ({ side: 'standard', what }));
  }

  private isReason(code: Reason): boolean {
    const { link, tx, rx, allow } = this.options;
    const isSettled = coreRowOf(code)?.isAboutChoiceOfLink && (link ?? tx ?? rx) !== undefined;
    return Object.hasOwn(REASONS, code) && !allow?.includes(code) && !isSettled;
  }

  takeDirections(directions: SummaryRecord['directions']): void {
    for (const dir of DIRECTIONS)
      if (directions[dir].symbols === 0 && this.options[dir]?.length !== 0)
        this.ofCapture.add('direction', `${dir} has no symbols`);
  }
}
