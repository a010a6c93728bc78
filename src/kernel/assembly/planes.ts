// Bit planes to samples, sixteen channels at a time. src/read/capture/channels/bit-planes.ts says when.
import { INPUT, PLANE_STRIDE, SAMPLES } from '../layout';

/** One byte of each of four planes. */
function fourPlanes(place: usize): i32 {
  const low = i32(load<u8>(place)) | (i32(load<u8>(place, PLANE_STRIDE)) << 8);
  return low | (i32(load<u8>(place, 2 * PLANE_STRIDE)) << 16) | (i32(load<u8>(place, 3 * PLANE_STRIDE)) << 24);
}

/** The planes are the input, and `length` bytes of each are taken. */
export function transposePlanes(length: usize, unitSize: usize): void {
  const four = usize(4 * PLANE_STRIDE);
  // A sample of an odd size spills into the next. So the high channels go first, and what follows writes over the spill.
  for (let byte = isize((unitSize - 1) & ~1); byte >= 0; byte -= 2) {
    let sample = usize(byte);
    for (let at: usize = 0; at < length; at++) {
      const place = usize(INPUT) + 2 * four * usize(byte) + at;
      const levels = i32x4(
        inline.always(fourPlanes(place)),
        inline.always(fourPlanes(place + four)),
        inline.always(fourPlanes(place + 2 * four)),
        inline.always(fourPlanes(place + 3 * four)),
      );
      for (let shift = 7; shift >= 0; shift--, sample += unitSize)
        store<u16>(sample, i8x16.bitmask(i16x8.shl(levels, shift)), SAMPLES);
    }
  }
}
