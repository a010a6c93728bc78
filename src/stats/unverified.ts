/** Counts what compares as equal only because neither side shows it. */
import { sum } from '../arrays.js';
import type { DecodeOptions } from '../options.js';
import { DIRECTIONS } from '../places.js';
import type { DecodedRecord, SummaryRecord } from '../records.js';
import { mayHidePackets } from '../unseen.js';
import type { GoldenTransaction } from '../check/golden.js';

/** The keys are stored in golden files. */
const REASONS = {
  address: 'an address byte was not seen, or is in doubt',
  data: 'a data byte could not be read',
  uncertain: 'uncertain: it may be another packet, or have the data of another read',
  damaged: 'damaged: what was really sent may differ',
  truncated: 'truncated: a part of it, or its response, is not in the capture',
  gap: 'a gap in the recording may hide transactions',
  noise: 'damage may hide transactions',
  direction: 'a direction is not in the capture; if that is meant, give --rx none or --tx none',
  'protocol-mismatch': 'protocol-mismatch: addresses and data may be misread',
  'ambiguous-reading': 'ambiguous-reading: other settings fit too, and give other transactions',
  'other-link': 'other-link: the capture holds another link, which is not compared; check each with --link',
  folded: 'the reads differ in more than how often a round came, which --fold hides',
  beyond: 'a burst starts within --ignore-address, and its bytes past the range differ',
  resets: 'the link is not reset alike',
};
type Reason = keyof typeof REASONS;
export type ReasonCounts = Partial<Record<Reason, number>>;

function reasonOf({ address, addressUncertain, data, status, kind }: GoldenTransaction): Reason | undefined {
  if (data?.includes('?')) return 'data';
  if (status === 'uncertain' || status === 'damaged' || status === 'truncated') return status;
  return address?.includes('?') || addressUncertain || kind === 'read-response' ? 'address' : undefined;
}

export class Unverified {
  /** What only the capture as a whole shows. A golden file's transactions do not, so its header keeps these. */
  readonly ofCapture: ReasonCounts = {};
  private readonly ofTransactions: ReasonCounts = {};
  private ofStandard: ReasonCounts = {};

  private readonly details: Partial<Record<Reason, string>> = {};

  constructor(private readonly options: Pick<DecodeOptions, 'tx' | 'rx' | 'link' | 'allow'>) {}

  get count(): number {
    return sum(this.entries.map(([, count]) => count));
  }

  get lines(): string[] {
    return this.entries.map(
      ([reason, count]) => `? ${count} unverified: ${[REASONS[reason], this.details[reason] ?? []].flat().join(': ')}`,
    );
  }

  takeTransaction(record: GoldenTransaction): void {
    const reason = reasonOf(record);
    if (reason) add(this.ofTransactions, reason);
  }

  /** Any other record. */
  take(record: DecodedRecord): void {
    if (record.type === 'summary') this.takeSummary(record);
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
    this.ofStandard = counts;
  }

  private isReason(code: string): code is Reason {
    const { link, tx, rx, allow } = this.options;
    const isLinkChosen = (link ?? tx ?? rx) !== undefined;
    return Object.hasOwn(REASONS, code) && !allow?.includes(code) && !(code === 'other-link' && isLinkChosen);
  }

  private takeSummary({ directions }: SummaryRecord): void {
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
