// What logic analyzers write as CSV: perhaps a time, then only 0s and 1s with bare delimiters.
import { COLLISIONS, LINES, TIME, WIRE_LEVELS, WIRES_WATCHED } from '../layout';
import { countDigits, MOST_DIGITS, valueOfDigits } from './digits';
import { finish, putStep, putWires } from './output';
import { CR, LF, ZERO } from './text';

const MINUS = 45;
const DOT = 46;
/** Up to here a float holds every whole number, so the general parser arrives at the same one. */
const EXACT: f64 = 9007199254740992;

function powerOfTen(power: i32): f64 {
  let value: f64 = 1;
  while (power-- > 0) value *= 10;
  return value;
}

/** Rounds as JavaScript's Math.round does. */
function round(value: f64): f64 {
  const above = ceil(value);
  return above - 0.5 > value ? above - 1 : above;
}

/** A cell or a delimiter was not as expected. */
let stray = false;

/** The levels of a row's cells, a bit each. May set `stray`. */
function readLevels(at: usize, cells: usize, delimiter: u8): u64 {
  const zeros = i16x8.splat(i16((u32(delimiter) << 8) | ZERO));
  let levels: u64 = 0;
  for (let cell: usize = 0; cell < cells; cell += 8) {
    const eight = v128.load(at + 2 * cell);
    const fitting = ctz(~i8x16.bitmask(i8x16.eq(v128.and(eight, i16x8.splat(~1)), zeros)));
    if (fitting < 16 && usize(fitting) < 2 * (cells - cell) - 1) stray = true;
    levels |= u64(i16x8.bitmask(i16x8.shl(eight, 15))) << u64(cell);
  }
  return levels;
}

/**
 * Takes rows up to `end`, which follows a line end, and returns the start of the first row not taken.
 * With `timed`, the time is read as `toTicks` reads it; without, it is `origin` for the first row and counts up.
 */
export function scanLevelRows(
  start: usize,
  end: usize,
  earlier: usize,
  cells: usize,
  delimiter: u8,
  everyRow: bool,
  timed: bool,
  power: i32,
  scale: f64,
  origin: f64,
): usize {
  const watched = load<u64>(WIRES_WATCHED);
  let levels = load<u64>(WIRE_LEVELS);
  let previous = load<f64>(TIME);
  let steps: usize = 0;
  let count: usize = 0;
  let rows = 0;
  let collisions = 0;
  // The shape of the last time, which the next nearly always shares.
  let whole: usize = 0;
  let decimals: usize = 0;
  let shift: f64 = 1;
  let factor = powerOfTen(abs(power));
  let rowStart = start;
  for (stray = false; rowStart < end; rows++) {
    let at = rowStart;
    let time = origin + f64(rows);
    if (timed) {
      const negative = load<u8>(at) == MINUS;
      if (negative) at++;
      if (inline.always(countDigits(at)) != whole) whole = countDigits(at);
      let mantissa = f64(inline.always(valueOfDigits(at, whole)));
      at += whole;
      if (load<u8>(at) == DOT) at++;
      if (inline.always(countDigits(at)) != decimals) {
        decimals = countDigits(at);
        shift = powerOfTen(i32(decimals));
        factor = powerOfTen(abs(power - i32(decimals)));
      }
      mantissa = mantissa * shift + f64(inline.always(valueOfDigits(at, decimals)));
      at += decimals;
      if (whole == 0 || whole == MOST_DIGITS || mantissa >= EXACT || load<u8>(at++) != delimiter) break;
      if (negative) mantissa = -mantissa;
      time = origin + inline.always(round((power >= i32(decimals) ? mantissa * factor : mantissa / factor) * scale));
    }
    const rowLevels = inline.always(readLevels(at, cells, delimiter));
    at += 2 * cells - 1;
    const lineEnd = load<u8>(at);
    if (stray || !(time >= previous) || at >= end || (lineEnd != LF && lineEnd != CR)) break;

    const changed = (rowLevels ^ levels) & watched;
    count = inline.always(putWires(count, changed, rowLevels));
    if (changed || everyRow) inline.always(putStep(steps++, time, count));
    if (time == previous) collisions++;
    levels = rowLevels;
    previous = time;
    rowStart = at + 1;
    if (lineEnd == CR && load<u8>(rowStart) == LF) rowStart++;
  }
  finish(steps, count, earlier);
  store<u64>(WIRE_LEVELS, levels);
  store<f64>(TIME, previous);
  store<f64>(LINES, f64(rows));
  store<f64>(COLLISIONS, f64(collisions));
  return rowStart;
}
