// What the command says when it was not given what the user meant.
import { cli } from '../support/cli.js';

const SAMPLE = 'samples/traffic.vcd';

test.each([
  [['stat', SAMPLE], `stats ${SAMPLE}`],
  [['diff', 'a.vcd', 'b.vcd', '--fold'], 'check a.vcd --against b.vcd --fold'],
  [['Signal'], 'signals'],
])('%j suggests its command', (args, line) =>
  expect(cli(args)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`did you mean: vlynq-decode ${line}\n`),
  }),
);

test('a word that is near no command is a missing file', () => expect(cli(['capture']).stderr).toMatch('no such file'));

test.each([
  [['--address', '4000100'], 'nothing matches --address 0x003d0964; 4000100 was read as decimal, which is 0x003d0964; for hex, write 0x4000100\n'],
  [['--data', 'abcd', '--json'], 'nothing matches --data abcd\n'],
])('%j says that it keeps nothing', (flags, note) =>
  expect(cli([SAMPLE, ...flags])).toMatchObject({ status: 0, stderr: expect.stringContaining(note) }),
); // prettier-ignore

test('a filter that keeps something says nothing', () =>
  expect(cli([SAMPLE, '--address', '67109120']).stderr).not.toMatch('nothing matches'));

test.each(['stats', 'signals', 'timing', 'extract', 'cut', 'check', 'coverage', 'synth'])(
  '%s -h fits a screen, and chops no line',
  (command) => {
    const lines = cli([command, '-h']).stdout.trimEnd().split('\n');
    expect(lines.length).toBeLessThan(24);
    expect(lines.filter((line) => line.length >= 80 || /\w\.\.\.$/.test(line))).toEqual([]);
  },
);
