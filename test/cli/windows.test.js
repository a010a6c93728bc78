// Command lines as cmd.exe and PowerShell hand them over. test/tools/wine.test.js runs Node's Windows build.
import { shellWord } from '../../src/output/report/escape.js';
import { run, synth } from '../support/captures.js';
import { cli, jsonLines, scratch } from '../support/cli.js';
import { longTest } from '../support/property.js';

const file = scratch();
const { text } = synth('random 6', { format: 'csv', pins: { tx: 2, rx: 2 } });
const named = (names) => text.replace(/^.*/, `Time [s],${names}`);
const capture = file('a.csv', named('Channel 0,Channel 1,Channel 2,D3,D4'));

test.each([
  [['--tx', 'Channel 1 Channel 2', '--rx', 'D3 D4']],
  [['--tx', "'Channel", '1,Channel', "2'", '--rx', "'D3,D4'"]],
  [["--tx='Channel", '1,Channel', "2'", '--rx', 'D3,D4', '--kind', 'write read', '--invert', "'none'"]],
])('%j names the pins', (flags) =>
  expect(jsonLines(cli([capture, '--json', ...flags]).stdout)[0].signals).toMatchObject({
    tx: { data: ['Channel 1', 'Channel 2'], source: 'given' },
    rx: { data: ['D3', 'D4'], source: 'given' },
  }),
);

test('a list with spaces that can be read two ways is refused', () =>
  expect(run(named('clk,a,a b,b c,c'), { tx: ['a b c'] })).rejects.toThrow('no signal is named "a b c"'));

longTest('check expands a pattern, and a command that takes one file says when there are several', () => {
  expect(cli(['check', 'samples/*.vcd']).stdout).toMatch(/PASS.*noisy-pin.vcd[^]*PASS.*traffic.vcd/);
  expect(cli(['samples/*.vcd']).stderr).toMatch('matches several files');
  expect(cli(['check', 'samples/*.none']).stderr).toMatch('no such file');
});

test.each([
  ['--tx', '--tx'],
  ['D3,D4', '"D3,D4"'],
  ['Channel 0', '"Channel 0"'],
  ['txd[0]', '"txd[0]"'],
  ['$root.clk', "'$root.clk'"],
])('for Windows, %s is written %s', (word, quoted) => expect(shellWord(word, 'windows')).toBe(quoted));
