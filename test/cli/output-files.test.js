// No slip of the hand costs a file.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { kindOf } from '../../src/cli/files/file-kinds.js';
import { synth } from '../support/captures.js';
import { BIN, cli, longTestOnPosix, ROOT, scratch, testOnPosix } from '../support/cli.js';
import { session } from '../support/dialects.js';
import { channelsOf, digitalExport } from '../support/instruments.js';
import { longTest, someOf } from '../support/property.js';

const file = scratch();
const sample = (name) => readFileSync(join(ROOT, 'samples', name));
const TRAFFIC = 'samples/traffic.vcd';
const SESSION = session((bytes) => ({ 'logic-1-1': bytes }));

test.each([
  ['capture', sample('traffic.vcd')],
  ['capture', sample('deadlock.csv')],
  ['capture', Buffer.from(`\ufeff${sample('bring-up.csv')}`, 'utf16le')],
  ['capture', gzipSync(sample('noisy-pin.vcd'))],
  ['capture', SESSION],
  ['capture', SESSION.subarray(0, 99)],
  ['capture', 'x,CH1\n0,0.1\n1,3.2\n2,3.3\n3,0.1\n4,0.2\n'],
  ['golden file', sample('traffic.vcd.golden.jsonl')],
  ['script', sample('traffic.vlynq')],
  ['script', 'tx write 0 1\ntx wrte 4 2\n'],
  ['map', sample('board.map')],
  ['map', 'rom 0 4K\n'],
  ['other', 'notes from Tuesday\n'],
  ['other', Buffer.alloc(4096, 0xff)],
  ['other', gzipSync(Buffer.alloc(4096))],
  ['other', zipSync({ 'firmware.bin': new Uint8Array(9) })],
])('%# is told to be: %s', async (kind, content) => expect(await kindOf(file('some', content))).toBe(kind));

const READERS = [['decode'], ['stats'], ['timing'], ['signals'], ['extract', '--address', '0x04000100..0x04000113']];

test.each(someOf(READERS.map((args) => [args])))(
  '%j replaces a capture only with --force, and then its own output',
  (args) => {
    const victim = file('victim.vcd', sample('noisy-pin.vcd'));
    const run = (...more) => cli([...args, '-o', victim, TRAFFIC, ...more]);
    expect(run()).toMatchObject({ status: 2, stderr: expect.stringMatching(/victim.vcd: this is a capture.*--force/) });
    expect(readFileSync(victim).equals(sample('noisy-pin.vcd'))).toBe(true);
    expect([run('--force').status, run().status]).toEqual([0, 0]);
  },
);

test.each([
  ['--format', 'text'],
  ['--format', 'csv'],
  ['--format', 'jsonl'],
  ['--format', 'html'],
  ['--layer', 'symbols'],
])('what %s %s writes is known as a report', async (...flags) => {
  cli([TRAFFIC, '-o', file('report', ''), ...flags]);
  expect(await kindOf(file('report'))).toBe('report');
});

test('synth replaces a capture, but no script', () => {
  const run = (name) => cli(['synth', '--random', '1', '-o', file(name, sample(name))]).status;
  expect([run('traffic.vcd'), run('deadlock.csv'), run('traffic.vlynq')]).toEqual([0, 0, 2]);
});

longTest('a channel of an export is an input, even with --force; a report beside it is not', () => {
  mkdirSync(file('exp'));
  channelsOf(synth('random 8', { format: 'csv' }).text).forEach((channel, at) =>
    file(`exp/digital_${at}.bin`, digitalExport(channel, 0)),
  );
  const run = (name) => cli([file('exp'), '-o', file(`exp/${name}`), '--force']).status;
  expect([run('digital_0.bin'), run('out.txt'), run('out.txt')]).toEqual([2, 0, 0]);
});

test('a filter that matches nothing empties the old output', () => {
  cli([TRAFFIC, '--errors', '-o', file('old.txt', 'old')]);
  expect(readFileSync(file('old.txt'), 'utf8')).toBe('');
});

longTestOnPosix.each(someOf([`${TRAFFIC} --format html`, 'synth --random 99']))(
  'a failed write of %s keeps the old file',
  (args) => {
    mkdirSync(file('full'), { recursive: true });
    const command = `trap '' XFSZ; ulimit -f 8; "$0" "$1" ${args} -o "$2"`;
    const old = file('full/old', 'old');
    const { status, stderr } = spawnSync('bash', ['-c', command, process.execPath, BIN, old], { encoding: 'utf8' });
    expect([status, stderr]).toEqual([2, expect.stringContaining('cannot write')]);
    expect([readdirSync(file('full')), readFileSync(old, 'utf8')]).toEqual([['old'], 'old']);
  },
);

longTestOnPosix('a pipe and a device are written directly', () => {
  const command = `"$0" "$1" ${TRAFFIC} -o /dev/null && "$0" "$1" ${TRAFFIC} -o >(grep -c deadbeef)`;
  expect(spawnSync('bash', ['-c', command, process.execPath, BIN], { encoding: 'utf8' }).stdout).toBe('2\n');
});

testOnPosix.each(someOf(['SIGINT', 'SIGTERM']))('%s ends a long synth, and leaves nothing', async (signal) => {
  mkdirSync(file(signal));
  const child = spawn(process.execPath, [BIN, 'synth', '--random', '9999999', '-o', file(`${signal}/big.vcd`)]);
  while (readdirSync(file(signal)).length === 0) await setTimeout(20);
  child.kill(signal);
  expect([(await once(child, 'close'))[1], readdirSync(file(signal))]).toEqual([signal, []]);
});
