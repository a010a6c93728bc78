/** Counts one direction's symbols. */
import * as S from '../../line/linecode/symbols.js';
import { CONTROL } from '../../model/code-table.js';

/** The classes of data, and of symbols that have no value or the wrong disparity. A control symbol's class is its value. */
export const DATA_COUNT = 0;
export const INVALID_COUNT = 512;
export const DISPARITY_COUNT = 513;

function classOf(symbol: number): number {
  if (symbol & S.ERROR) return symbol & S.INVALID ? INVALID_COUNT : DISPARITY_COUNT;
  return S.valueOf(symbol) < CONTROL ? DATA_COUNT : S.valueOf(symbol);
}

export class SymbolCounts {
  readonly byClass = new Float64Array(DISPARITY_COUNT + 1);
  /** Flow-control and initialisation bytes, which are data symbols but no part of a packet. */
  argumentBytes = 0;

  take(symbol: number): void {
    this.byClass[classOf(symbol)]++;
  }
}
