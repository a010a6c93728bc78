// The raw samples of a logic analyzer, most of which repeat the one before.
import { SAMPLE_BATCH, TIME, WIRE_LEVELS, WIRES_WATCHED } from '../layout';
import { finish, putStep, putWires } from './output';
import { BLOCK } from './text';

/** For each byte of a block: its watched bits, and the sample that it belongs to. */
const WATCHED_BITS = memory.data(i32(BLOCK), 16);
const SAMPLE_OF_BYTE = memory.data(i32(BLOCK));

/** A bit for each of sixteen bytes that differs, in a watched wire, from the sample before. */
function differences(block: usize, offset: usize, unitSize: usize): u64 {
  const flipped = v128.xor(v128.load(block + offset), v128.load(block + offset - unitSize));
  const same = i8x16.eq(v128.and(flipped, v128.load(WATCHED_BITS + offset)), i8x16.splat(0));
  return u64(i8x16.bitmask(same) ^ 0xffff) << u64(offset);
}

/** Takes samples of at most eight bytes, up to `end` or a batch of changes. Returns the place of the next. */
export function scanSamples(start: usize, end: usize, unitSize: usize): usize {
  const watched = load<u64>(WIRES_WATCHED);
  const perBlock = BLOCK / unitSize;
  for (let byte: usize = 0; byte < BLOCK; byte++) {
    const inBlock = byte < perBlock * unitSize;
    store<u8>(WATCHED_BITS + byte, inBlock ? load<u8>(byte % unitSize, WIRES_WATCHED) : 0);
    store<u8>(SAMPLE_OF_BYTE + byte, byte / unitSize);
  }
  let levels = load<u64>(WIRE_LEVELS);
  store<u64>(start - 8, levels << u64(64 - 8 * unitSize));
  let time = load<f64>(TIME);
  let steps: usize = 0;
  let count: usize = 0;
  let block = start;
  for (; block < end && count < usize(SAMPLE_BATCH); block += perBlock * unitSize, time += f64(perBlock)) {
    let bytes = inline.always(differences(block, 0, unitSize)) | inline.always(differences(block, 16, unitSize));
    bytes |= inline.always(differences(block, 32, unitSize)) | inline.always(differences(block, 48, unitSize));
    if (end - block < BLOCK) bytes &= (u64(1) << u64(end - block)) - 1;
    while (bytes) {
      const sample = usize(load<u8>(SAMPLE_OF_BYTE + usize(ctz(bytes))));
      const sampleLevels = load<u64>(block + sample * unitSize);
      count = inline.always(putWires(count, (sampleLevels ^ levels) & watched, sampleLevels));
      inline.always(putStep(steps++, time + f64(sample), count));
      levels = sampleLevels;
      bytes &= u64(-2) << u64((sample + 1) * unitSize - 1);
    }
  }
  finish(steps, count, 0);
  return min(block, end);
}
