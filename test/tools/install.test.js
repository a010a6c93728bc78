// The package as users get it: packed once, and run on each supported Node.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { FINDINGS } from '../../src/analysis/rules/index.js';
import { synth } from '../support/captures.js';
import { jsonLines, OUTSIDE, ROOT, scratch } from '../support/cli.js';
import { EXPECTED, session } from '../support/dialects.js';

const file = scratch();
const SESSION = session((bytes) => ({ 'logic-1-1': bytes }));
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 28 });
const INSTALL_MS = 600_000;

function install(name, ...what) {
  mkdirSync(file(name));
  file(`${name}/package.json`, '{}');
  run(file(name), 'npm', 'install', '--prefer-offline', '--no-audit', ...what);
  return file(`${name}/node_modules`);
}

let modules;
beforeAll(() => {
  const tarball = run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', file('.')).trim().split('\n').at(-1);
  modules = install('tarball', file(tarball));
  file('large.vcd', synth('random 6500').text);
}, INSTALL_MS);

/** The oldest that `engines` allows, the oldest of its second range, and each later line. */
const NODES = ['20.15.0', '22.2.0', '24', '26'];
const nodes = {};
const nodeOf = (version) => (nodes[version] ??= join(install(version, `node@${version}`), 'node/bin/node'));

describe.each([NODES[0], NODES.at(-1)])('in a fresh clone on Node %s', (version) => {
  const blocks = readFileSync(join(ROOT, 'README.md'), 'utf8').split('```');
  const inClone = (script) => {
    const env = {
      ...process.env,
      PATH: `${dirname(nodeOf(version))}${delimiter}${process.env.PATH}`,
      PROPERTY_SCALE: '1',
    };
    return execFileSync('bash', ['-ec', script], {
      cwd: file(`clone-${version}`),
      env,
      encoding: 'utf8',
      stdio: 'pipe',
    });
  };
  beforeAll(() => void run(ROOT, 'git', 'clone', '--quiet', ROOT, file(`clone-${version}`)));

  test(
    "the README's first command decodes the sample",
    () =>
      expect(inClone(`node --version; ${blocks[1]}`)).toMatch(
        new RegExp(`^v${version}[^]*write +0x04000100 +4 +ok +- +deadbeef`),
      ),
    INSTALL_MS,
  );

  if (version === NODES.at(-1))
    test('the tests pass', () => expect(inClone('npm test 2>&1')).toMatch(/Tests: .*\d+ passed/), INSTALL_MS);
});

test('a copy that was not built says how to build it', () => {
  cpSync(join(ROOT, 'bin'), file('unbuilt/bin'), { recursive: true });
  const { status, stderr } = spawnSync(process.execPath, [file('unbuilt/bin/vlynq-decode.js')], { encoding: 'utf8' });
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(/^vlynq-decode: this copy has not been built[^]*npm run prepare/),
  ]);
});

test("a program compiles against the tarball's types, which know every finding's code", () => {
  const comparisons = Object.keys(FINDINGS).map((code) => `record.code === '${code}'`);
  const program = `import { decode, readMap, type AddressRange } from 'vlynq-decode';
      const ram: AddressRange[] = [{ low: 0, high: 0xfff }];
      for await (const record of decode('a.vcd', { ram, labels: await readMap('a.map') })) {
        if (record.type !== 'diagnostic') continue;
        void [${comparisons}];
        // @ts-expect-error
        void (record.code === 'no-such-code');
      }`;
  const flags = '--noEmit --strict --module nodenext --target es2023'.split(' ');
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const compiled = spawnSync(process.execPath, [tsc, ...flags, file('tarball/program.mts', program)], {
    cwd: file('tarball'),
    encoding: 'utf8',
  });
  expect(compiled).toMatchObject({ stdout: '', status: 0 });
});

describe.each(NODES)('the tarball on Node %s', (version) => {
  let node;
  beforeAll(() => void (node = nodeOf(version)), INSTALL_MS);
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
