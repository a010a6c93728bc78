/** The fast path from samples to symbols, while the words are sound. `kernel/assembly/words.ts` does the work. */
import { Kernel } from '../kernel/kernel.js';
import * as at from '../kernel/layout.js';
import { NEGATIVE, NOT_A_CODE, POSITIVE, REVERSED, VALUE_IN_COLUMN } from '../linecode/code-table.js';
import {
  CHECKS,
  NEXT_SHIFT,
  SYMBOL_BITS,
  type SymbolDecoder,
  transitionOf,
  UNKNOWN_DISPARITY,
} from '../linecode/symbol-decoder.js';
import type { Aligner } from './aligner.js';
import type { Samples } from './samplers.js';

/** Fewer samples are not worth the copying. */
const FEWEST_SAMPLES = 128;

let hasTables = false;

function putTables(kernel: Kernel): void {
  const [asSent, reversed] = [0, 1].map((order) =>
    kernel.integersAt(at.WORD_TABLES + order * at.WORD_TABLE_BYTES, at.WORD_TABLE_BYTES / 4),
  );
  for (let disparity = NEGATIVE; disparity <= POSITIVE; disparity++) {
    for (let code = 0, column = disparity << 10; code < 1024; code++) {
      if (VALUE_IN_COLUMN[column | code] === NOT_A_CODE) continue;
      const transition = transitionOf(disparity, code);
      const after = ((transition >> NEXT_SHIFT) << at.LEAVES_POSITIVE) | ((transition & CHECKS) << at.CHECKS_DISPARITY);
      asSent[column | code] = reversed[column | REVERSED[code]] = code | (transition & SYMBOL_BITS) | after;
    }
  }
  hasTables = true;
}

/** The kernel, with these samples in it, if it suits them. */
export function kernelWith({ samples, times, count }: Samples): Kernel | undefined {
  const kernel = count >= FEWEST_SAMPLES && count <= at.MOST_CHANGES ? Kernel.shared : undefined;
  if (!kernel) return undefined;
  if (!hasTables) putTables(kernel);
  if (samples.buffer !== kernel.bytes.buffer) {
    kernel.put(at.SAMPLES, samples.subarray(0, count));
    kernel.put(at.SAMPLE_TIMES, times.subarray(0, count));
  }
  return kernel;
}

/** Does what the aligner and then the decoder would, up to the first trouble. Returns the place of the next sample. */
export function readSoundWords(
  kernel: Kernel,
  aligner: Aligner,
  decoder: SymbolDecoder,
  shift: number,
  from: number,
  to: number,
): number {
  if (!aligner.isSound || decoder.disparity === UNKNOWN_DISPARITY) return from;
  const { queue } = decoder;
  const state = kernel.integersAt(at.WORD_STATE, at.UNCHECKED + 1);
  state[at.BITS] = aligner.bits;
  state[at.HELD] = aligner.held;
  state[at.PIN] = aligner.wordPin;
  state[at.DISPARITY] = decoder.disparity;
  state[at.UNCHECKED] = queue.end - 1 - queue.ready;
  kernel.set(at.TIME, aligner.wordTime);
  const table = at.WORD_TABLES + (aligner.lastBitFirst ? at.WORD_TABLE_BYTES : 0);
  const next = kernel.run.readWords(from, to, shift, aligner.width, table);
  aligner.resume(state[at.BITS], state[at.HELD], kernel.get(at.TIME), state[at.PIN]);
  const count = kernel.get(at.COUNT) | 0;
  queue.append(kernel.integersAt(at.LEVELS, count), kernel.floatsAt(at.TIMES, count));
  decoder.resume(state[at.DISPARITY], queue.end - 1 - state[at.UNCHECKED]);
  return next;
}
