// Holds the core, the rules, the verdict and `check` to what they gave for some hundreds of seeded scenarios. The other
// tests say what is right, and this one notices any change. Where a change is meant, read the lines that differ, and then
// run `npm test -- -u recorded`. With SCENARIO=link:17, it prints all that this scenario gives.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { range } from '../../src/model/arrays.js';
import { ROOT } from '../support/cli.js';
import { play } from './scenarios/index.js';

const BATCH = 60;
/** scripts/choose-scenarios.js picks these from many more. */
const SEEDS = JSON.parse(readFileSync(join(ROOT, 'test/recorded/seeds.json'), 'utf8'));

describe.each(Object.entries(SEEDS))('%s scenarios', (family, seeds) =>
  test.each(range(Math.ceil(seeds.length / BATCH)))('batch %i', (batch) => {
    const lines = seeds.slice(BATCH * batch, BATCH * (batch + 1)).map((seed) => {
      const { line, details } = play(family, seed);
      if (process.env.SCENARIO === `${family}:${seed}`) console.log(JSON.stringify(details, null, 1));
      return `${seed} ${line}`;
    });
    expect(lines.join('\n')).toMatchSnapshot();
  }),
);
