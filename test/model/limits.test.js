// Each row of docs/limits.md, tried at its bound with the limit made small.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { LIMITS } from '../../src/model/limits.js';
import { run, synth } from '../support/captures.js';
import { longTestOnPosix, ROOT } from '../support/cli.js';
import { LONG_CASES, QUICK } from './limit-cases.js';

async function outcomeWith(limit, value, attempt) {
  const real = LIMITS[limit];
  LIMITS[limit] = value ?? real;
  try {
    return await attempt();
  } finally {
    LIMITS[limit] = real;
  }
}

async function holdsAtBound(_, limit, bound, attempt, past) {
  const [fits, tooSmall] = Array.isArray(bound) ? bound : [bound, bound - 1];
  const usual = await outcomeWith(limit, undefined, attempt);
  expect((await outcomeWith(limit, fits, attempt)) === usual).toBe(true);

  const limited = await outcomeWith(limit, tooSmall, attempt);
  expect([limited === usual, past.test(limited)]).toEqual([false, true]);
}

test.each(QUICK)('%s: %s', holdsAtBound);
longTestOnPosix.each(LONG_CASES)('%s: %s', holdsAtBound);

test('noise that fills the detection window is dropped, and the link after it is found', async () => {
  const { text } = synth('tx noise 0.5\nrx noise 0.5\nidle 3000\ntx noise 0\nrx noise 0\nidle 100\nrandom 50');
  const { transactions } = await outcomeWith('windowWeight', 1 << 13, () => run(text));
  expect(transactions).toHaveLength(50);
});

test('each row has a case', () => {
  const rows = readFileSync(join(ROOT, 'docs/limits.md'), 'utf8').match(/(?<=^\| )(?!What \|).*/gm);
  expect(rows.filter((row) => ![...QUICK, ...LONG_CASES].some(([start]) => row.startsWith(start)))).toEqual([]);
});
