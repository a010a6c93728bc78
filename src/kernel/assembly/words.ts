// Cuts samples into words and decodes them while all is well, as src/wire/aligner.ts and
// src/linecode/symbol-decoder.ts do in general.
import * as at from '../layout';

const WORD_BITS = 10;

/**
 * Takes `width` bits of each sample, from bit `shift` up, and stops before a sample that is unknown or ends a bad word.
 * Returns the place of that sample. `table` is the one for the bit order. The symbols go where levels do.
 */
export function readWords(from: usize, to: usize, shift: i32, width: i32, table: usize): usize {
  const mask = (1 << width) - 1;
  const unknown = mask << 16;
  let bits = load<i32>(at.WORD_STATE, 4 * at.BITS);
  let held = load<i32>(at.WORD_STATE, 4 * at.HELD);
  let pin = load<i32>(at.WORD_STATE, 4 * at.PIN);
  let column = usize(load<i32>(at.WORD_STATE, 4 * at.DISPARITY) << 12);
  let unchecked = load<i32>(at.WORD_STATE, 4 * at.UNCHECKED);
  let time = held == 0 ? load<f64>(from << 3, at.SAMPLE_TIMES) : load<f64>(at.TIME);
  let count: usize = 0;
  for (; from < to; from++) {
    const sample = load<i32>(from << 2, at.SAMPLES) >> shift;
    if (sample & unknown) break;
    const more = (bits << width) | (sample & mask);
    let left = held + width;
    if (left >= WORD_BITS) {
      left -= WORD_BITS;
      const entry = load<i32>(table + column + (((more >>> left) & 1023) << 2));
      if (entry == 0) break;
      store<i32>(count << 2, (entry & ((1 << at.LEAVES_POSITIVE) - 1)) | (pin << 26), at.LEVELS);
      store<f64>(count++ << 3, time, at.TIMES);
      column = (entry >>> (at.LEAVES_POSITIVE - 12)) & (1 << 12);
      unchecked = (unchecked + 1) & ~(entry >> at.CHECKS_DISPARITY);
      if (unchecked > at.LONGEST_HOLD) unchecked = 0;
      time = load<f64>((from + usize(left == 0)) << 3, at.SAMPLE_TIMES);
      pin = select(width - left, 0, left) & 7;
    }
    bits = more;
    held = left;
  }
  store<i32>(at.WORD_STATE, bits, 4 * at.BITS);
  store<i32>(at.WORD_STATE, held, 4 * at.HELD);
  store<i32>(at.WORD_STATE, pin, 4 * at.PIN);
  store<i32>(at.WORD_STATE, i32(column >> 12), 4 * at.DISPARITY);
  store<i32>(at.WORD_STATE, unchecked, 4 * at.UNCHECKED);
  store<f64>(at.TIME, time);
  store<f64>(at.COUNT, f64(count));
  return from;
}
