// Decimal numbers, sixteen digits at a time.

export const MOST_DIGITS: usize = 16;

/** Sixteen bytes from offset n keep the value of their last n digits. */
// prettier-ignore
const LAST_DIGITS = memory.data<u8>([
  0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
  15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15,
]);

// These are loaded, since V8 would build a literal vector anew at each use.
/** Adding this to a character puts the digits at the ten lowest signed bytes, so that one comparison finds them. */
const DIGITS_TO_BOTTOM = memory.data<u8>([80, 80, 80, 80, 80, 80, 80, 80, 80, 80, 80, 80, 80, 80, 80, 80]);
const PAST_NINE = memory.data<i8>([
  -118, -118, -118, -118, -118, -118, -118, -118, -118, -118, -118, -118, -118, -118, -118, -118,
]);
/** 10 << 8 | 1: the product's top byte is ten times one digit, plus the next. */
const TENS = memory.data<i16>([2561, 2561, 2561, 2561, 2561, 2561, 2561, 2561]);
const HUNDREDS = memory.data<i16>([100, 1, 100, 1, 100, 1, 100, 1]);
const TEN_THOUSANDS = memory.data<i16>([10000, 1, 10000, 1, 10000, 1, 10000, 1]);

/** How many digits stand here, up to MOST_DIGITS. */
export function countDigits(at: usize): usize {
  const moved = i8x16.add(v128.load(at), v128.load(DIGITS_TO_BOTTOM));
  return ctz(~i8x16.bitmask(i8x16.lt_s(moved, v128.load(PAST_NINE))));
}

export function valueOfDigits(at: usize, count: usize): i64 {
  const ones = v128.and(v128.load(at + count - 16), v128.load(count, LAST_DIGITS));
  const pairs = i16x8.shr_u(i16x8.mul(ones, v128.load(TENS)), 8);
  const fours = i32x4.dot_i16x8_s(pairs, v128.load(HUNDREDS));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), v128.load(TEN_THOUSANDS));
  const both = i64x2.extract_lane(eights, 0);
  return (both & 0xffffffff) * 100_000_000 + (both >>> 32);
}
