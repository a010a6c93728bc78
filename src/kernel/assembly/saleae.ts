// Saleae's two ways of storing edges, as src/input/native/saleae-edges.ts reads them in general.
import { COUNT, INPUT, TIME, TIMES } from '../layout';

/** Takes the runs that start in the first `bytes` of the input, from the sample at TIME. Returns the place of the next. */
export function readRuns(bytes: usize): usize {
  let base = load<f64>(TIME);
  // Whole numbers add sooner than floats. Runs of one byte cannot make this overflow.
  let offset = 0;
  let count: usize = 0;
  let at: usize = 0;
  while (at < bytes) {
    let byte = i32(load<u8>(at++, INPUT));
    if (byte & 0x40) {
      let length = f64(byte & 0x3f);
      do length = length * 128 + f64((byte = load<u8>(at++, INPUT)) & 0x7f);
      while (byte & 0x80);
      base += length + 1;
    } else offset += (byte & 0x3f) + 1;
    store<f64>(count++ << 3, base + f64(offset), TIMES);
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
