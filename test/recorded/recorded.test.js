// Holds the core, the rules and the verdict to what they gave for some hundreds of seeded links. The other tests say
// what is right, and this one notices any change. Where a change is meant, read the lines that differ, and then run
// `npm test -- -u recorded`. With SCENARIO=link:17, it prints every record of that scenario.
import { range } from '../../src/model/arrays.js';
import { linkScenario, outline, pairingScenario } from '../support/scenarios.js';

const BATCH = 50;
const FAMILIES = { link: [linkScenario, 7], pairing: [pairingScenario, 6] };

describe.each(Object.entries(FAMILIES))('%s scenarios', (family, [scenario, batches]) =>
  test.each(range(batches).map((at) => BATCH * at))('from %i', (first) => {
    const outlines = range(BATCH).map((at) => {
      const result = scenario(first + at);
      if (process.env.SCENARIO === `${family}:${first + at}`) console.log(JSON.stringify(result.records, null, 1));
      return `${first + at} ${outline(result)}`;
    });
    expect(outlines.join('\n')).toMatchSnapshot();
  }),
);
