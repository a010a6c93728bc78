/** The fast path of an aligner and a symbol decoder together. It takes under half the time of their own loops. */
import { Kernel } from '../../kernel/kernel.js';
import * as at from '../../kernel/layout.js';
import { NEGATIVE, NOT_A_CODE, POSITIVE, REVERSED, VALUE_IN_COLUMN } from '../../model/code-table.js';
import {
  CHECKS,
  LONGEST_HOLD,
  NEXT_SHIFT,
  SYMBOL_BITS,
  type SymbolDecoder,
  transitionOf,
  UNKNOWN_DISPARITY,
} from '../linecode/symbol-decoder.js';
import type { Aligner } from './aligner.js';
import type { Samples } from './state-samplers.js';

/** Fewer samples than this are not worth copying. */
const FEWEST_SAMPLES = 512;

let hasTables = false;

function putTables(kernel: Kernel): void {
  const [asSent, reversed] = [0, 1].map((order) =>
    kernel.integersAt(at.WORD_TABLES + order * at.WORD_TABLE_BYTES, at.WORD_TABLE_BYTES / 4),
  );
  for (let disparity = NEGATIVE; disparity <= POSITIVE; disparity++) {
    for (let code = 0, column = disparity << 10; code < 1024; code++) {
      if (VALUE_IN_COLUMN[column | code] === NOT_A_CODE) continue;
      const transition = transitionOf(disparity, code);
      const leaves = transition >> NEXT_SHIFT === POSITIVE ? at.LEAVES_POSITIVE : 0;
      const checks = transition & CHECKS ? at.CHECKS_DISPARITY : 0;
      asSent[column | code] = reversed[column | REVERSED[code]] = code | (transition & SYMBOL_BITS) | leaves | checks;
    }
  }
  hasTables = true;
}

/** Takes the first samples, as far as their words are sound, and returns how many it took. */
export function readInKernel(aligner: Aligner, decoder: SymbolDecoder, batch: Samples, shift: number): number {
  const { samples, times, count } = batch;
  const { queue, disparity } = decoder;
  const isWorthIt = count >= FEWEST_SAMPLES && count <= at.MOST_CHANGES;
  const word = isWorthIt && !decoder.anyDisparity && disparity !== UNKNOWN_DISPARITY ? aligner.openWord : undefined;
  const kernel = word && Kernel.shared;
  if (!kernel) return 0;
  if (!hasTables) putTables(kernel);
  kernel.put(at.SAMPLES, samples.subarray(0, count));
  kernel.put(at.SAMPLE_TIMES, times.subarray(0, count));
  kernel.set(at.TIME, word.time);
  const state = kernel.integersAt(at.WORD_BITS_SO_FAR, 5);
  state.set([word.bits, word.held, word.pin, disparity, queue.end - 1 - queue.ready]);
  const table = at.WORD_TABLES + (aligner.lastBitFirst ? at.WORD_TABLE_BYTES : 0);
  const taken = kernel.run.readWords(count, shift, aligner.width, table, LONGEST_HOLD);
  const [bits, held, pin, nextDisparity, unchecked] = state;
  const words = kernel.get(at.COUNT) | 0;
  aligner.resume({ bits, held, pin, time: kernel.get(at.TIME) });
  queue.append(kernel.integersAt(at.LEVELS, words), kernel.floatsAt(at.TIMES, words));
  decoder.resume(nextDisparity, queue.end - 1 - unchecked);
  return taken;
}
