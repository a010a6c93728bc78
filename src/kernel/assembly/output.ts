// Steps and changes, written where the host collects them.
import * as at from '../layout';

export function putChange(count: usize, signal: u32, level: u32): void {
  store<u32>(count << 2, signal, at.SIGNALS);
  store<u32>(count << 2, level, at.LEVELS);
}

/** A change for each bit that is set in `changed`. Returns the new count. */
export function putWires(count: usize, changed: u64, levels: u64): usize {
  for (; changed; changed &= changed - 1) {
    const bit = ctz(changed);
    inline.always(putChange(count++, load<u32>(usize(bit) << 2, at.WIRE_SIGNALS), u32(levels >> bit) & 1));
  }
  return count;
}

export function putStep(steps: usize, time: f64, end: usize): void {
  store<f64>(steps << 3, time, at.TIMES);
  store<u32>(steps << 2, end, at.ENDS);
}

/** `earlier`: the changes that the host has already. */
export function finish(steps: usize, count: usize, earlier: usize): void {
  if (earlier)
    for (let step: usize = 0; step < steps; step += 4)
      v128.store(step << 2, i32x4.add(v128.load(step << 2, at.ENDS), i32x4.splat(i32(earlier))), at.ENDS);
  store<f64>(at.STEPS, f64(steps));
  store<f64>(at.COUNT, f64(count));
}
