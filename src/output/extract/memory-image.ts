/** A range of memory, as the writes and reads of a capture show it. The last value wins. */
import { InputError } from '../../model/errors.js';
import { formatBytes, LIMITS } from '../../model/limits.js';
import type { Direction } from '../../model/places.js';
import type { TraceRecord, TransactionRecord } from '../../model/records.js';
import { addressBounds } from '../../model/units.js';
import { mayHidePackets } from '../../model/unseen.js';
import type { AddressRange } from '../../model/values.js';
import { MOST_DATA_BYTES } from '../../protocol/link/packets/packet-types.js';

const ANYWHERE: AddressRange = { low: 0, high: Infinity };
const PAGE_BYTES = 4096;
const STATES = ['unseen', 'doubtful', 'known'] as const;
const [UNSEEN, DOUBTFUL, KNOWN] = [0, 1, 2];

export interface ImageSpan extends AddressRange {
  state: (typeof STATES)[number];
}

class Page {
  readonly bytes = new Uint8Array(PAGE_BYTES);
  /** Two bits for each byte. */
  private readonly states = new Uint8Array(PAGE_BYTES / 4);

  stateAt(at: number): number {
    return (this.states[at >> 2] >> (2 * (at & 3))) & 3;
  }

  set(at: number, state: number, value: number): void {
    this.states[at >> 2] ^= (this.stateAt(at) ^ state) << (2 * (at & 3));
    this.bytes[at] = value;
  }
}

/** An address on the wire, or where the address map puts it. */
export const ADDRESS_SPACES = ['wire', 'target'] as const;
export type AddressSpace = (typeof ADDRESS_SPACES)[number];

/** The wire addresses that this record may have written to, beyond those that it shows. */
function reachOf(record: TraceRecord): AddressRange | undefined {
  if (record.type !== 'transaction') return mayHidePackets(record) ? ANYWHERE : undefined;
  const { kind, address, addressUncertain, length, status, raw } = record;
  // A packet that did not parse may be a write, or have swallowed one.
  if (status !== 'truncated' && (kind === 'unknown' || raw !== undefined)) return ANYWHERE;
  if (kind !== 'write') return undefined;
  if (address === null || addressUncertain) return ANYWHERE;
  const [low, high] = addressBounds(address);
  return low === high ? undefined : { low, high: high + (length ?? MOST_DATA_BYTES) - 1 };
}

export class MemoryImage {
  /** The directions that touched the range. Each has an address space of its own. */
  readonly directions = new Set<Direction>();
  /** Writes that may have landed in the range, though it is not known where. */
  strayWrites = 0;
  private readonly pages = new Map<number, Page>();
  /** The numbers of the pages that may hold a known byte. */
  private readonly knownPages = new Set<number>();
  /** The kinds of address at which the range was touched. One that is the same in both counts as neither. */
  readonly spaces = new Set<AddressSpace>();
  /** The range was reached through an address map, so a wire address does not show where a write lands. */
  private translated = false;
  private touched: AddressRange = { low: Infinity, high: -Infinity };

  /** Without `space`, the range may be of wire addresses or of the target's. */
  constructor(
    private readonly range: AddressRange,
    private readonly space?: AddressSpace,
  ) {}

  /** An end that is left open lies at the first or the last byte that was touched. */
  get bounds(): AddressRange {
    const { range, touched } = this;
    const open = range.high >= 2 ** 32 - 1;
    return { low: open && range.low === 0 ? touched.low : range.low, high: open ? touched.high : range.high };
  }

  /** Takes the record's bytes. */
  take(record: TransactionRecord): void {
    const { kind, address, target, length, data, status, addressUncertain } = record;
    const writes = kind.endsWith('write');
    const overlaps = (low: number): boolean => low <= this.range.high && low + (length ?? 1) > this.range.low;
    const starts = { wire: Number(address ?? NaN), target: Number(target) };
    const space = (this.space ? [this.space] : ADDRESS_SPACES).find((it) => overlaps(starts[it]));
    if (space === undefined || (!writes && data === null)) return;
    const start = starts[space];
    this.directions.add(record.dir);
    if (starts.wire !== starts.target) this.spaces.add(space);
    this.translated ||= space === 'target';
    const sure = status === 'ok' && !addressUncertain;
    for (let at = Math.max(0, this.range.low - start); at < (length ?? 0) && start + at <= this.range.high; at++) {
      const byte = data?.slice(2 * at, 2 * at + 2) ?? '';
      if (byte === '--' && sure) continue;
      const page = this.pageOf(start + at);
      const place = (start + at) % PAGE_BYTES;
      // A doubtful read changes nothing, so what was known stays known.
      if (sure) this.knownPages.add(Math.floor((start + at) / PAGE_BYTES));
      if (sure) page.set(place, KNOWN, parseInt(byte, 16));
      else if (writes || page.stateAt(place) === UNSEEN) page.set(place, DOUBTFUL, 0);
      this.touched = { low: Math.min(this.touched.low, start + at), high: Math.max(this.touched.high, start + at) };
    }
  }

  /** Puts in doubt each byte that a write which could not be read may have reached at this record. */
  doubtAt(record: TraceRecord): void {
    const wireReach = reachOf(record);
    // Once the address map is lost, a write to any wire address may land in the range.
    const isUnplaced = record.type === 'transaction' && record.kind === 'write' && record.target === undefined;
    const reach = (wireReach || isUnplaced) && this.translated ? ANYWHERE : wireReach;
    if (!reach || reach.low > this.range.high || reach.high < this.range.low) return;
    if (record.type === 'transaction' && (this.directions.size === 0 || this.directions.has(record.dir)))
      this.strayWrites++;
    if (!this.directions.has(record.dir!)) return;
    for (const number of this.knownPages) {
      const page = this.pages.get(number)!;
      const from = Math.max(0, reach.low - number * PAGE_BYTES);
      const to = Math.min(PAGE_BYTES, reach.high + 1 - number * PAGE_BYTES);
      for (let at = from; at < to; at++) if (page.stateAt(at) === KNOWN) page.set(at, DOUBTFUL, 0);
      if (to - from === PAGE_BYTES) this.knownPages.delete(number);
    }
  }

  /** The image, with `fill` in place of each byte that is not known. A piece is valid until the next. */
  *pieces(fill: number): Generator<Uint8Array> {
    const piece = new Uint8Array(PAGE_BYTES);
    for (const { page, from, to } of this.slices()) {
      piece.fill(fill);
      for (let at = from; page && at < to; at++) if (page.stateAt(at) === KNOWN) piece[at] = page.bytes[at];
      yield piece.subarray(from, to);
    }
  }

  /** The whole image, as runs of one state. */
  *spans(): Generator<ImageSpan> {
    let open: ImageSpan | undefined;
    for (const { page, base, from, to } of this.slices()) {
      for (let at = from; at < to; at = page ? at + 1 : to) {
        const state = STATES[page?.stateAt(at) ?? UNSEEN];
        if (open && open.state !== state) yield open;
        if (open?.state !== state) open = { state, low: base + at, high: 0 };
        open.high = base + (page ? at : to - 1);
      }
    }
    if (open) yield open;
  }

  private *slices(): Generator<{ page: Page | undefined; base: number; from: number; to: number }> {
    const { low, high } = this.bounds;
    for (let base = low - (low % PAGE_BYTES); base <= high; base += PAGE_BYTES)
      yield {
        page: this.pages.get(base / PAGE_BYTES),
        base,
        from: Math.max(0, low - base),
        to: Math.min(PAGE_BYTES, high + 1 - base),
      };
  }

  private pageOf(address: number): Page {
    const number = Math.floor(address / PAGE_BYTES);
    if (!this.pages.has(number)) {
      if (this.pages.size * PAGE_BYTES >= LIMITS.imageBytes)
        throw new InputError(
          `the capture touches more of the range than the limit of ${formatBytes(LIMITS.imageBytes)}; extract it in parts`,
        );
      this.pages.set(number, new Page());
    }
    return this.pages.get(number)!;
  }
}
