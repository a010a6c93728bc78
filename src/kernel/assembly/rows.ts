// A cut's rows, and their text in a VCD. src/cut/row-kernel.ts says when.
import * as at from '../layout';
import { LF, ZERO } from './text';

const HASH: u8 = 35;
const ZEROS: u64 = (u64(-1) / 255) * ZERO;
const EIGHT_DIGITS: i64 = 100_000_000;
/** A time of sixteen digits, and a change of each of 32 wires, with room for a wide store. */
const LONGEST_ROW: usize = 128;

/** As `Math.round` does it: a half goes up. */
function rounded(value: f64): f64 {
  const above = ceil(value);
  return above - f64(above - 0.5 > value);
}

/**
 * Makes a row of each step that changes a signal of the cut, and returns how many. A row's levels, a bit for each wire, go
 * where samples do. Its time is in picoseconds.
 */
export function makeRows(steps: usize, changes: usize, levels: u32, nsPerTick: f64, startPs: f64): usize {
  // Two flat loops, since one over each step's changes would mispredict its exit at every clock. After each change, the
  // levels take the place of its own, and the number of changes so far that concern the cut takes that of its signal.
  store<u32>(at.LEVELS - 4, levels);
  store<u32>(at.SIGNALS - 4, 0);
  for (let place: usize = 0, touches: u32 = 0; place < changes << 2; place += 4) {
    const level = load<u32>(place, at.LEVELS);
    let wires = load<u32>(load<usize>(place, at.SIGNALS) << 2, at.WIRES_OF_SIGNAL);
    touches += u32(wires != 0);
    levels &= ~wires;
    for (; wires; wires &= wires - 1) levels |= ((level >> load<u8>(ctz(wires), at.BIT_OF_WIRE)) & 1) << ctz(wires);
    store<u32>(place, levels, at.LEVELS);
    store<u32>(place, touches, at.SIGNALS);
  }
  let rows: usize = 0;
  for (let step: usize = 0, before: u32 = 0; step < steps; step++) {
    const end = load<usize>(step << 2, at.ENDS) << 2;
    const touches = load<u32>(end, at.SIGNALS - 4);
    const time = inline.always(rounded(load<f64>(step << 3, at.TIMES) * nsPerTick * 1000)) + startPs;
    store<u32>(rows << 2, load<u32>(end, at.LEVELS - 4), at.SAMPLES);
    store<f64>(rows << 3, time, at.SAMPLE_TIMES);
    rows += usize(touches != before);
    before = touches;
  }
  return rows;
}

/**
 * The eight digits of a number below 10 to the 8, a byte each, with the first in the lowest. It is halved three times over,
 * with all the parts side by side. Each product and shift stands for a division: by 10000, by 100 and by 10.
 */
function eightDigits(value: u64): u64 {
  const high = (value * 109951163) >> 40;
  const fours = high | ((value - 10000 * high) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x7f0000007f;
  const twos = hundreds | ((fours - 100 * hundreds) << 16);
  const tens = ((twos * 103) >> 10) & 0xf000f000f000f;
  return tens | ((twos - 10 * tens) << 8);
}

/** Without its leading zeros. Returns the place after it. */
function putDigits(place: usize, digits: u64): usize {
  const leadingZeros = min<u64>(ctz(digits) >> 3, 7);
  store<u64>(place, (digits | ZEROS) >> (8 * leadingZeros));
  return place + 8 - usize(leadingZeros);
}

/**
 * Spells the rows from `row` on where the input goes, as many as fit, and returns the next. The row before the first
 * stands in front of it. A tick lasts `picoseconds`, and the first is `zero`. The wires' ids count up from `firstId`.
 */
export function spellRows(row: usize, rows: usize, picoseconds: f64, zero: f64, firstId: u32): usize {
  let place = usize(at.INPUT);
  // The digits before the last eight seldom change.
  let base: i64 = 0;
  let highDigits: u64 = 0;
  for (; row < rows && place < usize(at.INPUT + at.INPUT_BYTES) - LONGEST_ROW; row++) {
    const time = load<f64>(row << 3, at.SAMPLE_TIMES);
    if (time != load<f64>(row << 3, at.SAMPLE_TIMES - 8)) {
      const tick = i64(inline.always(rounded(time / picoseconds)) - zero);
      if (u64(tick - base) >= u64(EIGHT_DIGITS)) {
        base = tick - (tick % EIGHT_DIGITS);
        highDigits = inline.always(eightDigits(u64(tick / EIGHT_DIGITS)));
      }
      const lowDigits = inline.always(eightDigits(u64(tick - base)));
      store<u8>(place++, HASH);
      if (base == 0) place = inline.always(putDigits(place, lowDigits));
      else {
        place = inline.always(putDigits(place, highDigits)) + 8;
        store<u64>(place - 8, lowDigits | ZEROS);
      }
      store<u8>(place++, LF);
    }
    const levels = load<u32>(row << 2, at.SAMPLES);
    for (let changed = levels ^ load<u32>(row << 2, at.SAMPLES - 4); changed; changed &= changed - 1) {
      const wire = ctz(changed);
      store<u32>(place, (ZERO + ((levels >> wire) & 1)) | ((firstId + wire) << 8) | (u32(LF) << 16));
      place += 3;
    }
  }
  store<f64>(at.COUNT, f64(place - at.INPUT));
  return row;
}
