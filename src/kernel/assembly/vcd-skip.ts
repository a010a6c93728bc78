// Passes over lines that change unwatched signals, which are most of a simulator's dump.
// Their kinds and lengths are as good as random, so no branch here depends on either.
import { UNWATCHED_IDS, UNWATCHED_SLOT_BITS } from '../layout';
import { BLOCK, bytesBetween, CR, LF, SPACE } from './text';
import { hashOf, hashShift, SHORT_ID, shortKey } from './vcd-ids';

/** What the first byte of a token makes it. */
export const SCALAR: u8 = 1;
export const VECTOR: u8 = 2;
export const KINDS = memory.data(256);
for (let at = 0; at < 6; at++) store<u8>(KINDS + '01xXzZ'.charCodeAt(at), SCALAR);
for (let at = 0; at < 4; at++) store<u8>(KINDS + 'bBrR'.charCodeAt(at), VECTOR);

/** A small dump uses only the start of the table, which keeps that in cache. */
function slotShift(): u64 {
  return max(hashShift - 2, 64 - UNWATCHED_SLOT_BITS);
}

export function clearUnwatched(): void {
  memory.fill(UNWATCHED_IDS, 0, usize(u64(8) << (64 - slotShift())));
}

/** No signal is ever watched again, so this stays true. An id that loses its slot only takes the slower path. */
export function noteUnwatched(key: u64): void {
  store<u64>(hashOf(key, slotShift()) << 3, key, UNWATCHED_IDS);
}

/** Returns the start of the first line that is anything else, or is near `end`. */
export function skipUnwatched(start: usize, end: usize): usize {
  const shift = slotShift();
  let line = start;
  while (line + BLOCK <= end) {
    const block = line;
    const spaces = inline.always(bytesBetween(0, SPACE, block));
    let lineEnds = inline.always(bytesBetween(LF, LF, block));
    if (!lineEnds) break;
    do {
      const lineEnd = block + usize(ctz(lineEnds));
      const kind = load<u8>(KINDS + load<u8>(line));
      const idStart = line + 1 + (usize(ctz(spaces >> u64(line - block))) & -usize(kind >> 1));
      const idLength = lineEnd - idStart - usize(load<u8>(lineEnd - 1) == CR);
      if (kind == 0) return line;
      if (idLength - 1 >= SHORT_ID) return line;
      const key = inline.always(shortKey(idStart, idLength));
      if (load<u64>(inline.always(hashOf(key, shift)) << 3, UNWATCHED_IDS) != key) return line;
      line = lineEnd + 1;
    } while ((lineEnds &= lineEnds - 1));
  }
  return line;
}
