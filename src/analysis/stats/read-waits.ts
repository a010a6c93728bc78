/** Adds up the time spent waiting for reads, by address. A read that only repeats its last answer is a poll. */
import { best, sum } from '../../model/arrays.js';
import { LIMITS } from '../../model/limits.js';
import { perDirection } from '../../model/places.js';
import type { TransactionRecord } from '../../model/records.js';
import { DIGIT_VALUES } from '../../model/units.js';
import { LONGEST_LOOP } from '../fold/folder.js';

/** A wait stands out if it is this many times the mean. */
const NOTABLE = 2;

/** Times are nanoseconds. */
export interface AddressWait {
  /** Its latest read. */
  read: TransactionRecord;
  reads: number;
  polls: number;
  waited: number;
}

type AddressKey = number | string;

/** An address's value, where it is known. A map finds a small integer far sooner than a string that it has not seen. */
function keyOf(address: string): AddressKey {
  let value = 0;
  for (let at = '0x'.length; at < address.length; at++) {
    const digit = DIGIT_VALUES[address.charCodeAt(at)];
    if (!(digit < 16)) return address;
    value = (value << 4) | digit;
  }
  return value;
}

class Requester {
  byAddress = new Map<AddressKey, AddressWait>();
  /** The end of its latest transaction, and the start of its latest that was no read. */
  lastEnd = -Infinity;
  lastWrite = -Infinity;
  /**
   * Once the table has been full, a new address enters it only with this latency, or if it is among the `recent` ones
   * that were passed over.
   */
  notableWait = 0;
  readonly recent: AddressKey[] = [];
  passedOver = 0;

  /** Drops the addresses that were not waited for much longer than the mean. */
  keepNotable(): void {
    const entries = [...this.byAddress];
    const waits = entries.map(([, wait]) => wait);
    const mean = sum(waits.map(({ waited }) => waited)) / waits.length;
    this.byAddress = new Map(entries.filter(([, { waited }]) => waited > NOTABLE * mean));
    this.notableWait ||= (NOTABLE * sum(waits.map((wait) => wait.read.latency!))) / waits.length;
  }
}

export class ReadWaits {
  /** The time between polls, in which the link is idle and the software is still waiting. */
  betweenPolls = 0;
  private total = 0;
  private readonly requesters = perDirection(() => new Requester());

  /** The address that was waited for longest, and its share of all the waiting. */
  get longest(): (AddressWait & { share: number }) | undefined {
    const all = Object.values(this.requesters).flatMap(({ byAddress }) => [...byAddress.values()]);
    const top = best(all, ({ waited }) => waited) as AddressWait | undefined;
    return top && { ...top, share: top.waited / this.total };
  }

  take(record: TransactionRecord): void {
    const { dir, time, endTime, address, latency, data } = record;
    if (time === null || endTime === null) return;
    const requester = this.requesters[dir];
    const { lastEnd } = requester;
    requester.lastEnd = Math.max(lastEnd, endTime);
    if (latency === undefined) requester.lastWrite = time;
    if (latency == null || address === null) return;
    // A read that queues behind a slow one is charged only from the end of that one.
    const ownWait = Math.max(0, Math.min(latency, endTime - lastEnd));
    const key = keyOf(address);
    const wait = requester.byAddress.get(key) ?? this.newWait(requester, key, record);
    if (!wait) return void (this.total += ownWait);
    const isPoll = wait.reads > 0 && wait.read.data === data && wait.read.time! > requester.lastWrite;
    const between = isPoll ? Math.max(0, time - lastEnd) : 0;
    const waited = between + ownWait;
    wait.read = record;
    wait.reads++;
    wait.polls += Number(isPoll);
    wait.waited += waited;
    this.total += waited;
    this.betweenPolls += between;
  }

  /** Among very many addresses, only one that is slow, or is read again soon, can come to matter. */
  private newWait(requester: Requester, address: AddressKey, read: TransactionRecord): AddressWait | undefined {
    const { recent } = requester;
    if (read.latency! < requester.notableWait && !recent.includes(address)) {
      recent[requester.passedOver++ % LONGEST_LOOP] = address;
      return undefined;
    }
    if (requester.byAddress.size === LIMITS.waitedAddresses) requester.keepNotable();
    const wait = { read, reads: 0, polls: 0, waited: 0 };
    requester.byAddress.set(address, wait);
    return wait;
  }
}
