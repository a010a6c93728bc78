// What a user sees in a real terminal, which util-linux's `script` provides.
import { execFileSync } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import { synth } from '../support/captures.js';
import { BIN, ROOT, scratch } from '../support/cli.js';

const file = scratch();

function screen(columns, args, noColor = '1') {
  const command = `stty cols ${columns} rows 24; TERM=xterm NO_COLOR=${noColor} "${process.execPath}" "${BIN}" ${args}`;
  return execFileSync('script', ['-qec', command, '/dev/null'], { cwd: ROOT, encoding: 'utf8' }).split('\r\n');
}

test.each(
  [80, 120].flatMap((columns) =>
    [
      'samples/traffic.vcd',
      'samples/noisy-pin.vcd',
      'samples/linux-tnetw1130.csv --fold',
      'stats samples/slow-link.csv',
      'timing samples/ringing-clock.csv',
    ].map((args) => [columns, args]),
  ),
)('at %i columns, no line of "%s" is too long', (columns, args) =>
  // The flags to pin stay on one line, so that they can be pasted.
  expect(screen(columns, args).filter((line) => line.length > columns && !line.startsWith('to pin'))).toEqual([]),
);

test.each(['samples/traffic.vcd', 'samples/noisy-pin.vcd --detail', 'timing samples/ringing-clock.csv'])(
  'colour changes no text of "%s"',
  (args) => {
    const coloured = screen(80, args, '');
    expect(coloured).not.toEqual(screen(80, args));
    expect(coloured.map(stripVTControlCharacters)).toEqual(screen(80, args));
  },
);

test("a long capture's folded lines are still on the screen at the end", () => {
  const polls = file('polls.csv', synth('tx read 0xf0 0\n'.repeat(900), { symbols: true, format: 'csv' }).text);
  expect(screen(80, `--fold "${polls}"`).slice(-24).join('\n')).toMatch(/read 0x000000f0 900 times/);
});

test("a short capture's transactions are still on the screen at the end", () =>
  expect(screen(80, 'samples/traffic.vcd').slice(-24).join('\n')).toMatch(/write +0x04000100.*deadbeef/));
