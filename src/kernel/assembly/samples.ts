// The raw samples of a logic analyzer, most of which repeat the one before.
import { ENDS, SAMPLE_BATCH, TIME, WIRE_LEVELS, WIRES_WATCHED } from '../layout';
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

/** Sets up the tables of a block, and puts the sample before the first in front of it. */
function prepare(start: usize, unitSize: usize): void {
  for (let byte: usize = 0; byte < BLOCK; byte++) {
    const inBlock = byte < (BLOCK / unitSize) * unitSize;
    store<u8>(WATCHED_BITS + byte, inBlock ? load<u8>(byte % unitSize, WIRES_WATCHED) : 0);
    store<u8>(SAMPLE_OF_BYTE + byte, byte / unitSize);
  }
  store<u64>(start - 8, load<u64>(WIRE_LEVELS) << u64(64 - 8 * unitSize));
}

/** Takes samples of at most eight bytes, up to `end` or a batch of changes. Returns the place of the next. */
export function scanSamples(start: usize, end: usize, unitSize: usize): usize {
  prepare(start, unitSize);
  const watched = load<u64>(WIRES_WATCHED);
  const perBlock = BLOCK / unitSize;
  let levels = load<u64>(WIRE_LEVELS);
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

/**
 * Finds where the wire at `bit` goes to `level`, and gives the number of samples before each such edge. It also weighs the
 * changes, without making them, and stops after the sample with which they weigh `most`. Returns the place of the next.
 */
export function scanEdges(start: usize, end: usize, unitSize: usize, bit: u32, level: u32, most: u32): usize {
  prepare(start, unitSize);
  const perBlock = BLOCK / unitSize;
  const blockBytes = perBlock * unitSize;
  let firstBytes: u64 = 0;
  for (let byte: usize = 0; byte < blockBytes; byte += unitSize) firstBytes |= u64(1) << u64(byte);
  const clockBytes = firstBytes << u64(bit >> 3);
  const turnOver = i8x16.splat(i8(level - 1));
  let weight: u32 = 0;
  let edges: usize = 0;
  let sample: usize = 0;
  let place = start;
  for (; place + blockBytes <= end; place += blockBytes, sample += perBlock) {
    let changed: u64 = 0;
    let reached: u64 = 0;
    let changes = i8x16.splat(0);
    for (let offset: usize = 0; offset < BLOCK; offset += 16) {
      const levels = v128.load(place + offset);
      const flips = v128.and(v128.xor(levels, v128.load(place + offset - unitSize)), v128.load(WATCHED_BITS + offset));
      const toLevel = v128.and(flips, v128.xor(levels, turnOver));
      changes = i8x16.add(changes, i8x16.popcnt(flips));
      changed |= u64(i8x16.bitmask(i8x16.ne(flips, i8x16.splat(0)))) << u64(offset);
      reached |= u64(i8x16.bitmask(i8x16.shl(toLevel, 7 - (bit & 7)))) << u64(offset);
    }
    let steps = changed;
    for (let byte: usize = 1; byte < unitSize; byte++) steps |= changed >> u64(byte);
    const added = inline.always(sumOfBytes(changes)) + u32(popcnt(steps & firstBytes));
    if (weight + added >= most) break;
    weight += added;
    for (reached &= clockBytes; reached; reached &= reached - 1)
      store<u32>(edges++ << 2, sample + usize(load<u8>(SAMPLE_OF_BYTE + usize(ctz(reached)))), ENDS);
  }
  // The last block goes sample by sample.
  for (; place < end && weight < most; place += unitSize, sample++) {
    const levels = load<u64>(place);
    const flips = (levels ^ load<u64>(place - unitSize)) & load<u64>(WIRES_WATCHED);
    if (flips) weight += 1 + u32(popcnt(flips));
    if ((flips >> u64(bit)) & 1 && u32(levels >> u64(bit)) % 2 === level) store<u32>(edges++ << 2, sample, ENDS);
  }
  finish(edges, weight, 0);
  return place;
}

function sumOfBytes(bytes: v128): u32 {
  const quarters = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(bytes));
  const halves = i64x2.extract_lane(quarters, 0) + i64x2.extract_lane(quarters, 1);
  return u32(halves) + u32(halves >> 32);
}
