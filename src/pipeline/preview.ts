/**
 * Shows the records of a stalled input early. The rules and the statistics never hear them, so a stall changes no
 * result.
 */
import type { Message } from '../line/plan/messages.js';
import { LIMITS } from '../model/limits.js';
import { CONVENTIONS, conventionsShownBy } from '../model/options.js';
import { perDirection } from '../model/places.js';
import type { CaptureRecord, DecodedRecord, TraceRecord, TransactionRecord } from '../model/records.js';
import { event } from '../protocol/link/reporter.js';

/** What is likely to come out of a decoder, and the settings that it rests on. */
export interface Glimpse {
  capture: CaptureRecord;
  records: TraceRecord[];
  /** The start of the oldest read that more input could still change. Infinity if there is none. */
  unsettledSince: number;
}

/** The same messages under each other choice of a convention that traffic has yet to settle. */
export function rivalReplays(replay: Message[]): Message[][] {
  const begin = replay.find((message) => message.type === 'begin')!;
  const { conventions } = begin.plan;
  const open = [...conventionsShownBy('packets'), ...conventionsShownBy('addresses')];
  return open
    .filter((name) => conventions[name].source === 'assumed')
    .flatMap((name) =>
      CONVENTIONS[name].choices
        .filter((value) => value !== conventions[name].value)
        .map((value) => {
          const plan = { ...begin.plan, conventions: { ...conventions, [name]: { value, source: 'given' } } };
          return replay.map((message) => (message === begin ? { ...begin, plan } : message));
        }),
    );
}

/** The records up to the first transaction that a rival reading decodes differently, and just as soundly. */
export function undisputed(glimpse: Glimpse, rivals: Glimpse[]): Glimpse {
  const { records } = glimpse;
  const transactionsOf = (all: TraceRecord[]): TransactionRecord[] => all.filter((it) => it.type === 'transaction');
  const meaning = ({ kind, address, length, data }: TransactionRecord): string => [kind, address, length, data].join();
  const own = new Map(transactionsOf(records).map((it) => [`${it.dir} ${it.index}`, it]));
  const disputed = new Set<TraceRecord | undefined>(
    transactionsOf(rivals.flatMap((rival) => rival.records)).flatMap((it) => {
      const ours = own.get(`${it.dir} ${it.index}`);
      return ours && it.status === 'ok' && !it.address?.includes('?') && meaning(it) !== meaning(ours) ? ours : [];
    }),
  );
  const end = records.findIndex((record) => disputed.has(record));
  return end < 0 ? glimpse : { ...glimpse, records: records.slice(0, end) };
}

/** Lets each record out once, whether early or in its turn. One that has changed since it was shown comes again. */
export class Previews {
  private capture: CaptureRecord | undefined;
  /** As JSON: the records that were shown early, and have not yet had their turn. */
  private readonly early = new Set<string>();
  private readonly lastIndex = perDirection(() => -1);

  constructor(private readonly emit: (record: DecodedRecord) => void) {}

  show({ capture, records }: Glimpse): void {
    const fresh = records.filter((it) => it.dir && it.index !== null && it.index > this.lastIndex[it.dir]);
    if (fresh.every(({ type }) => type === 'event')) return;
    if (!this.capture) this.emit((this.capture = capture));
    for (const record of fresh) {
      const json = JSON.stringify(record);
      if (this.early.has(json) || this.early.size >= LIMITS.earlyRecords) continue;
      this.early.add(json);
      this.emit(record);
    }
  }

  readonly take = (record: DecodedRecord): void => {
    if (record.type === 'capture') return this.takeCapture(record);
    if (record.type !== 'summary' && record.dir && record.index !== null) this.lastIndex[record.dir] = record.index;
    if (this.early.size === 0 || !this.early.delete(JSON.stringify(record))) this.emit(record);
  };

  private takeCapture(capture: CaptureRecord): void {
    const [assumed, flags] = [this.capture?.flags.join(' '), capture.flags.join(' ')];
    this.capture = capture;
    if (assumed === undefined) return this.emit(capture);
    const message = `new evidence corrects what was assumed: ${flags}`;
    if (assumed !== flags) this.emit(event('settings-changed', { dir: 'tx', time: null, index: 0 }, message));
  }
}
