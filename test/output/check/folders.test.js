// `check` as a test runner: folders, totals and updates.
import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { range } from '../../../src/model/arrays.js';
import { synth } from '../../support/captures.js';
import { cli, jsonLines, scratch } from '../../support/cli.js';
import { longTest } from '../../support/property.js';

const file = scratch();
const capture = (value) => synth(`tx write 0x100 ${value}\nrx write 0 1`, { symbols: true }).text;
const [GOOD, BAD] = [capture(1), capture(2)];

function folder(name, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(file(join(name, path))), { recursive: true });
    file(join(name, path), content);
  }
  return file(name);
}

function check(...args) {
  const { status, stdout, stderr } = cli(['check', ...args]);
  const lines = stdout
    .replaceAll(file('.') + sep, '')
    .replaceAll(sep, '/')
    .trimEnd()
    .split('\n');
  return { status, stderr, lines, headings: lines.map((line) => line.replace(/: .*/, '').replace(/ +/, ' ')) };
}

test('a folder stands for the captures in it, and for nothing else', () => {
  const others = { 'notes.txt': 'Board 3 fails.', 'board.map': 'CTRL, 0x10, 4', '.old/c.vcd': GOOD };
  const path = folder('mixed', { 'a.vcd': GOOD, 'sub/b.dump': GOOD, ...others });
  expect(check(path, '--update').headings).toEqual([
    'UPDATED mixed/a.vcd',
    'UPDATED mixed/sub/b.dump',
    '2 updated, 0 unchanged, 0 failed',
  ]);
  expect(check(path, '--quiet')).toMatchObject({ status: 0, lines: ['2 passed, 0 failed'] });
  expect(check(join(path, 'a*')).headings).toEqual(['PASS mixed/a.vcd']);
  expect(check(join(path, 'a.vcd'), join(path, 'a.vcd.golden.jsonl')).status).toBe(0);
  expect(check(join(path, '*.jsonl')).stderr).toMatch('only golden files');
});

test('a dump that is empty is an error, and so is a folder with no capture', () => {
  const path = folder('empty', { 'run1.vcd': GOOD, 'run2.vcd': '' });
  expect(check(path, '--against', join(path, 'run1.vcd'))).toMatchObject({
    status: 2,
    headings: ['PASS empty/run1.vcd', 'ERROR empty/run2.vcd', '1 passed, 0 failed, 1 error'],
  });
  expect(check(folder('none', { 'a.txt': 'Nothing.' }))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching('no capture'),
  });
});

test('a folder that holds the parts of one dump is one capture', () => {
  const middle = GOOD.indexOf('\n#', GOOD.length / 2) + 1;
  const path = folder('split', { 'dump/d_cat0.vcd': GOOD.slice(0, middle), 'dump/d_cat1.vcd': GOOD.slice(middle) });
  expect(check(path, '--against', file('whole.vcd', GOOD)).headings).toEqual(['PASS split/dump', '1 passed, 0 failed']);
});

test("so is a folder with a table for each of an oscilloscope's channels", () => {
  const [header, ...rows] = synth('tx write 0 1', { format: 'csv', pins: { tx: 1, rx: 1 }, sampleRate: 1e9 })
    .text.trim()
    .split('\n');
  const cells = rows.map((row) => row.split(','));
  const table = (name, column) => [
    `${name}.csv`,
    `Time,${name}\n${cells.map((row, at) => `${row[0]},${(3.3 * row[column + 1] + (at % 7) / 100).toFixed(3)}\n`).join('')}`,
  ];
  const path = folder('scope', Object.fromEntries(header.split(',').slice(1).map(table)));
  expect(check(path, '--update').lines).toEqual([expect.stringMatching(/^\w+ +scope\b/)]);
});

longTest('one failure among many can be read from the last screen', () => {
  const path = folder('many', Object.fromEntries(range(30).map((at) => [`run${at}.vcd`, at === 2 ? BAD : GOOD])));
  const { status, lines } = check(path, '--against', file('good.vcd', GOOD));
  expect([status, lines.slice(-4)]).toEqual([
    1,
    [
      'These did not pass:',
      '  many/run2.vcd: differs from good.vcd',
      expect.stringMatching(/~ .* 00000001 -> 00000002/),
      '29 passed, 1 failed',
    ],
  ]);
});

test('--update touches only the files that change, whatever their line ends', () => {
  const path = folder('update', { 'a.vcd': GOOD, 'b.vcd': GOOD });
  check(path, '--update');
  const golden = join(path, 'a.vcd.golden.jsonl');
  folder('update', { 'b.vcd': BAD, 'a.vcd.golden.jsonl': readFileSync(golden, 'utf8').replaceAll('\n', '\r\n') });
  utimesSync(golden, 1000, 1000);
  expect([check(path, '--update').headings, statSync(golden).mtimeMs]).toEqual([
    ['SAME update/a.vcd', 'UPDATED update/b.vcd', '1 updated, 1 unchanged, 0 failed'],
    1e6,
  ]);
  folder('update', { 'a.vcd.golden.jsonl': `${readFileSync(golden, 'utf8')}\n\n{}` });
  expect(check(path, '--update').headings[0]).toBe('UPDATED update/a.vcd');
});

longTest('--golden-dir keeps the golden files under the paths of their captures', () => {
  const cwd = folder('project', { 'sim/a/run.vcd': GOOD, 'sim/b/run.vcd': BAD });
  const goldensIn = (path) =>
    readdirSync(path, { recursive: true })
      .filter((name) => name.endsWith('.jsonl'))
      .sort();
  cli(['check', 'sim', '--golden-dir', 'gold', '--update'], { cwd });
  expect(goldensIn(cwd)).toEqual(['a', 'b'].map((name) => join('gold', 'sim', name, 'run.vcd.golden.jsonl')));
  expect(cli(['check', 'sim/b/run.vcd', '--golden-dir', 'gold'], { cwd }).status).toBe(0);
  check(join(cwd, 'sim'), '--golden-dir', file('elsewhere'), '--update');
  expect(goldensIn(file('elsewhere'))).toEqual(['a', 'b'].map((name) => join(name, 'run.vcd.golden.jsonl')));
});

test('a damaged capture outside the current folder is still found by its file in --golden-dir', () => {
  const [path, gold] = [folder('outside', { 'a.vcd': GOOD, 'b.dump': GOOD }), file('outside-gold')];
  expect(check(path, '--golden-dir', gold, '--update').status).toBe(0);
  file('outside/b.dump', '');
  expect(check(path, '--golden-dir', gold).status).toBe(2);
});

test('--json gives the differences, a result for each capture, and the totals', () => {
  const path = folder('json', { 'a.vcd': GOOD, 'b.vcd': BAD, 'c.vcd': '' });
  const { status, stdout } = cli(['check', path, '--against', join(path, 'a.vcd'), '--json']);
  expect([status, jsonLines(stdout)]).toMatchObject([
    2,
    [
      { type: 'result', file: join(path, 'a.vcd'), status: 'pass', differences: 0, unverified: 0 },
      { type: 'difference', change: 'changed', expected: { words: ['00000001'] }, actual: { words: ['00000002'] } },
      { type: 'result', status: 'fail', differences: 1 },
      { type: 'result', status: 'error' },
      { type: 'totals', passed: 1, failed: 1, errors: 1 },
    ],
  ]);
});

test.each([
  [['--golden-dir', 'x', '--golden', 'y'], 'its own golden file'],
  [['--json', '--junit', '-'], 'both print'],
  [['--ignore-data', 'NOPE'], '--ignore-data: nothing is named'],
])('%j is refused', (flags, message) =>
  expect(check('samples/traffic.vcd', ...flags)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) }),
);
