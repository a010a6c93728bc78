/** A range of memory, as the writes and reads of a capture show it. The last value wins. */
import { InputError } from '../errors.js';
import { formatBytes, LIMITS } from '../limits.js';
import type { Direction, TransactionRecord } from '../records.js';
import { addressBounds } from '../units.js';
import type { AddressRange } from '../values.js';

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

export class MemoryImage {
  /** The directions that touched the range. Each has an address space of its own. */
  readonly directions = new Set<Direction>();
  /** Writes that may have landed in the range, though it is not known where. */
  strayWrites = 0;
  private readonly pages = new Map<number, Page>();
  private touched: AddressRange = { low: Infinity, high: -Infinity };

  constructor(private readonly range: AddressRange) {}

  /** An end that is left open lies at the first or the last byte that was touched. */
  get bounds(): AddressRange {
    const { range, touched } = this;
    const open = range.high >= 2 ** 32 - 1;
    return { low: open && range.low === 0 ? touched.low : range.low, high: open ? touched.high : range.high };
  }

  take(record: TransactionRecord): void {
    const { kind, address, target, length, data, status, addressUncertain } = record;
    const writes = kind.endsWith('write');
    const overlaps = (low: number, high = low): boolean =>
      low <= this.range.high && high + (length ?? 1) > this.range.low;
    const mayBeAnywhere =
      (kind === 'unknown' && status !== 'truncated') || (writes && (addressUncertain || address === null));
    const partlyKnown = address?.includes('?') && overlaps(...addressBounds(address));
    if (mayBeAnywhere || (writes && partlyKnown)) this.strayWrites++;
    const start = [Number(address ?? NaN), Number(target)].find((it) => overlaps(it));
    if (start === undefined || (!writes && data === null)) return;
    this.directions.add(record.dir);
    const sure = status === 'ok' && !addressUncertain;
    for (let at = Math.max(0, this.range.low - start); at < (length ?? 0) && start + at <= this.range.high; at++) {
      const byte = data?.slice(2 * at, 2 * at + 2) ?? '';
      if (byte === '--' && sure) continue;
      const page = this.pageOf(start + at);
      const place = (start + at) % PAGE_BYTES;
      // A doubtful read changes nothing, so what was known stays known.
      if (sure) page.set(place, KNOWN, parseInt(byte, 16));
      else if (writes || page.stateAt(place) === UNSEEN) page.set(place, DOUBTFUL, 0);
      this.touched = { low: Math.min(this.touched.low, start + at), high: Math.max(this.touched.high, start + at) };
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
