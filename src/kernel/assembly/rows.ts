// A cut's rows, and their text in a VCD. src/output/cut/row-kernel.ts says when.
import * as at from '../layout';
import { LF, ZERO } from './text';

const HASH: u8 = 35;
/** All but the last four digits of the latest time. */
const FIRST_DIGITS = memory.data(16);
/** A time of sixteen digits, and a change of each of 32 wires, with room for a wide store. */
const LONGEST_ROW: usize = 128;

/** As `Math.round` does it: a half goes up. */
function rounded(value: f64): f64 {
  return floor(value + 0.5);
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

/** Returns the place after it. */
function putNumber(place: usize, value: u64): usize {
  let end = place + 1;
  for (let bound: u64 = 10; bound <= value; bound *= 10) end++;
  for (let digit = end; digit > place; value /= 10) store<u8>(--digit, ZERO + u8(value % 10));
  return end;
}

/** As text, with the first in the lowest byte. */
function fourDigits(value: u32): u32 {
  const digits = (value / 1000) | (((value / 100) % 10) << 8) | (((value / 10) % 10) << 16) | ((value % 10) << 24);
  return digits + u32(ZERO) * 0x01010101;
}

/**
 * Spells the rows from `row` on where the input goes, as many as fit, and returns the next. The row before the first
 * stands in front of it. A tick lasts `picoseconds`, and the first is `zero`. The wires' ids count up from `firstId`.
 */
export function spellRows(row: usize, rows: usize, picoseconds: f64, zero: f64, firstId: u32): usize {
  let place = usize(at.INPUT);
  // The first digits seldom change, so they are kept.
  let base: u64 = 0;
  let firstDigits: usize = 0;
  for (; row < rows && place < usize(at.INPUT + at.INPUT_BYTES) - LONGEST_ROW; row++) {
    const time = load<f64>(row << 3, at.SAMPLE_TIMES);
    if (time != load<f64>(row << 3, at.SAMPLE_TIMES - 8)) {
      const tick = u64(i64(inline.always(rounded(time / picoseconds)) - zero));
      if (tick - base >= 10_000) {
        base = tick - (tick % 10_000);
        firstDigits = inline.always(putNumber(FIRST_DIGITS, tick / 10_000)) - FIRST_DIGITS;
      }
      store<u8>(place++, HASH);
      if (base == 0) place = inline.always(putNumber(place, tick));
      else {
        v128.store(place, v128.load(FIRST_DIGITS));
        place += firstDigits + 4;
        store<u32>(place - 4, inline.always(fourDigits(u32(tick - base))));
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
