/**
 * A cut starts with no read outstanding, so its pairing could seem surer than its original's was. It carries the
 * original's doubts to prevent that.
 */
import type { Doubt } from '../../model/cut-state.js';
import { InputError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import { type ByDirection, perDirection } from '../../model/places.js';
import type { TransactionRecord } from '../../model/records.js';

const isPaired = ({ kind }: TransactionRecord): boolean => kind === 'read' || kind === 'config-read';

/** Only pairing depends on the distant past, and that concerns reads and responses. */
const mayBeDoubted = (record: TransactionRecord): boolean => isPaired(record) || record.kind === 'read-response';

export class DoubtGatherer {
  readonly doubts: Doubt[] = [];
  private readonly open: ByDirection<Doubt> = {};

  take(record: TransactionRecord): void {
    if (!mayBeDoubted(record)) return;
    const { dir, time, status, latency } = record;
    const what = status === 'uncertain' ? status : status === 'ok' && latency === null ? 'untimed' : undefined;
    if (what === undefined) this.open[dir] = undefined;
    else if (this.open[dir]?.[3] === what) this.open[dir][2] = time!;
    else this.doubts.push((this.open[dir] = [dir, time!, time!, what]));
    if (this.doubts.length > LIMITS.cutDoubts)
      throw new InputError(`the span has more runs of doubtful reads than the limit of ${LIMITS.cutDoubts}; cut less`);
  }
}

export class CarriedDoubts {
  /** The latest first. */
  private readonly coming;

  constructor(doubts: Doubt[]) {
    this.coming = perDirection((dir) => doubts.filter(([its]) => its === dir).reverse());
  }

  /** Records must come in order of time. A doubt never makes one surer than it was. */
  apply(record: Readonly<TransactionRecord>): TransactionRecord {
    const coming = this.coming[record.dir];
    while (coming.length > 0 && coming.at(-1)![2] < record.time!) coming.pop();
    const [, from = Infinity, , what] = coming.at(-1) ?? [];
    if (record.time! < from || record.status !== 'ok' || !mayBeDoubted(record)) return record;
    const doubt = what === 'uncertain' ? 'its pairing is in doubt' : 'the latency is unknown';
    const note = record.note ?? `${doubt} in the capture that this was cut from`;
    if (what === 'uncertain') return { ...record, status: what, note };
    return {
      ...record,
      ...(isPaired(record) && { latency: null, leastLatency: record.latency ?? record.leastLatency }),
      note,
    };
  }
}
