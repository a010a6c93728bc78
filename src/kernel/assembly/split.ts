// Sorts changes into a list of edge times for each line, as src/wire/front-end/edge-lists.ts does in general.
import {
  ENDS,
  LEVELS,
  LINE_BITS,
  LINE_CURSORS,
  LINE_LEVELS,
  NEXT_LINES,
  ROW_OF,
  SAMPLE_TIMES,
  SIGNALS,
  STATES,
  TIMES,
} from '../layout';

/** The steps' ends count from `firstChange`. Each cursor is a place among the times. */
export function splitEdges(steps: usize, count: usize, firstChange: usize): void {
  // Each step's number goes at its first change. Working out each change's step from the last would keep the loop waiting.
  memory.fill(STATES, 0, count << 2);
  for (let step: usize = 1; step < steps; step++)
    store<usize>((load<usize>((step - 1) << 2, ENDS) - firstChange) << 2, step, STATES);
  for (let at: usize = 0, step: usize = 0; at < count; at++) {
    step = max(step, load<usize>(at << 2, STATES));
    const time = load<f64>(step << 3, TIMES);
    const value = load<i32>(at << 2, LEVELS);
    let line = i32(load<u8>(load<usize>(at << 2, SIGNALS), ROW_OF));
    do {
      const place = usize(line) << 2;
      const level = (value >> load<i32>(place, LINE_BITS)) & 1;
      const cursor = load<i32>(place, LINE_CURSORS);
      store<f64>(usize(cursor) << 3, time, SAMPLE_TIMES);
      store<i32>(place, cursor + (level ^ load<i32>(place, LINE_LEVELS)), LINE_CURSORS);
      store<i32>(place, level, LINE_LEVELS);
      line = load<i32>(place, NEXT_LINES);
    } while (line >= 0);
  }
}
