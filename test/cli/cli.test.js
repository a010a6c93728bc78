import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { openSource } from '../../src/read/input/bytes.js';
import { unpackedSize } from '../../src/read/input/packing.js';
import { synth } from '../support/captures.js';
import { BIN, cli, jsonLines, longTestOnPosix, ROOT, scratch } from '../support/cli.js';
import { longTest } from '../support/property.js';

const file = scratch();
const TRAFFIC = 'samples/traffic.vcd';
const sample = (name) => readFileSync(join(ROOT, 'samples', name), 'utf8');
const records = (...args) => jsonLines(cli(['--json', ...args]).stdout);
const transactions = (...args) => records(...args).filter(({ type }) => type === 'transaction');

describe('output', () => {
  test.each([
    ['text', [TRAFFIC]],
    ['packets', [TRAFFIC, '--layer', 'packets']],
    ['symbols', [TRAFFIC, '--layer', 'symbols', '--from', '0.55us', '--to', '0.7us']],
    ['jsonl', ['samples/bring-up.csv', '--json']],
    ['csv', ['samples/deadlock.csv', '--format', 'csv']],
    ['vcd', ['samples/deadlock.csv', '--format', 'vcd']],
    ['stats', ['stats', 'samples/noisy-pin.vcd']],
    ['signals', ['signals', TRAFFIC]],
  ])('%s', (_, args) => expect(cli(args)).toMatchSnapshot());

  test('standard input gives the same as the file, with or without -', () => {
    const input = sample('traffic.vcd');
    expect([cli(['-'], { input }), cli([], { input }), cli(['decode'], { input })]).toEqual(
      Array(3).fill(cli([TRAFFIC])),
    );
  });

  longTest('a large file, which is decoded on two threads, gives the same as a pipe', () => {
    const input = synth('random 3000\ntx noise 0.00002\nrandom 3500').text;
    expect(input.length).toBeGreaterThan(16 << 20);
    const threaded = cli([file('large.vcd', `${input}#1oops\n`), '--json']);
    expect(threaded.stdout).toBe(cli(['--json'], { input: `${input}#1oops\n` }).stdout);
    const packed = gzipSync(`${input}#1oops\n`, { level: 1 });
    expect(packed.length).toBeGreaterThan(2 << 20);
    expect(cli([file('large.vcd.gz', packed), '--json']).stdout).toBe(threaded.stdout);
    expect([threaded.status, threaded.stderr]).toEqual([2, expect.stringContaining('"#1oops" is not a time')]);
    expect(cli([file('large.vcd'), '-o', file('absent/out')])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('cannot write'),
    });
  });

  longTest('every JSON line is as JSON.stringify writes it', () => {
    const { stdout } = cli(['--json', 'samples/noisy-pin.vcd']);
    expect(
      jsonLines(stdout)
        .map((record) => `${JSON.stringify(record)}\n`)
        .join(''),
    ).toBe(stdout);
  });

  test('-o takes the format from the extension, and never overwrites the capture', () => {
    cli([TRAFFIC, '-o', file('out.jsonl')]);
    expect(jsonLines(readFileSync(file('out.jsonl'), 'utf8'))).toEqual(records(TRAFFIC));
    const copy = file('copy.vcd', sample('traffic.vcd'));
    expect([cli([copy, '-o', copy]).status, readFileSync(copy, 'utf8')]).toEqual([2, sample('traffic.vcd')]);
  });

  test('the flags that are printed pin every setting', () => {
    const [{ flags }, ...rest] = records(TRAFFIC);
    const [pinned, ...same] = records(TRAFFIC, ...flags);
    expect([Object.values(pinned.conventions).map(({ source }) => source), same]).toEqual([
      Array(11).fill('given'),
      rest,
    ]);
  });

  test('names stay text in a terminal, a spreadsheet and a VCD', () => {
    const capture = file('names.vcd', sample('traffic.vcd').replaceAll('vlynq_txd', 'tx\u009b2J\u202e'));
    const map = file('map.csv', '=cmd|x $end\x1b[2J,0x04000100,4\n');
    for (const format of ['text', 'jsonl', 'csv', 'vcd']) {
      const { stdout, stderr } = cli([capture, '--map', map, '--format', format]);
      expect([...(stdout + stderr)].filter((character) => '\x1b\u009b\u202e'.includes(character))).toEqual([]);
      if (format === 'vcd') expect(stdout).not.toMatch(/^s.*\$end/m);
    }
    const rows = parse(cli([capture, '--map', map, '--format', 'csv']).stdout, { columns: true });
    expect(rows[2]).toMatchObject({ data: '0xefbeadde', words: '0xdeadbeef', notes: "'=cmd|x $end\\u001b[2J" });
  });
});

describe('filters', () => {
  test.each([
    [
      ['--kind', 'read,interrupt'],
      ['0x04000100', null, '0x80001000'],
    ],
    [
      ['--dir', 'rx'],
      [null, '0x80001000'],
    ],
    [
      ['--address', '0x04000104..0x04000200'],
      ['0x04000104', '0x04000200'],
    ],
    [['--address', '0x80000000..'], ['0x80001000']],
    [['--from', '0.9us', '--to', '1000ns'], ['0x04000104']],
    [['--errors'], []],
  ])('%j', (flags, addresses) =>
    expect(transactions(TRAFFIC, ...flags).map(({ address }) => address)).toEqual(addresses),
  );

  test('--errors keeps findings and the transactions in trouble', () => {
    expect(records('samples/deadlock.csv', '--errors').map(({ type }) => type)).toEqual([
      'capture',
      'transaction',
      'diagnostic',
      'summary',
    ]);
  });
});

describe('exit status', () => {
  test.each([
    [['samples/deadlock.csv'], 0],
    [['samples/deadlock.csv', '--fail-on', 'error', '--kind', 'write'], 1],
    [['samples/bring-up.csv', '--fail-on', 'error'], 0],
    [['stats', 'samples/bring-up.csv', '--fail-on', 'warning'], 1],
    [['--help'], 0],
  ])('%j is %i', (args, status) => expect(cli(args).status).toBe(status));

  test.each([
    [['nowhere.vcd'], /^vlynq-decode: nowhere.vcd: no such file/],
    [['samples'], /samples: .*this is a folder/],
    [[], /standard input: the file is empty/],
    [[TRAFFIC, '--clock', 'ck'], /no signal is named "ck"; the capture has: link.vlynq_clk, link.vlynq_txd0/],
    [[TRAFFIC, '--kind', 'wrte'], /Choose from: write, read, config-write/],
    [[TRAFFIC, '--from', '12'], /a number and a unit/],
    [[TRAFFIC, '--address', '9..1'], /LO no higher than HI/],
    [[TRAFFIC, '--formt', 'csv'], /Did you mean --format/],
    [['synth', 'samples/traffic.vcd'], /traffic.vcd: line 1: unknown step/],
  ])('%j is 2, with the cause', (args, message) =>
    expect(cli(args)).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) }),
  );

  test('what comes before a fault is still printed', () => {
    const { status, stdout, stderr } = cli([
      file('bad.vcd', sample('traffic.vcd').replace('#2000000\n', '#2000000\n2!\n')),
    ]);
    expect([status, stdout]).toEqual([2, expect.stringContaining('deadbeef')]);
    expect(stderr).toMatch(/bad.vcd: line \d+: "b2" is not a binary value/);
  });

  test('a failed run leaves no output file', () => {
    expect([cli(['README.md', '-o', file('never.txt')]).status, existsSync(file('never.txt'))]).toEqual([2, false]);
  });
});

describe('pipes', () => {
  longTestOnPosix('| head ends quietly', () => {
    const command = `set -o pipefail; "$0" "$1" synth --random 3000 | "$0" "$1" --json --layer symbols | head -1`;
    const { status, stderr } = spawnSync('bash', ['-c', command, process.execPath, BIN], { encoding: 'utf8' });
    expect([status, stderr]).toEqual([0, '']);
  });

  longTestOnPosix('records appear while the pipe is open, and Ctrl-C prints the statistics so far', async () => {
    const child = spawn(process.execPath, [BIN]);
    let [out, aside] = ['', ''];
    child.stderr.on('data', (text) => (aside += text));
    child.stdout.on('data', (text) => (out += text).includes('cafef00d') && !child.killed && child.kill('SIGINT'));
    child.stdin.write(sample('traffic.vcd'));
    expect(await once(child, 'close')).toEqual([130, null]);
    expect(aside).toMatch('6 transactions, 0 errors, 0 warnings (stopped before the end');
  });
});

describe('synth', () => {
  test('the same seed gives the same capture, and another seed another', () => {
    const [a, b, c] = ['7', '7', '8'].map((seed) => cli(['synth', '--random', '9', '--seed', seed]).stdout);
    expect([a === b, a === c]).toEqual([true, false]);
  });

  test.each([
    ['tx write 0x10', /line 1: a write has 1 to 64 bytes, not 0/],
    ['\ntx write here 1', /line 2: expected an address, found "here"/],
    ['tx raw K1.1', /"k1.1" is no symbol/],
    ['version 2', /scripts of version 1/],
  ])('the script %j is refused', (input, message) =>
    expect(cli(['synth', '-'], { input })).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) }),
  );
});

test('the library is the built entry point', () => {
  const program = `import * as library from 'vlynq-decode';
    for await (const record of library.decode('${TRAFFIC}')) if (record.type === 'summary') console.log(Object.keys(library).join(), record.transactions);`;
  expect(
    spawnSync(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT, encoding: 'utf8' }).stdout,
  ).toBe('InputError,decode,readMap 6\n');
});

test('a compressed file counts as larger than it is, by its content, when a second thread is weighed', () => {
  const sizeOf = (name, head) => unpackedSize(openSource(file(name, Buffer.from(head.padEnd(100), 'latin1'))));
  expect([sizeOf('a.gz', '$date'), sizeOf('b.vcd', '\x1f\x8b'), sizeOf('c', 'PK\x03\x04')]).toEqual([100, 800, 3200]);
  expect(unpackedSize(openSource([]))).toBe(0);
});

test('a healthy capture takes at most 15 lines of standard error, and --verbose gives the rest', () => {
  const [brief, verbose] = [[], ['-v']].map((flags) => cli(['samples/bring-up.csv', ...flags]));
  expect(brief.stderr.trimEnd().split('\n').length).toBeLessThanOrEqual(15);
  expect([verbose.stdout, verbose.stderr]).toEqual([brief.stdout, expect.stringMatching(/to pin[^]*line capacity/)]);
});

test.each(['', 'decode', 'stats', 'signals', 'timing', 'extract', 'cut', 'check', 'coverage', 'synth'])(
  '%s -h fits one screen',
  (command) => {
    const lines = cli([command || [], '-h'].flat()).stdout.split('\n');
    expect([lines[0], lines.length <= 24, lines.filter(({ length }) => length > 80)]).toEqual([
      expect.stringMatching(/^Usage/),
      true,
      [],
    ]);
  },
);
