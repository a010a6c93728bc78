// Searches through text, many bytes at a time.

export const LF: u8 = 10;
export const CR: u8 = 13;
/** Any byte up to this is white space. */
export const SPACE: u8 = 32;
export const ZERO: u8 = 48;

/** The bytes that one 64-bit mask covers. */
export const BLOCK: usize = 64;

function maskOf(first: v128, second: v128, third: v128, fourth: v128): u64 {
  const low = i8x16.bitmask(first) | (i8x16.bitmask(second) << 16);
  const high = i8x16.bitmask(third) | (i8x16.bitmask(fourth) << 16);
  return u64(u32(low)) | (u64(high) << 32);
}

/** A bit for each byte of the block that is this one. */
export function placesOf(byte: u8, block: usize): u64 {
  const wanted = i8x16.splat(byte);
  return inline.always(
    maskOf(
      i8x16.eq(v128.load(block), wanted),
      i8x16.eq(v128.load(block, 16), wanted),
      i8x16.eq(v128.load(block, 32), wanted),
      i8x16.eq(v128.load(block, 48), wanted),
    ),
  );
}

export function spacesIn(block: usize): u64 {
  const space = i8x16.splat(SPACE);
  return inline.always(
    maskOf(
      i8x16.le_u(v128.load(block), space),
      i8x16.le_u(v128.load(block, 16), space),
      i8x16.le_u(v128.load(block, 32), space),
      i8x16.le_u(v128.load(block, 48), space),
    ),
  );
}

export function countOf(byte: u8, start: usize, end: usize): u64 {
  let count: u64 = 0;
  for (; start + BLOCK < end; start += BLOCK) count += popcnt(inline.always(placesOf(byte, start)));
  return start == end ? count : count + popcnt(placesOf(byte, start) << u64(start - end));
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
