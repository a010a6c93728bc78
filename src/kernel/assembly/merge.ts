// Merges channels' edges through slots of time, as src/capture/channels/slots.ts does in general.
import { INPUT, SLOT_CHANNELS, SLOT_TIMES, SLOTS, SLOTS_USED } from '../layout';
import { finish, putChange, putStep } from './output';

/** Takes the times at INPUT. Returns 0, or the time between two instants that fall in one slot. */
export function placeEdges(count: usize, first: f64, perTick: f64, bit: i32): f64 {
  for (let at: usize = 0; at < count << 3; at += 8) {
    const time = load<f64>(at, INPUT);
    // Adding 2^52 rounds to a whole number, which is then in the low bits.
    const slot = usize(reinterpret<u64>((time - first) * perTick + 4503599627370496.0));
    const used = load<u8>(slot, SLOTS_USED);
    const other = load<f64>(slot << 3, SLOT_TIMES);
    if (used & u8(reinterpret<u64>(other - time) != 0)) return abs(other - time);
    store<f64>(slot << 3, time, SLOT_TIMES);
    store<i32>(slot << 2, load<i32>(slot << 2, SLOT_CHANNELS) ^ bit, SLOT_CHANNELS);
    store<u8>(slot, 1, SLOTS_USED);
  }
  return 0;
}

/** Empties the slots into the output, and returns the levels after them. */
export function gatherSlots(levels: i32, earlier: usize): i32 {
  let steps: usize = 0;
  let count: usize = 0;
  for (let base: usize = 0; base < usize(SLOTS); base += 64) {
    let slots: u64 = 0;
    for (let part: usize = 0; part < 64; part += 16) {
      slots |= u64(i8x16.bitmask(i8x16.shl(v128.load(base + part, SLOTS_USED), 7))) << u64(part);
      v128.store(base + part, i8x16.splat(0), SLOTS_USED);
    }
    for (; slots; slots &= slots - 1) {
      const slot = base + usize(ctz(slots));
      let channels = load<i32>(slot << 2, SLOT_CHANNELS);
      if (channels == 0) continue;
      store<i32>(slot << 2, 0, SLOT_CHANNELS);
      levels ^= channels;
      do inline.always(putChange(count++, ctz(channels), (levels >>> ctz(channels)) & 1));
      while ((channels &= channels - 1));
      inline.always(putStep(steps++, load<f64>(slot << 3, SLOT_TIMES), count));
    }
  }
  finish(steps, count, earlier);
  return levels;
}
