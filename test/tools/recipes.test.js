// The recipes that need other people's programs: Icarus Verilog, sigrok-cli and GTKWave.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BIN, cli, jsonLines, ROOT, scratch } from '../support/cli.js';

const file = scratch();
const transactions = (...args) =>
  jsonLines(cli([...args, '--json']).stdout)
    .filter(({ type }) => type === 'transaction')
    .map(({ kind, address, data, status }) => [kind, address, data, status]);

/** The first plain code block of a page that holds this text. */
const recipe = (page, text) =>
  readFileSync(join(ROOT, 'docs', page), 'utf8')
    .split('```')
    .find((block, at) => at % 2 === 1 && block.includes(text))
    .replaceAll('vlynq-decode ', `"${process.execPath}" "${BIN}" `);

const shell = (script) => spawnSync('bash', ['-ec', script], { cwd: file(''), encoding: 'utf8', timeout: 60_000 });

test('the Icarus example passes its check, and fails with a stuck pin in the design', () => {
  cpSync(join(ROOT, 'samples'), file('samples'), { recursive: true });
  expect(shell(recipe('synth.md', 'iverilog'))).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('PASS    dump.vcd: 6 transactions'),
  });
  const design = file('samples/icarus/repeater.v');
  writeFileSync(design, readFileSync(design, 'utf8').replace('<= pins_in;', "<= pins_in & 4'b1011;"));
  expect(shell(recipe('synth.md', 'iverilog')).status).not.toBe(0);
});

test("sigrok-cli's binary output decodes like the capture that it was made from", () => {
  const session = file('traffic.sr');
  execFileSync('sigrok-cli', ['-I', 'vcd:downsample=1000', '-i', join(ROOT, 'samples/traffic.vcd'), '-o', session]);
  const raw = file('traffic.bin', execFileSync('sigrok-cli', ['-i', session, '-O', 'binary']));
  const flags = ['--input-format', 'binary', '--sample-rate', '1GHz', '--sample-bytes', '2', '--tx', 'D1,D2,D3,D4'];
  expect(transactions(raw, ...flags)).toEqual(transactions('samples/traffic.vcd'));
});

test("the recipe for a live link runs, and reads sigrok-cli's demo device, which carries no link", () => {
  const script = recipe('cut.md', 'fx2lafw').replace('fx2lafw', 'demo').replace('=24m', '=1m').replace('3600s', '1s');
  expect(shell(script)).toMatchObject({ status: 2, stderr: expect.stringMatching(/no VLYNQ link found[^]*D\d/) });
});

test('a cut opens in sigrok-cli and in GTKWave, and keeps its transactions through both', () => {
  const cut = file('cut.vcd');
  cli(['cut', 'samples/traffic.vcd', '--from', '0', '--to', '9us', '-o', cut]);
  execFileSync('vcd2fst', [cut, file('cut.fst')]);
  execFileSync('sigrok-cli', ['-I', 'vcd', '-i', cut, '-o', file('cut.sr')]);
  expect(transactions(cut)).toHaveLength(6);
  for (const name of ['cut.fst', 'cut.sr']) expect(transactions(file(name))).toEqual(transactions(cut));
});
