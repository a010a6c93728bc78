// From the bytes of a VCD id, as a 64-bit key, to its signal.
import { DIRECT_SLOTS, ID_SLOT_BYTES, ID_SLOTS, INPUT } from '../layout';

/** The fields of a slot. An empty one has the key 0. The mask is 0 there, and for a signal that is not logic. */
export const SLOT_KEY = ID_SLOTS;
export const SLOT_SIGNAL = ID_SLOTS + 8;
export const SLOT_MASK = ID_SLOTS + 12;

export let hashShift: u64 = 0;

// eslint-disable-next-line no-loss-of-precision -- a u64 holds it exactly
const MIXER: u64 = 0x9e3779b97f4a7c15;

/** An id of up to this many bytes is its own key. */
export const SHORT_ID: usize = 8;

export function shortKey(at: usize, length: usize): u64 {
  return load<u64>(at) & (u64(-1) >> u64(-8 * length));
}

/** A longer id is hashed. The key's low byte is 0, which no short one's is. */
export function keyOf(at: usize, length: usize): u64 {
  if (length <= SHORT_ID) return inline.always(shortKey(at, length));
  let key: u64 = 0;
  for (let byte = at; byte < at + length; byte++) key = rotl((key ^ load<u8>(byte)) * MIXER, 29);
  return (key << 9) | 256;
}

export function hashOf(key: u64, shift: u64): usize {
  return usize((key * MIXER) >> shift);
}

/** The slot that holds this key, or else the empty one where it belongs. */
export function slotOf(key: u64): usize {
  if (key < u64(DIRECT_SLOTS)) return usize(key) << 4;
  let hash = inline.always(hashOf(key, hashShift));
  while (true) {
    const slot = (usize(DIRECT_SLOTS) + hash) << 4;
    const held = load<u64>(slot, SLOT_KEY);
    if (held == key || held == 0) return slot;
    hash = (hash + 1) & usize(u64(-1) >> hashShift);
  }
}

/** The hashed slots are 2 to the `hashBits`. */
export function clearSlots(hashBits: u32): void {
  hashShift = 64 - hashBits;
  memory.fill(ID_SLOTS, 0, (DIRECT_SLOTS + (1 << hashBits)) * ID_SLOT_BYTES);
}

/** The id stands at the start of the input. Returns false if another has its key. */
export function declareId(length: usize, signal: u32, levelMask: u32): bool {
  const key = keyOf(INPUT, length);
  const slot = slotOf(key);
  if (load<u64>(slot, SLOT_KEY)) return false;
  store<u64>(slot, key, SLOT_KEY);
  store<u32>(slot, signal, SLOT_SIGNAL);
  store<u32>(slot, levelMask, SLOT_MASK);
  return true;
}
