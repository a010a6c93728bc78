// Finds the sample that first sees each of a line's edges, as src/wire/front-end/turns.ts does in general.
import { COUNT, INPUT, INSTANTS, PERIODS, TURNS } from '../layout';

function instantOf(cycle: i32): f64 {
  return load<f64>(usize(cycle) << 3, INSTANTS);
}

/** The edges are the input, and end with Infinity. Returns how many it took, and leaves the glitches among them at COUNT. */
export function markTurns(count: i32, delay: f64, mask: i32, glitchShare: f64, glitchTicks: f64): usize {
  const last = inline.always(instantOf(count - 1));
  let glitches = 0;
  let cycle = 0;
  // An edge's cycle follows from its time, for as long as the clock keeps its rate. Searching for it takes longer.
  let origin = NaN;
  let rate = NaN;
  let at: usize = 0;
  for (; ; at += 8) {
    const edge = load<f64>(at, INPUT);
    const time = edge - delay;
    if (!(time <= last)) break;
    // Adding 2^52 rounds, and leaves the whole number in the low bits.
    const guess = i32(reinterpret<u64>((time - origin) * rate + 4503599627370496.0));
    if (
      u32(guess - 1) < u32(count - 1) &&
      inline.always(instantOf(guess)) >= time &&
      inline.always(instantOf(guess - 1)) < time
    )
      cycle = guess;
    else {
      while (inline.always(instantOf(cycle)) < time) cycle++;
      const period = load<f64>(usize(cycle) << 3, PERIODS);
      rate = 1 / period;
      origin = inline.always(instantOf(cycle)) - (f64(cycle) + 0.5) * period;
    }
    const next = load<f64>(at, INPUT + 8);
    const isShort = next - edge < glitchShare * load<f64>(usize(cycle) << 3, PERIODS) + glitchTicks;
    if (isShort && !(load<f64>(at, INPUT + 16) - next <= next - edge)) {
      at += 8;
      glitches++;
    } else store<i32>(usize(cycle) << 2, load<i32>(usize(cycle) << 2, TURNS) ^ mask, TURNS);
  }
  store<f64>(COUNT, f64(glitches));
  return at >> 3;
}
