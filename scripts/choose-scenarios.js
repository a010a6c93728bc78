// Picks the seeds of test/recorded: of many scenarios, a few quick ones that between them run each branch of the source
// once, a few times and many times. Run it after a generator has changed, and then `npm test -- -u recorded`.
import { readFileSync, writeFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';

/**
 * For each family: how many seeds are tried, and the source that it is for. A branch that runs need not show in the
 * result, so each is to be run by `depth` scenarios.
 */
const FAMILIES = {
  link: { tried: 6000, depth: 2, source: /^src\/(protocol|analysis\/(rules|verdict))\// },
  pairing: { tried: 2500, depth: 3, source: /^src\/protocol\/bus\/(pairing|transactions)/ },
  check: { tried: 6000, depth: 6, source: /^src\/output\/check\// },
  map: { tried: 2000, depth: 12, source: /^src\/protocol\/bus\/meaning\// },
  timing: { tried: 2000, depth: 20, source: /^src\/analysis\/verdict\// },
};
const SEEDS = 'test/recorded/seeds.json';
const BUNDLE = resolve('.cache/scenarios.cjs');

buildSync({
  entryPoints: ['test/recorded/scenarios/index.js'],
  outfile: BUNDLE,
  bundle: true,
  platform: 'node',
  charset: 'utf8',
  define: { 'import.meta.url': JSON.stringify(pathToFileURL('dist/index.js')) },
});
/** The bundler puts each module's path in a comment before it. */
const modules = [...readFileSync(BUNDLE, 'utf8').matchAll(/^\/\/ (\S+\.[jt]s)$/gm)];
const pathAt = (offset) => modules.findLast(({ index }) => index <= offset)?.[1];

const session = new Session();
session.connect();
await session.post('Profiler.enable');
await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
const { play } = createRequire(import.meta.url)(BUNDLE);

/** What ran since the last call: each block with how often, roughly; and how much work that was. */
async function takeCoverage(source) {
  const { result } = await session.post('Profiler.takePreciseCoverage');
  const blocks = (result.find(({ url }) => url.endsWith('scenarios.cjs'))?.functions ?? []).flatMap(
    ({ ranges }) => ranges,
  );
  const own = blocks.filter(({ startOffset }) => source.test(pathAt(startOffset)));
  const features = own.map(({ startOffset, count }) => 4 * startOffset + (count < 2 ? count : count < 8 ? 2 : 3));
  return { features, work: blocks.reduce((all, { count }) => all + count, 0) };
}

/** Synth refuses a few mixes of steps. */
function plays(family, seed) {
  try {
    return Boolean(play(family, seed));
  } catch (error) {
    if (error.name !== 'InputError') throw new Error(`${family}:${seed}`, { cause: error });
    return false;
  }
}

/** Takes the scenario that adds most for its work, until none adds anything. */
function choose(candidates, depth) {
  const meanWork = candidates.reduce((all, { work }) => all + work, 0) / candidates.length;
  const runs = new Map();
  const worthOf = ({ features, work }) =>
    features.filter((feature) => (runs.get(feature) ?? 0) < depth).length / (work + meanWork / 4);
  const chosen = [];
  for (const candidate of candidates) candidate.worth = worthOf(candidate);
  // Worth only falls, so the leader need only be scored again.
  for (;;) {
    const leader = candidates.reduce((a, b) => (b.worth > a.worth ? b : a));
    if (leader.worth === 0) return chosen.sort((a, b) => a - b);
    const worth = worthOf(leader);
    if (worth === leader.worth) {
      chosen.push(leader.seed);
      for (const feature of leader.features) runs.set(feature, (runs.get(feature) ?? 0) + 1);
    }
    leader.worth = worth === leader.worth ? 0 : worth;
  }
}

for (const family of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(FAMILIES)) {
  const { tried, depth, source } = FAMILIES[family];
  const candidates = [];
  await takeCoverage(source);
  for (let seed = 0; seed < tried; seed++) {
    const isPlayed = plays(family, seed);
    const coverage = await takeCoverage(source);
    if (isPlayed) candidates.push({ seed, ...coverage });
  }
  const seeds = choose(candidates, depth);
  writeFileSync(SEEDS, `${JSON.stringify({ ...JSON.parse(readFileSync(SEEDS, 'utf8')), [family]: seeds })}\n`);
  console.log(`${family}: ${seeds.length} of ${candidates.length}`);
}
