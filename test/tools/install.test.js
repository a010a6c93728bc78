// The package as users get it: packed once, and run on each supported Node.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { synth } from '../support/captures.js';
import { jsonLines, OUTSIDE, ROOT, scratch } from '../support/cli.js';
import { EXPECTED, session } from '../support/dialects.js';

const file = scratch();
const SESSION = session((bytes) => ({ 'logic-1-1': bytes }));
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 28 });
const INSTALL_MS = 600_000;

function install(name, what) {
  mkdirSync(file(name));
  file(`${name}/package.json`, '{}');
  run(file(name), 'npm', 'install', '--prefer-offline', '--no-audit', what);
  return file(`${name}/node_modules`);
}

let modules;
beforeAll(() => {
  const tarball = run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', file('.')).trim().split('\n').at(-1);
  modules = install('tarball', file(tarball));
  file('large.vcd', synth('random 6500').text);
}, INSTALL_MS);

describe.each(['20.15.0', '22.2.0', '22', '24'])('the tarball on Node %s', (version) => {
  let node;
  beforeAll(() => (node = join(install(version, `node@${version}`), 'node/bin/node')) && undefined, INSTALL_MS);
  const decode = (path) => jsonLines(run(ROOT, node, join(modules, '.bin/vlynq-decode'), '--json', path));
  const okCount = (path) => decode(path).filter(({ status }) => status === 'ok').length;

  test('decodes a session, and a file large enough for two threads', () => {
    expect(run(ROOT, node, '--version')).toMatch(`v${version}`);
    expect([okCount(file('a.sr', SESSION)), okCount(file('large.vcd'))]).toEqual([EXPECTED.length, 6500]);
  });

  test('has a library, with types', () => {
    const program = `import { decode } from 'vlynq-decode';
      for await (const record of decode(process.argv[1])) if (record.type === 'summary') console.log(record.transactions);`;
    expect(run(modules, node, '--input-type=module', '-e', program, file('a.sr', SESSION))).toBe(
      `${EXPECTED.length}\n`,
    );
    expect(existsSync(join(modules, 'vlynq-decode/dist/types/index.d.ts'))).toBe(true);
  });

  (existsSync(OUTSIDE) ? test : test.skip)('decodes the outside VLYNQ captures', () => {
    const folder = join(OUTSIDE, 'vlynq');
    for (const name of readdirSync(folder).filter((it) => !it.includes('expected'))) {
      const expected = jsonLines(readFileSync(join(folder, name.replace(/\.\w+$/, '.expected.jsonl')), 'utf8'));
      const seen = decode(join(folder, name)).filter(({ type }) => type === 'transaction');
      expect(seen.toSorted((a, b) => b.dir.localeCompare(a.dir))).toMatchObject(expected);
    }
  });
});

test(
  'installed from a git URL, it decodes a sample',
  () => {
    const installed = install('git', `git+${pathToFileURL(ROOT).href.replace(/\/$/, '')}`);
    expect(run(installed, '.bin/vlynq-decode', 'vlynq-decode/samples/traffic.vcd')).toMatch('deadbeef');
  },
  INSTALL_MS,
);
