// Packs changes into states and samples them on a clock's edge, as src/wire/packer.ts and samplers.ts do in general.
import {
  ENDS,
  LEVELS,
  OFFSET,
  OWNED,
  ROW_OF,
  ROWS,
  SAMPLE_TIMES,
  SAMPLES,
  SIGNALS,
  STATES,
  TABLE,
  TABLE_MASK,
  TIMES,
} from '../layout';

/** Fills STATES from the first state, and returns the last. */
export function packChanges(count: usize, state: i32): i32 {
  store<i32>(STATES, state);
  for (let at: usize = 0; at < count << 2; at += 4) {
    const row = usize(load<u8>(load<usize>(at, SIGNALS), ROW_OF)) << 2;
    const entry =
      load<usize>(row, ROWS + 4 * OFFSET) + (load<usize>(at, LEVELS) & load<usize>(row, ROWS + 4 * TABLE_MASK));
    state = (state & ~load<i32>(row, ROWS + 4 * OWNED)) | load<i32>(entry << 2, TABLE);
    store<i32>(at, state, STATES + 4);
  }
  return state;
}

/**
 * Samples the state before each step that takes it from `beforeEdge` to `afterEdge`, under their masks.
 * The steps' ends count from `firstChange`. Returns the number of samples.
 */
export function sampleEdges(
  steps: usize,
  firstChange: usize,
  beforeMask: i32,
  beforeEdge: i32,
  afterMask: i32,
  afterEdge: i32,
): usize {
  let count: usize = 0;
  let state = load<i32>(STATES);
  for (let step: usize = 0; step < steps; step++) {
    const before = state;
    state = load<i32>((load<usize>(step << 2, ENDS) - firstChange) << 2, STATES);
    if (((before & beforeMask) ^ beforeEdge) | ((state & afterMask) ^ afterEdge)) continue;
    store<i32>(count << 2, before, SAMPLES);
    store<f64>(count++ << 3, load<f64>(step << 3, TIMES), SAMPLE_TIMES);
  }
  return count;
}
