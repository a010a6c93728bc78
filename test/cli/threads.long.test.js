// A pipe is decoded on a second thread, and a small file is not. The two must agree.
import { readFileSync } from 'node:fs';
import { synth } from '../support/captures.js';
import { cli, jsonLines, scratch } from '../support/cli.js';
import { rawSamples } from '../support/instruments.js';

const file = scratch();
const RAW = ['--input-format', 'binary', '--sample-rate', '50MHz'];
const script = 'random 900\ntx write 0x7770 cafef00d\nrandom 200';
const settings = { format: 'csv', pins: { tx: 2, rx: 2 }, clockRate: 10.03e6, sampleRate: 50e6 };
const input = rawSamples(synth(script, settings).text, 50e6);
const capture = file('samples.bin', input);

test('a trigger late in raw samples gives the same cut on one thread and on two', () => {
  const flags = [...RAW, '--on', 'match', '--data', 'cafef00d', '--before', '1us', '--after', '1us'];
  expect(cli(['cut', capture, ...flags, '-o', file('one.vcd')]).status).toBe(0);
  expect(cli(['cut', '-', ...flags, '-o', file('two.vcd')], { input }).status).toBe(0);
  expect(readFileSync(file('two.vcd'), 'utf8')).toBe(readFileSync(file('one.vcd'), 'utf8'));
  expect(jsonLines(cli([file('two.vcd'), '--json', '--touches', '0x7770']).stdout)).toContainEqual(
    expect.objectContaining({ kind: 'write', words: ['cafef00d'], status: 'ok' }),
  );
});

test('a golden file from one thread passes on two', () => {
  const flags = [...RAW, '--golden', file('golden.jsonl')];
  cli(['check', capture, ...flags, '--update']);
  expect(cli(['check', '-', ...flags], { input }).stdout).toMatch(/^PASS .* 1101 transactions/);
});

test('a whole cut is the same on one thread and on two', () => {
  const [one, two] = [capture, '-'].map((name) => cli(['cut', name, ...RAW, '--from', '0s'], { input }));
  expect([one.status, two.status]).toEqual([0, 0]);
  expect(two.stderr).toMatch(/1101 transactions\n$/);
  expect(two.stdout === one.stdout).toBe(true);
});
