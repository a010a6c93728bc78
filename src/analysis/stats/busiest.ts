/** The addresses that are accessed most, in bounded memory. */
import { LIMITS } from '../../model/limits.js';
import type { BusyAddress, TransactionRecord } from '../../model/records.js';
import { round } from '../../model/units.js';
import { Folder } from '../fold/folder.js';

type Access = Omit<TransactionRecord, 'type' | 'data'>;

const LISTED = 10;

interface Counts extends Omit<BusyAddress, 'latency'> {
  timed: number;
  waited: number;
  longest: number;
}

const byAccesses = (a: Counts, b: Counts): number => b.reads + b.writes - a.reads - a.writes || b.bytes - a.bytes;

export class Busiest {
  private counts = new Map<string, Counts>();
  private pruned = false;

  /** A transfer counts once, at its first address. */
  private readonly folder = new Folder(
    (record) => {
      if (record.type === 'transaction') this.count(record);
      else if (record.type === 'run')
        this.count({ ...record, kind: record.kind!, address: record.address!, length: record.bytes!, status: 'ok' });
    },
    ['transfer'],
  );

  take(record: TransactionRecord): void {
    this.folder.take(record);
  }

  private count({ kind, dir, address, addressUncertain, label, register, length, status, latency }: Access): void {
    if (address === null || addressUncertain) return;
    const key = `${dir}${register ? 'c' : ''}${address}`;
    let counts = this.counts.get(key);
    if (!counts) {
      if (this.counts.size === LIMITS.countedAddresses) this.prune();
      counts = {
        dir,
        address,
        label: null,
        reads: 0,
        writes: 0,
        bytes: 0,
        timed: 0,
        waited: 0,
        longest: 0,
        ...(this.pruned && { approximate: true }),
      };
      this.counts.set(key, counts);
    }
    counts.label = label ?? register ?? counts.label;
    counts[kind.endsWith('read') ? 'reads' : 'writes']++;
    counts.bytes += length ?? 0;
    if (status !== 'ok' || latency == null) return;
    counts.timed++;
    counts.waited += latency;
    counts.longest = Math.max(counts.longest, latency);
  }

  list(): BusyAddress[] {
    this.folder.flush();
    const top = [...this.counts.values()].sort(byAccesses).slice(0, LISTED);
    return top.map(({ timed, waited, longest, ...rest }) => ({
      ...rest,
      latency: timed > 0 ? { mean: round(waited / timed, 3), max: longest } : null,
    }));
  }

  /**
   * Drops the less busy half of the addresses. Later counts may be too low, since an address may have been dropped and
   * come back.
   */
  private prune(): void {
    this.counts = new Map(
      [...this.counts].sort((a, b) => byAccesses(a[1], b[1])).slice(0, LIMITS.countedAddresses / 2),
    );
    this.pruned = true;
  }
}
