// The docs name everything that the product has.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { FINDINGS } from '../src/analysis/rules/index.js';
import { EVENT_KINDS, TRANSACTION_KINDS } from '../src/model/records.js';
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

test('each rule says what it rests on', () => {
  const rules = Object.entries(FINDINGS).filter(([, { basis }]) => basis);
  expect(
    page('findings')
      .match(/^- `[a-z-]+`: [A-Z].*/gm)
      .sort(),
  ).toEqual(rules.map(([code, { basis }]) => `- \`${code}\`: ${basis}.`).sort());
});

test('each link leads to a file that the package holds, and to a heading that is there', () => {
  const read = (path) => readFileSync(join(ROOT, path), 'utf8');
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/^#+ |[^\w -]/g, '')
      .replaceAll(' ', '-');
  const pages = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
  const broken = ['README.md', ...pages.map((name) => `docs/${name}`)].flatMap((from) =>
    [...read(from).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const path = file ? posix.join(posix.dirname(from), file) : from;
      const isThere = /^(docs|samples|README)/.test(path) && existsSync(join(ROOT, path));
      return isThere &&
        (!anchor ||
          read(path)
            .match(/^#+ .*/gm)
            .map(anchorOf)
            .includes(anchor))
        ? []
        : `${from} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test.each(['decode', 'check', 'cut', 'coverage', 'synth'])(
  'the help of %s leads with examples, and each flag is described',
  (command) => {
    const { stdout } = cli([command, '--help']);
    const docs = page('usage');
    expect(stdout).toMatch(/^Examples:/);
    expect(stdout.match(/--[a-z-]+/g).filter((flag) => flag !== '--help' && !docs.includes(flag))).toEqual([]);
  },
);
