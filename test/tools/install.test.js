import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { ROOT, scratch } from '../support/cli.js';

const file = scratch();
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

test.each([
  [
    'a tarball',
    () => file(run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', file('.')).trim().split('\n').at(-1)),
  ],
  ['a git URL', () => `git+${pathToFileURL(ROOT).href.replace(/\/$/, '')}`],
])(
  'installed from %s, it decodes a sample',
  (name, source) => {
    mkdirSync(file(name));
    file(`${name}/package.json`, '{}');
    run(file(name), 'npm', 'install', '--prefer-offline', '--no-audit', source());
    expect(run(file(name), 'node_modules/.bin/vlynq-decode', 'node_modules/vlynq-decode/samples/traffic.vcd')).toMatch(
      'deadbeef',
    );
    expect(existsSync(file(`${name}/node_modules/vlynq-decode/dist/types/index.d.ts`))).toBe(true);
  },
  600_000,
);
