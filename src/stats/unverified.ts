/** Counts what a capture does not show. A decode's summary and `check` both take it from here. */
import { sum } from '../arrays.js';
import type { DecodeOptions } from '../options.js';
import { DIRECTIONS } from '../places.js';
import type { DecodedRecord, SummaryRecord, TransactionRecord } from '../records.js';
import { mayHidePackets } from '../unseen.js';

/** The keys are stored in golden files. */
const REASONS = {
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
  'protocol-mismatch': ['protocol-mismatch', 'protocol-mismatch: addresses and data may be misread'],
  'ambiguous-reading': ['ambiguous-reading', 'ambiguous-reading: other settings fit too, and give other transactions'],
  'other-link': [
    'other-link',
    'other-link: the capture holds another link, which is not compared; check each with --link',
  ],
  'wiring-differs': [
    'wiring-differs',
    'wiring-differs: a direction decodes only in another order than its peer would read it in',
  ],
  'ram-unchecked': ['ram-unchecked', 'ram-unchecked: no read was compared within a --ram range'],
  folded: ['folded', 'the reads differ in more than how often a round came, which --fold hides'],
  beyond: ['past an ignored range', 'a burst starts within --ignore-address, and its bytes past the range differ'],
  resets: ['reset', 'the link is not reset alike'],
} satisfies Record<string, [brief: string, full: string]>;
type Reason = keyof typeof REASONS;
export type ReasonCounts = Partial<Record<Reason, number>>;

type Compared = Pick<TransactionRecord, 'address' | 'addressUncertain' | 'data' | 'status' | 'kind'>;

/** For one line beside the verdict. */
export const spellUnverified = (counts: SummaryRecord['unverified']): string =>
  Object.entries(counts)
    .map(([reason, count]) => `${count} ${REASONS[reason as Reason][0]}`)
    .join(', ');

function reasonOf({ address, addressUncertain, data, status, kind }: Compared): Reason | undefined {
  if (data?.includes('?')) return 'data';
  if (status === 'uncertain' || status === 'damaged' || status === 'truncated') return status;
  return address?.includes('?') || addressUncertain || kind === 'read-response' ? 'address' : undefined;
}

export class Unverified {
  /** What only the capture as a whole shows. A golden file's transactions do not, so its header keeps these. */
  readonly ofCapture: ReasonCounts = {};
  private readonly ofTransactions: ReasonCounts = {};
  private readonly ofStandard: ReasonCounts = {};

  private readonly details: Partial<Record<Reason, string>> = {};

  constructor(private readonly options: Pick<DecodeOptions, 'tx' | 'rx' | 'link' | 'allow'>) {}

  get count(): number {
    return sum(this.entries.map(([, count]) => count));
  }

  get counts(): ReasonCounts {
    return Object.fromEntries(this.entries);
  }

  get lines(): string[] {
    return this.entries.map(
      ([reason, count]) =>
        `? ${count} unverified: ${[REASONS[reason][1], this.details[reason] ?? []].flat().join(': ')}`,
    );
  }

  takeTransaction(record: Compared, side: 'capture' | 'standard' = 'capture'): void {
    const reason = reasonOf(record);
    if (reason) add(side === 'capture' ? this.ofTransactions : this.ofStandard, reason);
  }

  /** Any other record. */
  take(record: DecodedRecord): void {
    if (record.type === 'summary') this.takeDirections(record.directions);
    else if (record.type === 'capture') return;
    else if (mayHidePackets(record)) add(this.ofCapture, record.type === 'event' ? 'gap' : 'noise');
    else if (record.type === 'diagnostic' && this.isReason(record.code)) add(this.ofCapture, record.code);
  }

  /** The two sides differ in something that the comparison itself passes over. */
  noteDifference(reason: 'folded' | 'beyond' | 'resets', detail?: string): void {
    add(this.ofTransactions, reason);
    this.details[reason] = detail;
  }

  takeStandard(counts: ReasonCounts): void {
    Object.assign(this.ofStandard, counts);
  }

  private isReason(code: string): code is Reason {
    const { link, tx, rx, allow } = this.options;
    const isLinkChosen = (link ?? tx ?? rx) !== undefined;
    return Object.hasOwn(REASONS, code) && !allow?.includes(code) && !(code === 'other-link' && isLinkChosen);
  }

  takeDirections(directions: SummaryRecord['directions']): void {
    for (const dir of DIRECTIONS)
      if (directions[dir].symbols === 0 && this.options[dir]?.length !== 0) add(this.ofCapture, 'direction');
  }

  private get entries(): [Reason, number][] {
    const all = [this.ofTransactions, this.ofCapture, this.ofStandard];
    return (Object.keys(REASONS) as Reason[])
      .filter((reason) => this.isReason(reason))
      .map((reason): [Reason, number] => [reason, Math.max(...all.map((counts) => counts[reason] ?? 0))])
      .filter(([, count]) => count > 0);
  }
}

function add(counts: ReasonCounts, reason: Reason): void {
  counts[reason] = (counts[reason] ?? 0) + 1;
}
