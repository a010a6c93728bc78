// Merges channels' edges, as src/read/capture/channels/channel-merger.ts does in general, but without comparing edge with
// edge. Time is cut into slots that each take one instant. Edges go in channel by channel, and come out in order.
import * as at from '../layout';
import { finish, putStep } from './output';

const SLOTS = usize(at.SLOTS);
/** Floats near this times a power of two lie that power apart. So adding it rounds, and leaves a count in the low bits. */
const ROUNDER = 4503599627370496.0;

/** For each byte, the numbers of the bits that are set in it. */
const BITS_SET = memory.data(8 * 256);
/** Where each channel's edges will have been read to, if the slots prove narrow enough. */
const NEXT_CURSORS = memory.data(4 * 32);
const BIT_MASKS = memory.data<u8>([1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0]);

let steps: usize = 0;
let count: usize = 0;
let slotsUsed: usize = 0;

function listBits(): void {
  for (let byte: usize = 1; byte < 256; byte++)
    store<u64>(BITS_SET + 8 * byte, (load<u64>(BITS_SET + 8 * (byte & (byte - 1))) << 8) | u64(ctz(byte)));
}

/** A slot is free while its time is earlier than any edge in hand. */
function clearSlots(): void {
  const never = f64x2.splat(-Infinity);
  for (let slot: usize = 0; slot < SLOTS; slot += 2) v128.store(slot << 3, never, at.SLOT_TIMES);
  memory.fill(at.SLOT_CHANNELS, 0, 4 * SLOTS);
}

/** Turns the channel's bit over in each edge's slot. Returns whether two instants have fallen in one. */
function place(channel: usize, first: f64, rounder: f64): bool {
  const bit = 1 << i32(channel);
  let cursor = load<usize>(channel << 2, at.CHANNEL_CURSORS);
  let slot: usize = 0;
  let clashes: u64 = 0;
  for (; ; cursor += 8) {
    // Adding zero gives both zeros the same bits.
    const time = load<f64>(cursor) + 0.0;
    const offset = reinterpret<u64>(time - first + rounder) - reinterpret<u64>(rounder);
    if (offset >= u64(SLOTS)) break;
    slot = usize(offset);
    const other = load<f64>(slot << 3, at.SLOT_TIMES);
    // The sign makes a mask, so that no branch depends on the data.
    const ifFree = reinterpret<i64>(other - first) >> 63;
    clashes |= (load<u64>(slot << 3, at.SLOT_TIMES) ^ reinterpret<u64>(time)) & ~ifFree;
    store<f64>(slot << 3, time, at.SLOT_TIMES);
    store<i32>(slot << 2, load<i32>(slot << 2, at.SLOT_CHANNELS) ^ bit, at.SLOT_CHANNELS);
  }
  store<usize>(NEXT_CURSORS + (channel << 2), cursor);
  slotsUsed = max(slotsUsed, slot + 1);
  return clashes != 0;
}

/** A bit for each of sixteen slots in which a channel changes. */
function busySlots(slot: usize): u64 {
  const place = (slot << 2) + at.SLOT_CHANNELS;
  const low = i16x8.narrow_i32x4_s(v128.load(place), v128.load(place, 16));
  const high = i16x8.narrow_i32x4_s(v128.load(place, 32), v128.load(place, 48));
  return u64(i8x16.bitmask(i8x16.eq(i8x16.narrow_i16x8_s(low, high), i8x16.splat(0))) ^ 0xffff);
}

function storeEight(place: usize, bytes: v128): void {
  const halves = i16x8.extend_low_i8x16_u(bytes);
  v128.store(place, i32x4.extend_low_i16x8_u(halves));
  v128.store(place, i32x4.extend_high_i16x8_u(halves), 16);
}

/** Empties the slots into the output, and returns the levels after them. */
function gather(levels: u32): u32 {
  let step = steps;
  let changes = count;
  for (let base: usize = 0; base < slotsUsed; base += 64) {
    let slots = inline.always(busySlots(base)) | (inline.always(busySlots(base + 16)) << 16);
    slots |= (inline.always(busySlots(base + 32)) << 32) | (inline.always(busySlots(base + 48)) << 48);
    for (; slots; slots &= slots - 1) {
      const slot = base + usize(ctz(slots));
      let channels = load<u32>(slot << 2, at.SLOT_CHANNELS);
      store<u32>(slot << 2, 0, at.SLOT_CHANNELS);
      levels ^= channels;
      // Eight channels at a time, since a loop over single ones would mispredict its exit at every clock.
      do {
        const lowest = ctz(channels);
        const eight = (channels >>> lowest) & 255;
        const bits = v128.load64_zero(BITS_SET + (eight << 3));
        const high = v128.and(i8x16.swizzle(v128.load(BIT_MASKS), bits), i8x16.splat(i8(levels >>> lowest)));
        inline.always(storeEight((changes << 2) + at.SIGNALS, i8x16.add(bits, i8x16.splat(i8(lowest)))));
        inline.always(storeEight((changes << 2) + at.LEVELS, i8x16.min_u(high, i8x16.splat(1))));
        changes += popcnt(eight);
        channels ^= eight << lowest;
      } while (channels);
      inline.always(putStep(step++, load<f64>(slot << 3, at.SLOT_TIMES), changes));
    }
  }
  steps = step;
  count = changes;
  return levels;
}

/**
 * Each channel's cursor is the address of its times, which end with Infinity. TIME is the length of a slot, and is cut
 * wherever two instants share one. Returns the levels after the last edge.
 */
export function mergeEdges(channels: usize, levels: u32, earlier: usize): u32 {
  listBits();
  clearSlots();
  steps = count = 0;
  while (true) {
    let first = Infinity;
    for (let channel: usize = 0; channel < channels; channel++)
      first = min(first, load<f64>(load<usize>(channel << 2, at.CHANNEL_CURSORS)));
    if (!isFinite(first)) break;
    const slotTicks = load<f64>(at.TIME);
    let clash: bool = false;
    slotsUsed = 0;
    for (let channel: usize = 0; channel < channels && !clash; channel++)
      clash = place(channel, first, ROUNDER * slotTicks);
    if (clash) {
      store<f64>(at.TIME, slotTicks / 2);
      clearSlots();
    } else {
      memory.copy(at.CHANNEL_CURSORS, NEXT_CURSORS, channels << 2);
      levels = gather(levels);
    }
  }
  finish(steps, count, earlier);
  return levels;
}
