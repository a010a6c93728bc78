// Faults that once crashed the command, lost its input, or were taken in silence.
import { spawnSync } from 'node:child_process';
import { existsSync, openSync, readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { parseMapFile } from '../../src/protocol/bus/meaning/map-file.js';
import { chunked, content, decode, InputError, run, synth } from '../support/captures.js';
import { BIN, cli, scratch } from '../support/cli.js';
import { session } from '../support/dialects.js';
import { isLongRun, leftOut, longTest, someOf } from '../support/property.js';

const file = scratch();
const SESSION = session((bytes) => ({ 'logic-1-1': bytes }));
const { text, sent } = synth('random 40');
const testOnLinux = existsSync('/proc/self/fd') ? test : test.skip;

test.each([
  [{ countBias: '0' }, 'countBias takes one of 0, 1, not the text "0"'],
  [{ layer: 'packet' }, 'layer takes one of "transactions", "packets", "symbols"'],
  [{ tx: 'txd' }, 'an array of signal names'],
  [{ pins: 9 }, 'from 1 to 8, not 9'],
  [{ txRegions: [{ size: '1' }] }, 'size, offset'],
  [{ 'count-bias': 0 }, 'use countBias'],
  [{ clcok: 'D0' }, 'use clock'],
  [{ nibleOrder: 'type-low' }, 'use nibbleOrder'],
  [{ txd: ['D0'] }, 'use tx'],
])('the library refuses %j', async (options, message) => {
  const error = await run(text, options).catch((fault) => fault);
  expect([error instanceof InputError, error.message]).toEqual([true, expect.stringContaining(message)]);
});

test('the library passes over an option that is like none of its own', async () =>
  expect((await run(text, { tz: 5, verbose: true, value: 1 })).contents).toHaveLength(40));

testOnLinux('the library closes what it opens, however the reading ends', async () => {
  const paths = [
    file('a.sr', SESSION),
    file('cut.sr', SESSION.subarray(0, 99)),
    file('a.gz', gzipSync(text)),
    file('a.txt', 'oops'),
  ];
  const readAll = async () => {
    for (const input of [...paths, [SESSION]]) {
      for (const most of [1, Infinity]) {
        try {
          let count = 0;
          for await (const record of decode(input)) if (record && ++count === most) break;
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
        }
      }
    }
    return readdirSync('/proc/self/fd').length;
  };
  expect(await readAll()).toBe(await readAll());
});

describe('gzip', () => {
  const packed = gzipSync(text);

  test.each(
    someOf([
      ['lacks its trailer', packed.subarray(0, -8), ['file-truncated']],
      ['has a newline after it', Buffer.concat([packed, Buffer.from('\n')]), []],
      ['has CRLF and zeros after it', Buffer.concat([packed, Buffer.from('\r\n\0\0')]), []],
      ['is two members', Buffer.concat([gzipSync(text.slice(0, 999)), gzipSync(text.slice(999))]), []],
    ]),
  )('that %s loses nothing', async (_, bytes, codes) => {
    for (const sizes of [[1 << 20], [7, 500]])
      expect(await run(chunked(bytes, sizes))).toMatchObject({ contents: sent.map(content), codes });
  });

  test('that fails its checksum is printed, and then refused', () => {
    const { status, stdout, stderr } = cli([], { input: Buffer.concat([packed.subarray(0, -8), Buffer.alloc(8)]) });
    expect([status, stdout.match(/ {2}ok {2}/g).length, stderr]).toEqual([
      2,
      40,
      expect.stringContaining('fails its checksum'),
    ]);
  });
});

test('a map keeps an entry above its header, among any number of empty rows', () => {
  const map = `Board map, revision B, 2026\nrom,0x0,4K\n${',,\n'.repeat(200_000)}name,address,size\nram,0x1000,4K\n`;
  expect(parseMapFile(map).map(({ name }) => name)).toEqual(['rom', 'ram']);
});

longTest('a raw line may be very long', () => {
  const { status, stdout } = cli(['synth', '-', '--symbols', '--format', 'csv'], {
    input: `tx raw ${'/I/ '.repeat(300_000)}`,
  });
  expect([status, stdout.split('\n').length > 300_000]).toEqual([0, true]);
});

testOnLinux('a full standard error leaves the exit status alone', () => {
  const stdio = ['ignore', 'pipe', openSync('/dev/full', 'w')];
  expect(['samples/traffic.vcd', 'nowhere'].map((name) => cli([name], { stdio }).status)).toEqual([0, 2]);
});

(isLongRun ? testOnLinux : leftOut)('under a limit on address space, a large file is decoded on one thread', () => {
  const large = file('large.vcd', synth('random 6500').text);
  const command = 'ulimit -v 1500000; "$0" "$1" "$2" --json | tail -1';
  expect(spawnSync('bash', ['-c', command, process.execPath, BIN, large], { encoding: 'utf8' }).stdout).toMatch(
    '"transactions":6500',
  );
});

test.each(someOf([[1 << 22], [4099]]))('a VCD token may be 1 MiB and no more, in chunks of %i', async (size) => {
  const withToken = (length) => run(chunked(`${text}$comment ${'x'.repeat(length)} $end\n`, [size]));
  expect((await withToken(1 << 20)).contents).toHaveLength(40);
  await expect(withToken((1 << 20) + 1)).rejects.toThrow('longer than the limit of 1 MiB');
});
