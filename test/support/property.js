import fc from 'fast-check';

/** The runs that a test asks for are those of `npm run test:long`, whose scale is this. `npm test` takes fewer. */
const LONG_SCALE = 24;
const SCALE = Number(process.env.PROPERTY_SCALE ?? (globalThis.isLongRun ? LONG_SCALE : 1));

export const scaled = (runs) => Math.ceil((runs * SCALE) / LONG_SCALE);

export const { isLongRun } = globalThis;

/** Takes the place of `test` or `describe` for what is no part of this run. */
export const leftOut = Object.assign(() => {}, { each: () => () => {} });

/** For a case that is slow, since it needs a long capture, a wide search, or a process to wait for. */
export const longTest = isLongRun ? test : leftOut;

/** Of slow cases that are much alike, a quick run takes a few, evenly spread. A long run takes all. */
export function someOf(cases) {
  const stride = Math.ceil(cases.length / scaled(cases.length));
  return cases.filter((_, at) => at % stride === 0);
}

/** Seeded, so that a run repeats. PROPERTY_SCALE and PROPERTY_SEED make a longer or a different search. */
export function holds(runs, arbitraries, check) {
  const numRuns = scaled(runs);
  const seed = Number(process.env.PROPERTY_SEED ?? 2026);
  return fc.assert(fc.asyncProperty(fc.record(arbitraries), check), {
    seed,
    numRuns,
    endOnFailure: true,
    unbiased: true,
  });
}

export const seeds = fc.integer({ min: 1, max: 1e6 });
export const widths = fc.integer({ min: 1, max: 8 });
export const shares = fc.integer({ min: 0, max: 9999 }).map((value) => value / 1e4);
export const chunkSizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 10, max: 9000 })), {
  minLength: 1,
  maxLength: 6,
});
