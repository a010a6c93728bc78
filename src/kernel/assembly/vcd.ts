// The plain tokens of a VCD's body: whole-number times, 0 and 1, vectors of them, and any value of an unwatched signal.
import { LINES, TIME, WATCHED } from '../layout';
import { countDigits, valueOfDigits } from './digits';
import { finish, putChange, putStep } from './output';
import { countOf, SPACE, tokenLength, ZERO } from './text';
import { clearSlots, keyOf, SLOT_KEY, SLOT_MASK, SLOT_SIGNAL, slotOf } from './vcd-ids';
import { clearUnwatched, KINDS, noteUnwatched, skipUnwatched, VECTOR } from './vcd-skip';

const HASH: u8 = 35;
const LOWER_B: u8 = 98;

let steps: usize = 0;
let count: usize = 0;
/** Where the open step's changes start. Negative if the host has the first of them. */
let stepStart: isize = 0;
let lastDigits: usize = 1;

/** Makes room for a capture's ids, in 2 to the `hashBits` slots. */
export function clearIds(hashBits: u32): void {
  clearSlots(hashBits);
  clearUnwatched();
}

/** Binary digits of any length, folded into 32 bits. Negative if one is neither 0 nor 1. */
function valueOfBits(at: usize, end: usize): i64 {
  let level: u32 = 0;
  for (; at < end; at++) {
    const digit = load<u8>(at) ^ ZERO;
    if (digit > 1) return -1;
    level = rotl(level, 1) ^ digit;
  }
  return i64(level);
}

/** Times, and 0 or 1 with an id of one character. With nothing else in it, this loop fits the processor's registers. */
function takeCommonest(at: usize, end: usize): usize {
  let time = load<f64>(TIME);
  let changes = count;
  let digits = lastDigits;
  while (at < end) {
    const first = load<u8>(at);
    if ((first ^ ZERO) < 2) {
      if (load<u8>(at, 2) > SPACE) break;
      const slot = usize(load<u8>(at, 1)) << 4;
      if (load<u32>(slot, SLOT_MASK) == 0) break;
      const signal = load<u32>(slot, SLOT_SIGNAL);
      inline.always(putChange(changes, signal, first & 1));
      changes += load<u8>(signal, WATCHED);
      at += 3;
    } else if (first == HASH) {
      // Most times are as long as the last. Betting on that lets the processor run ahead to the next token.
      if (inline.always(countDigits(at + 1)) != digits) {
        if (inline.always(countDigits(at + 1)) == 0) break;
        digits = inline.always(countDigits(at + 1));
      }
      if (load<u8>(at + digits, 1) > SPACE) break;
      const stamp = f64(inline.always(valueOfDigits(at + 1, digits)));
      if (stamp < time) break;
      if (stamp > time) {
        if (isize(changes) > stepStart) inline.always(putStep(steps++, time, (stepStart = changes)));
      }
      time = stamp;
      at += digits + 2;
    } else if (first <= SPACE) at++;
    else break;
  }
  store<f64>(TIME, time);
  count = changes;
  lastDigits = digits;
  return at;
}

/** Any other change. Returns `at` if the token there is not plain. */
function takeChange(at: usize, end: usize): usize {
  const first = load<u8>(at);
  const kind = load<u8>(KINDS + first);
  const valueEnd = at + (kind == VECTOR ? inline.always(tokenLength(at)) : 1);
  const idStart = kind == VECTOR ? valueEnd + 1 : valueEnd;
  if (kind == 0 || idStart >= end) return at;
  // A value that ends its line may have no id, and the next line is then not its id.
  if (kind == VECTOR && load<u8>(valueEnd) != SPACE) return at;
  const idLength = inline.always(tokenLength(idStart));
  if (idLength == 0) return at;
  const key = inline.always(keyOf(idStart, idLength));
  const slot = inline.always(slotOf(key));
  if (load<u64>(slot, SLOT_KEY) == 0) return at;
  const signal = load<u32>(slot, SLOT_SIGNAL);
  const next = idStart + idLength + 1;
  if (!load<u8>(signal, WATCHED)) {
    noteUnwatched(key);
    return skipUnwatched(next + usize(load<u8>(next) <= SPACE && next < end), end);
  }
  const level = valueOfBits(first == LOWER_B && valueEnd > at + 1 ? at + 1 : at, valueEnd);
  const mask = load<u32>(slot, SLOT_MASK);
  if (level < 0 || mask == 0) return at;
  inline.always(putChange(count++, signal, u32(level) & mask));
  return next;
}

/**
 * Takes tokens up to `end`, which follows white space, and returns the place of the first that is not plain.
 * Of the host's `earlier` changes, `openChanges` belong to the open step.
 */
export function scanVcd(start: usize, end: usize, earlier: usize, openChanges: isize, lineEnd: u8): usize {
  steps = count = 0;
  stepStart = -openChanges;
  let at = start;
  while ((at = takeCommonest(at, end)) < end) {
    const next = takeChange(at, end);
    if (next == at) break;
    at = next;
  }
  finish(steps, count, earlier);
  store<f64>(LINES, f64(countOf(lineEnd, start, at)));
  return at;
}
