// Results that once looked right, and were not.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { run, synth } from '../support/captures.js';
import { BIN, cli, jsonLines, longTestOnPosix, scratch } from '../support/cli.js';
import { longTest, someOf } from '../support/property.js';

const file = scratch();
const capture = (name) => `test/captures/${name}`;
const transactionsOf = (args, input) =>
  jsonLines(cli([...args, '--json'], { input }).stdout).filter(({ type }) => type === 'transaction');

test.each([[[]], [['--reads-in-flight', '1']]])(
  'an early doubled response gives no read the wrong data, with %j',
  (flags) => {
    const reads = transactionsOf([capture('doubled-early.csv'), ...flags]).filter(({ kind }) => kind === 'read');
    expect(
      reads.map(
        ({ status, data, latency }, at) => latency >= 0 && (status !== 'ok' || data === String(at + 1).repeat(8)),
      ),
    ).toEqual(Array(5).fill(true));
  },
);

test('a responder that is busy with its own commands may still owe a response', () => {
  const { stdout, stderr } = cli([capture('busy-responder.vcd.gz')]);
  expect(stdout).toMatch(/0.460 us {2}rx {2}read .* uncertain/);
  expect(stderr).toMatch(/^Verdict: OK.*\nUnverified: .*\d+ uncertain/m);
});

test('a bad word among idles leaves no wrong address unmarked', () =>
  expect(transactionsOf([capture('swallowed-read.csv')]).slice(-2)).toMatchObject([
    { address: '0x00677d00' },
    { address: '0x00677d04' },
  ]));

test("check --strict fails on the standard's own uncertain reads", () =>
  expect(
    cli(['check', '--strict', capture('strict-capture.csv'), '--against', capture('strict-standard.csv')]),
  ).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/4 unverified: uncertain/),
  }));

test('--min-latency keeps slow reads whose latency is unknown, by the least that it can be', () =>
  expect(
    ['1us', '2us'].map((least) => transactionsOf([capture('slow-poll.vcd.gz'), '--min-latency', least]).length),
  ).toEqual([11, 0]));

describe('extract', () => {
  const extract = (script, ...flags) => cli(['extract', '--address', ...flags], { input: synth(script).text });
  const MAPPED = 'tx config-write RAMS1 00001000 c0000000\ntx write 0x0 31313131';

  test.each(
    someOf([
      'idle 50\ninit\nidle 50',
      'tx flip 35 probe\ntx config-write RAMO1 c0000000\nidle 50\ntx write 0x01010100 0',
    ]),
  )('doubts its bytes once the address map is lost (%#)', (loss) =>
    expect(extract(`${MAPPED}\n${loss}\ntx write 0x0 32323232`, '0xc0000000..0xc0000003').stderr).toMatch(/4 in doubt/),
  );

  longTest('says when it mixes wire and target addresses, and --space chooses', () => {
    const script =
      'tx config-write RAMS1 00001000 00001000 00001000 c0000000\ntx write 0 31313131\ntx write 0x1000 32323232';
    expect(extract(script, '0x1000..0x1003').stderr).toMatch(/--space wire or --space target/);
    expect(['wire', 'target'].map((space) => extract(script, '0x1000..0x1003', '--space', space).stdout)).toEqual([
      '2222',
      '1111',
    ]);
  });
});

longTest.each(
  someOf([
    ['--clock VLYNQ_CLK', true],
    [
      '--clock vlynq_clk --tx VLYNQ_TXD --link 1 --invert none --nibble-order type-high --address-order low-first',
      true,
    ],
    ['--address-base end', false],
  ]),
)('%s keeps the mends of a cut: %s', (flags, isKept) => {
  const input = cli(['cut', capture('cut-needs-mends.vcd.gz'), '--from', '1111.5ns', '--to', '18117.5ns']).stdout;
  const plain = cli(['--json'], { input }).stdout;
  expect(plain).toMatch('"carried":true');
  expect(cli(['--json', ...flags.split(' ')], { input }).stdout.includes('"carried":true')).toBe(isKept);
});

longTest('a stall does not change what cut --on concludes', async () => {
  const bytes = gunzipSync(readFileSync(capture('stalled-trigger.vcd.gz')));
  const child = spawn(process.execPath, [
    BIN,
    'cut',
    '--on',
    'error',
    '--before',
    '3us',
    '--after',
    '3us',
    '-o',
    file('stalled.vcd'),
  ]);
  const exit = once(child, 'exit');
  child.stdin.on('error', () => {}).write(bytes.subarray(0, 40_595));
  await setTimeout(1200);
  child.stdin.end(bytes.subarray(40_595));
  await exit;
  expect(transactionsOf([file('stalled.vcd')])[0]).toMatchObject({ time: 8620, status: 'ok' });
});

test('the write before a loss of link is spelled in the given byte order', async () => {
  const { text } = synth('tx write 0x10 11223344\nidle 20\ninit', { endian: 'big' });
  expect((await run(text, { endian: 'big' })).diagnostics).toContainEqual(
    expect.objectContaining({ message: expect.stringContaining('write of 11223344') }),
  );
});

test.each([[['timing']], [['--format', 'html']]])('%j with a clock that is not there names the signals', (args) =>
  expect(cli([...args, 'samples/traffic.vcd', '--clock', 'nope'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no signal is named "nope"/),
  }),
);

longTestOnPosix('Ctrl-C while a file is decoded keeps the old output, and names the part', async () => {
  const { text } = synth('random 150', { symbols: true, format: 'csv' });
  const words = text.replace(/^.*?,/gm, '');
  // As a list of every symbol, this takes seconds.
  const long = file('long.csv', words + words.slice(words.indexOf('\n') + 1).repeat(400));
  const child = spawn(process.execPath, [BIN, long, '--layer', 'symbols', '-o', file('out.txt', 'old')]);
  let said = '';
  child.stderr.on('data', (more) => (said += more)).once('data', () => child.kill('SIGINT'));
  expect((await once(child, 'close'))[0]).toBe(130);
  expect([readFileSync(file('out.txt'), 'utf8'), said]).toEqual(['old', expect.stringContaining(file('out.part.txt'))]);
  expect(readFileSync(file('out.part.txt'), 'utf8')).toMatch('lock-gained');
});
