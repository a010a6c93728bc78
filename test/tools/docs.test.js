// Every `console` block in the docs is run, and must print what it shows.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BIN, ROOT, scratch, testOnPosix } from '../support/cli.js';

const file = scratch();
if (process.platform !== 'win32') symlinkSync(BIN, file('vlynq-decode'));
const options = { cwd: ROOT, encoding: 'utf8', env: { ...process.env, PATH: `${file('.')}:${process.env.PATH}` } };
const BLOCK = /(?<=```console\n\$ (.*)\n)[^]*?(?=```)/g;
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];

testOnPosix.each(pages.filter((page) => read(page).includes('```console')))('%s shows real output', (page) => {
  const fresh = read(page).replace(
    BLOCK,
    (_, command) => spawnSync('bash', ['-c', command], options).stdout || '(no output)\n',
  );
  if (process.env.UPDATE_DOCS) writeFileSync(join(ROOT, page), fresh);
  expect(read(page)).toBe(fresh);
  expect(fresh).not.toMatch('(no output)');
});

test("the library's example runs", () => {
  const [, program] = /```js\n([^]*?)```/.exec(read('docs/usage.md'));
  expect(spawnSync(process.execPath, ['--input-type=module', '-e', program], options).stdout).toBe('read-unanswered\n');
});
