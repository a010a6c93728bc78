/** The quick way through routine symbols: more idle, or more bytes and /M/ of the active packet, with nothing in doubt. */
import * as S from '../../line/linecode/symbols.js';
import { CONTROL } from '../../model/code-table.js';
import { IDLE, MASK } from './ordered-sets.js';
import type { Frame } from './packets/frame.js';
import { DATA_COUNT, type SymbolCounts } from './symbol-counts.js';

/** The bits of a symbol that say whether it is routine. */
const IN_DOUBT = S.FLAGGED | S.MARKED | S.MISCODED;
const VALUE_BITS = (CONTROL | 255) << S.VALUE_SHIFT;

export function countIdle(symbols: Int32Array, start: number, most: number): number {
  let count = 0;
  while (count < most && (symbols[start + count] & (IN_DOUBT | VALUE_BITS)) === IDLE << S.VALUE_SHIFT) count++;
  return count;
}

export function countPayload(symbols: Int32Array, start: number, most: number): number {
  let count = 0;
  for (; count < most; count++) {
    const symbol = symbols[start + count] & (IN_DOUBT | VALUE_BITS);
    if (symbol >= CONTROL << S.VALUE_SHIFT && symbol !== MASK << S.VALUE_SHIFT) break;
  }
  return count;
}

export function appendPayload(
  symbols: Int32Array,
  start: number,
  count: number,
  frame: Frame,
  counts: SymbolCounts,
): void {
  let masks = 0;
  for (let at = start; at < start + count; at++) {
    const value = S.valueOf(symbols[at]);
    if (value === MASK) masks++;
    frame.append(value);
  }
  counts.byClass[DATA_COUNT] += count - masks;
  counts.byClass[MASK] += masks;
}
