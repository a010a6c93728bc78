// The docs name everything that the product has.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FINDINGS } from '../src/rules/index.js';
import { EVENT_KINDS, TRANSACTION_KINDS } from '../src/records.js';
import { cli, ROOT } from './support/cli.js';

const page = (name) => readFileSync(join(ROOT, `docs/${name}.md`), 'utf8');

test('each finding has its row', () => {
  const rows = [...page('findings').matchAll(/^\| `(.*?)` \| (\w+) \| .* \| (.*) \|$/gm)];
  expect(Object.fromEntries(rows.map(([, code, severity, cause]) => [code, { severity, cause }]))).toEqual(
    Object.fromEntries(
      Object.entries(FINDINGS).map(([code, { severity, usualCause }]) => [code, { severity, cause: usualCause }]),
    ),
  );
});

test('each kind of transaction and event is described', () => {
  expect([...TRANSACTION_KINDS, ...EVENT_KINDS].filter((kind) => !page('output').includes(`\`${kind}\``))).toEqual([]);
});

test.each(['decode', 'check', 'cut', 'synth'])(
  'the help of %s leads with examples, and each flag is described',
  (command) => {
    const { stdout } = cli([command, '--help']);
    const docs = page('usage') + (command === 'decode' ? '' : page(command));
    expect(stdout).toMatch(/^Examples:/);
    expect(stdout.match(/--[a-z-]+/g).filter((flag) => flag !== '--help' && !docs.includes(flag))).toEqual([]);
  },
);
