import fc from 'fast-check';

/** The runs that a test asks for are those of CI, which sets PROPERTY_SCALE to this. Other runs take fewer. */
const CI_SCALE = 24;

export const scaled = (runs) => Math.ceil((runs * Number(process.env.PROPERTY_SCALE ?? 1)) / CI_SCALE);

export const isFullSize = scaled(CI_SCALE) >= CI_SCALE;

/** For a case that takes seconds because it must be long. Only CI runs it. */
export const testAtFullSize = isFullSize ? test : test.skip;

/** Of slow cases that are much alike, a quick run takes a few, evenly spread. CI takes all. */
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
