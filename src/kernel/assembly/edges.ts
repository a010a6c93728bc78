// Packs changes into states, and samples them on a clock's edge. src/line/wire/edge-kernel.ts says when.
import * as at from '../layout';
import { finish } from './output';

/**
 * Takes the state before each step that turns it from `beforeEdge` to `afterEdge`, under their masks. The steps' ends
 * count from `firstChange`. The samples take the place of the signals, and their times that of the steps'.
 * Returns the last state.
 */
export function sampleEdges(
  steps: usize,
  firstChange: usize,
  count: usize,
  state: i32,
  levelBits: u32,
  beforeMask: i32,
  beforeEdge: i32,
  afterMask: i32,
  afterEdge: i32,
): i32 {
  const opening = state;
  const levelMask = (u32(1) << levelBits) - 1;
  // The state after each change takes the place of its level.
  for (let place: usize = 0; place < count << 2; place += 4) {
    const row = u32(load<u8>(load<u32>(place, at.SIGNALS), at.PACKER_ROWS));
    const entry = (row << levelBits) | (load<u32>(place, at.LEVELS) & levelMask);
    state = (state & ~load<i32>(row << 2, at.PACKER_OWNED)) | load<i32>(entry << 2, at.PACKER_TABLE);
    store<i32>(place, state, at.LEVELS);
  }
  store<i32>(at.LEVELS - 4, opening);
  let samples: usize = 0;
  let after = opening;
  for (let step: usize = 0; step < steps; step++) {
    const before = after;
    after = load<i32>((load<usize>(step << 2, at.ENDS) - firstChange) << 2, at.LEVELS - 4);
    if (((before & beforeMask) ^ beforeEdge) | ((after & afterMask) ^ afterEdge)) continue;
    store<i32>(samples << 2, before, at.SIGNALS);
    store<f64>(samples++ << 3, load<f64>(step << 3, at.TIMES), at.TIMES);
  }
  finish(samples, 0, 0);
  return state;
}

/** The state after this many raw samples of the input. */
function stateAfter(samples: usize, unitSize: usize): i32 {
  const sample = usize(at.INPUT) + (samples - 1) * unitSize;
  let state = load<i32>(usize(load<u8>(sample)) << 2, at.PACKER_TABLE);
  for (let byte: usize = 1; byte < unitSize; byte++)
    state |= load<i32>(((byte << 8) | load<u8>(sample + byte)) << 2, at.PACKER_TABLE);
  return state;
}

/** As `sampleEdges`, for the edges that `scanEdges` has just found in this many raw samples. The first is at tick `first`. */
export function sampleRaw(edges: usize, unitSize: usize, first: f64, samples: usize): i32 {
  for (let edge: usize = 0; edge < edges; edge++) {
    const place = load<usize>(edge << 2, at.ENDS);
    store<i32>(edge << 2, inline.always(stateAfter(place, unitSize)), at.SIGNALS);
    store<f64>(edge << 3, first + f64(i32(place)), at.TIMES);
  }
  return stateAfter(samples, unitSize);
}
