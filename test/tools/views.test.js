// Opens each output in the real tool that reads it. .ci/run installs them.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { byDirection, content, synth } from '../support/captures.js';
import { cli, jsonLines, scratch } from '../support/cli.js';
import { FIXTURES } from '../support/dialects.js';

const file = scratch();
const tool = (name, ...args) => execFileSync(name, args, { encoding: 'utf8', stdio: 'pipe' });

test.each([
  ['samples/noisy-pin.vcd', /^sDAMAGED/m],
  [file('negative.csv', FIXTURES['Saleae 2'][2]), /^#9600000\n(.*\n)*swrite\\040/m],
  [file('untimed.csv', FIXTURES['Vivado ILA'][2]), /^#24\n(.*\n)*swrite\\040/m],
])("GTKWave's vcd2fst keeps the VCD of %s", (capture, expected) => {
  cli([capture, '-o', file('view.vcd')]);
  tool('vcd2fst', file('view.vcd'), file('view.fst'));
  expect(tool('fst2vcd', file('view.fst')).replaceAll('\\x20', '\\040')).toMatch(expected);
});

test.each(['srzip', 'csv', 'csv:time=true:dedup=true:label=channel', 'vcd'])(
  "sigrok-cli's own %s export decodes",
  (format) => {
    const { text, sent } = synth('random 20', { pins: { tx: 2, rx: 3 } });
    tool('sigrok-cli', '-I', 'vcd:downsample=1000', '-i', file('source.vcd', text), '-o', file('source.sr'));
    tool('sigrok-cli', '-i', file('source.sr'), '-O', format, '-o', file(`${format}.export`));
    const records = jsonLines(cli(['--json'], { input: readFileSync(file(`${format}.export`)) }).stdout);
    expect(byDirection(records.filter(({ type }) => type === 'transaction')).map(content)).toEqual(sent.map(content));
    expect(records.at(-1).directions.tx.clockHz).toBe(100e6);
  },
);
