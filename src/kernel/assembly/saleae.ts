// Saleae's two ways of storing edges, as src/read/input/native/saleae-edges.ts reads them in general.
import { COUNT, INPUT, TIME, TIMES } from '../layout';

/** The top two bits of each of eight bytes. */
const TOP_BITS = (u64(0xc0c0c0c0) << 32) | 0xc0c0c0c0;

/** Stores where eight runs of one byte end, and returns their whole length. */
function takeEight(at: usize, count: usize, sample: f64): i32 {
  const zero = i16x8.splat(0);
  let ends = i16x8.add(v128.load8x8_u(at, INPUT), i16x8.splat(1));
  ends = i16x8.add(ends, v128.shuffle<i16>(zero, ends, 7, 8, 9, 10, 11, 12, 13, 14));
  ends = i16x8.add(ends, v128.shuffle<i16>(zero, ends, 6, 7, 8, 9, 10, 11, 12, 13));
  ends = i16x8.add(ends, v128.shuffle<i16>(zero, ends, 4, 5, 6, 7, 8, 9, 10, 11));
  inline.always(storeFour(count, i32x4.extend_low_i16x8_u(ends), f64x2.splat(sample)));
  inline.always(storeFour(count + 4, i32x4.extend_high_i16x8_u(ends), f64x2.splat(sample)));
  return i16x8.extract_lane_u(ends, 7);
}

function storeFour(count: usize, ends: v128, samples: v128): void {
  const lastTwo = v128.shuffle<i32>(ends, ends, 2, 3, 2, 3);
  v128.store(count << 3, f64x2.add(samples, f64x2.convert_low_i32x4_s(ends)), TIMES);
  v128.store(count << 3, f64x2.add(samples, f64x2.convert_low_i32x4_s(lastTwo)), TIMES + 16);
}

/** Takes the runs that start in the first `bytes` of the input, from the sample at TIME. Returns the place of the next. */
export function readRuns(bytes: usize): usize {
  let sample = load<f64>(TIME);
  let count: usize = 0;
  let at: usize = 0;
  while (at < bytes) {
    if (at + 8 <= bytes && (load<u64>(at, INPUT) & TOP_BITS) == 0) {
      sample += f64(inline.always(takeEight(at, count, sample)));
      at += 8;
      count += 8;
      continue;
    }
    let byte = load<u8>(at++, INPUT);
    let length = f64(byte & 0x3f);
    if (byte & 0x40) {
      do length = length * 128 + f64((byte = load<u8>(at++, INPUT)) & 0x7f);
      while (byte & 0x80);
    }
    store<f64>(count++ << 3, (sample += length + 1), TIMES);
  }
  store<f64>(COUNT, f64(count));
  return at;
}

/** Scales the input's floats, and rounds them, in place. Returns whether they rise. */
export function toTicks(count: usize, scale: f64): bool {
  const scales = f64x2.splat(scale);
  const halves = f64x2.splat(0.5);
  let previous = f64x2.splat(-Infinity);
  let rising = i64x2.splat(-1);
  store<f64>(count << 3, Infinity, INPUT);
  for (let at: usize = 0; at < count << 3; at += 16) {
    const times = f64x2.floor(f64x2.add(f64x2.mul(v128.load(at, INPUT), scales), halves));
    rising = v128.and(rising, f64x2.ge(times, v128.shuffle<f64>(previous, times, 1, 2)));
    v128.store(at, (previous = times), INPUT);
  }
  return i64x2.all_true(rising);
}
