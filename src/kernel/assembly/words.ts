// Cuts samples into words, and decodes them, for as long as they are sound. src/line/wire/word-kernel.ts says when.
import * as at from '../layout';

const WORD_BITS = 10;
const UNKNOWN_SHIFT = 16;
const PIN_SHIFT = 26;

/**
 * Takes `width` bits of each sample, from bit `shift` up, and stops before the samples of a word that is bad, unknown or
 * unfinished. Returns the place of the first of those. The symbols go where levels do, and their times where those of steps do.
 */
export function readWords(samples: usize, shift: i32, width: i32, table: usize, longestHold: i32): usize {
  const mask = (1 << width) - 1;
  let bits = load<i32>(at.WORD_BITS_SO_FAR);
  let held = load<i32>(at.WORD_HELD);
  let pin = load<i32>(at.WORD_PIN);
  let column = usize(load<i32>(at.WORD_DISPARITY)) * at.WORD_COLUMN_BYTES;
  let unchecked = load<i32>(at.WORD_UNCHECKED);
  let time = held == 0 ? load<f64>(at.SAMPLE_TIMES) : load<f64>(at.TIME);
  let count: usize = 0;
  let place: usize = 0;
  // A word takes no more samples than it has bits, so none of them lies past the end.
  while (place + WORD_BITS < samples) {
    let next = place;
    let more = bits;
    let left = held - WORD_BITS;
    let seen = 0;
    do {
      const sample = load<i32>(next++ << 2, at.SAMPLES) >> shift;
      seen |= sample;
      more = (more << width) | (sample & mask);
      left += width;
    } while (left < 0);
    const entry = load<i32>(table + column + (((more >>> left) & 1023) << 2));
    if (entry == 0 || (seen >> UNKNOWN_SHIFT) & mask) break;
    store<i32>(count << 2, (entry & (at.LEAVES_POSITIVE - 1)) | (pin << PIN_SHIFT), at.LEVELS);
    store<f64>(count++ << 3, time, at.TIMES);
    column = ((u32(entry) / at.LEAVES_POSITIVE) & 1) * at.WORD_COLUMN_BYTES;
    // There is no branch here, since the processor could not predict which data words check the disparity.
    unchecked = (unchecked + 1) & ~(entry >> 31);
    if (unchecked > longestHold) unchecked = 0;
    time = load<f64>((next - usize(left != 0)) << 3, at.SAMPLE_TIMES);
    pin = select(width - left, 0, left) & 7;
    place = next;
    bits = more;
    held = left;
  }
  store<i32>(at.WORD_BITS_SO_FAR, bits);
  store<i32>(at.WORD_HELD, held);
  store<i32>(at.WORD_PIN, pin);
  store<i32>(at.WORD_DISPARITY, i32(column / at.WORD_COLUMN_BYTES));
  store<i32>(at.WORD_UNCHECKED, unchecked);
  store<f64>(at.TIME, time);
  store<f64>(at.COUNT, f64(count));
  return place;
}
