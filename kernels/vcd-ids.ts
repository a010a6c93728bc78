// From the bytes of a VCD id, read as one integer, to its signal.
import { DIRECT_SLOTS, ID_SLOTS, INPUT } from '../src/kernel/layout';

/** The fields of a slot. An empty one has the id 0. The mask is 0 there, and for a signal that is not logic. */
export const SLOT_ID = ID_SLOTS;
export const SLOT_SIGNAL = ID_SLOTS + 8;
export const SLOT_MASK = ID_SLOTS + 12;

export let hashShift: u64 = 0;

export function idOf(at: usize, length: usize): u64 {
  return load<u64>(at) & (u64(-1) >> u64(-8 * length));
}

export function hashOf(id: u64, shift: u64): usize {
  return usize((id * 0x9e3779b97f4a7c15) >> shift);
}

/** The slot that holds this id, or else the empty one where it belongs. */
export function slotOf(id: u64): usize {
  if (id < u64(DIRECT_SLOTS)) return usize(id) << 4;
  let hash = inline.always(hashOf(id, hashShift));
  while (true) {
    const slot = (usize(DIRECT_SLOTS) + hash) << 4;
    const held = load<u64>(slot, SLOT_ID);
    if (held == id || held == 0) return slot;
    hash = (hash + 1) & usize(u64(-1) >> hashShift);
  }
}

/** To be called first. The hashed slots are 2 to the `hashBits`. */
export function sizeIdTable(hashBits: u32): void {
  hashShift = 64 - hashBits;
}

/** The id stands at the start of the input. */
export function declareId(length: usize, signal: u32, levelMask: u32): void {
  const id = idOf(INPUT, length);
  const slot = slotOf(id);
  store<u64>(slot, id, SLOT_ID);
  store<u32>(slot, signal, SLOT_SIGNAL);
  store<u32>(slot, levelMask, SLOT_MASK);
}
