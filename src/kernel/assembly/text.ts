// Searches through text, many bytes at a time.

export const LF: u8 = 10;
export const CR: u8 = 13;
/** Any byte up to this is white space. */
export const SPACE: u8 = 32;
export const ZERO: u8 = 48;

/** The bytes that one 64-bit mask covers. */
export const BLOCK: usize = 64;

function sixteenBetween(low: u8, high: u8, block: usize, offset: usize): u64 {
  const above = i8x16.sub(v128.load(block + offset), i8x16.splat(low));
  return u64(u32(i8x16.bitmask(i8x16.le_u(above, i8x16.splat(high - low))))) << u64(offset);
}

/** A bit for each byte of the block that is from `low` to `high`. */
export function bytesBetween(low: u8, high: u8, block: usize): u64 {
  const firstHalf =
    inline.always(sixteenBetween(low, high, block, 0)) | inline.always(sixteenBetween(low, high, block, 16));
  return (
    firstHalf |
    inline.always(sixteenBetween(low, high, block, 32)) |
    inline.always(sixteenBetween(low, high, block, 48))
  );
}

export function countOf(byte: u8, start: usize, end: usize): u64 {
  let count: u64 = 0;
  for (; start + BLOCK < end; start += BLOCK) count += popcnt(inline.always(bytesBetween(byte, byte, start)));
  return start == end ? count : count + popcnt(bytesBetween(byte, byte, start) << u64(start - end));
}

/** White space must follow somewhere. */
export function tokenLength(at: usize): usize {
  let length: usize = 0;
  while (true) {
    const spaces = i8x16.bitmask(i8x16.le_u(v128.load(at + length), i8x16.splat(SPACE)));
    if (spaces) return length + ctz(spaces);
    length += 16;
  }
}
