// From a finding to its cause: the write before a loss, detail, context, the busiest addresses and extract.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { run, synth, table } from '../support/captures.js';
import { cli, jsonLines, scratch } from '../support/cli.js';
import { holds, longTest, seeds } from '../support/property.js';

const file = scratch();
const WORDS = { format: 'csv', symbols: true };
const capture = (script, settings) => synth(script, { ...WORDS, ...settings }).text;
const lost = ({ diagnostics }) => diagnostics.filter(({ code }) => code === 'link-lost-after-write');

describe('link-lost-after-write', () => {
  test('names the register and its fields, before a new initialisation', async () => {
    const result = await run(capture('init\ntx write 0x40 1\ntx config-write CTRL 00038000\nidle 30\ninit\nidle 9'));
    const { dir, time, index } = result.transactions[1];
    expect(lost(result)).toMatchObject([
      { message: expect.stringMatching(/CTRL CLKDIV=3 CLKDIR=1/), cause: { dir, time, index } },
    ]);
  });

  test('names the write before a clock that stops with a read outstanding', async () => {
    const { text } = synth('tx write 0x1c40810 1f\ntx read 0x40 0 unanswered nowait');
    const [stopped, ended] = await Promise.all([`${text}#900000000000\n`, text].map((it) => run(it)));
    expect(lost(stopped)).toMatchObject([{ message: expect.stringMatching(/clock stopped.*0000001f to 0x01c40810/) }]);
    expect(lost(ended)).toEqual([]);
  });

  test('blames no write that came long before', async () => {
    const { codes } = await run(capture('init\ntx write 0x40 1\nidle 3000\ninit\nidle 9'));
    expect(codes).toEqual(['link-reinit', 'link-reinit']);
  });

  test("Linux's bring-up has no finding, and its map names the polled register", () => {
    const [summary] = jsonLines(
      cli(['stats', 'samples/linux-tnetw1130.csv', '--map', 'samples/tnetw1130.map', '--json']).stdout,
    );
    expect(summary).toMatchObject({ transactions: 52, errors: 0, warnings: 0 });
    expect(summary.busiest[0]).toMatchObject({
      address: '0x000000f0',
      label: 'IRQ_STATUS_NON_DES',
      reads: 8,
      writes: 0,
      bytes: 32,
    });
  });
});

describe('views', () => {
  test('--detail gives each symbol, and tells sent address bytes from inherited ones', () => {
    const input = table('3f 00 10 00 00 01 02 03 04 T b1 I I b1 08 T', 'I*24 f0 04 0a 0b 0c 0d T');
    expect(cli(['--detail', '--kind', 'read'], { input }).stdout).toMatchSnapshot();
  });

  longTest('--context shows the neighbours of each match, and marks a break', () => {
    const input = capture('tx write 0 1 times=12');
    const args = ['--address', '8', '--address', '32', '--context', '1'];
    const lines = cli(args, { input }).stdout.trimEnd().split('\n');
    expect(lines.map((line) => /0x0+(\w\w) /.exec(line)?.[1] ?? line)).toEqual([
      '04',
      '08',
      '0c',
      '--',
      '1c',
      '20',
      '24',
    ]);
    const records = jsonLines(cli([...args, '--json'], { input }).stdout).filter(({ type }) => type === 'transaction');
    expect(records.map(({ context }) => context)).toEqual([true, undefined, true, true, undefined, true]);
  });

  longTest('a polled address stays on top among more addresses than are counted', () => {
    const script = Array.from({ length: 10 }, (_, at) => `tx read 0x40 0\ntx write ${0x10000 * (at + 1)} 1 times=1000`);
    const [{ busiest }] = jsonLines(cli(['stats', '--json'], { input: capture(script.join('\n')) }).stdout);
    expect(busiest[0]).toMatchObject({ address: '0x00000040', reads: 10, bytes: 40 });
  });

  test('check --against gives the same diff as a golden file', () => {
    const good = file('good.vcd', synth('tx write 0x40 1 2\ntx read 0x40 1').text);
    const same = file('same.csv', capture('idle 50\ntx write 0x40 1 2\ntx read 0x40 1'));
    const bad = file('bad.csv', capture('tx write 0x40 1 3\ntx read 0x40 1'));
    cli(['check', good, '--update']);
    expect(cli(['check', same, '--against', good]).status).toBe(0);
    expect(cli(['check', bad, '--against', good, '--ignore-data', '0x44']).status).toBe(0);
    const diff = cli(['check', bad, '--against', good]);
    expect(diff).toMatchObject({ status: 1, stdout: expect.stringMatching(/\+0x4: 00000002 -> 00000003/) });
    const stored = cli(['check', bad, '--golden', `${good}.golden.jsonl`]);
    expect(diff.stdout.replace('  (at 0.610 us in good.vcd)', '')).toBe(stored.stdout);
  });
});

describe('extract', () => {
  function extract(script, ...args) {
    const { status, stdout } = cli(['extract', '-o', file('image.bin'), '--json', ...args], { input: capture(script) });
    return { status, image: readFileSync(file('image.bin')).toString('hex'), report: jsonLines(stdout) };
  }

  longTest('an image sent in shuffled, masked bursts comes back byte for byte', () =>
    holds(4, { image: fc.uint8Array({ minLength: 9000, maxLength: 9000 }), seed: seeds }, ({ image, seed }) => {
      const bursts = [];
      // Each burst goes twice, with the bytes that one masks in the other.
      for (let at = 0, length; at < image.length; at += length) {
        length = Math.min(image.length - at, 4 * (1 + (image[at] % 16)));
        for (const half of [0, 1]) {
          const bytes = [...image.subarray(at, at + length)].map((byte) =>
            (byte & 1) === half ? '--' : byte.toString(16).padStart(2, '0'),
          );
          bursts.push(`tx write ${0xff00 + at} bytes=${bytes.join('')}`);
        }
      }
      const [shuffled] = fc.sample(fc.shuffledSubarray(bursts, { minLength: bursts.length }), { seed, numRuns: 1 });
      expect(extract(shuffled.join('\n'), '--address', `0xff00..${0xff00 + 8999}`)).toMatchObject({
        image: Buffer.from(image).toString('hex'),
        report: [{ type: 'image', known: 9000, unseen: 0, doubtful: 0, cautions: [] }],
      });
    }),
  );

  test('the last value wins, reads count, and what is not known is listed', () => {
    const script =
      'tx write 0x100 11111111\ntx write 0x100 ----2222\ntx read 0x108 33333333\nidle 9\ntx flip 45\ntx write 0x10c 44444444\nidle 9';
    expect(extract(script, '--address', '0x100..0x10f', '--fill', '0xff')).toMatchObject({
      image: '22221111ffffffff33333333ffffffff',
      report: [
        { state: 'unseen', from: '0x00000104', to: '0x00000107' },
        { state: 'doubtful', from: '0x0000010c', to: '0x0000010f' },
        { known: 8, unseen: 4, doubtful: 4 },
      ],
    });
  });

  test('the other filters apply', () => {
    expect(extract('tx write 0 11111111\ntx read 0 22222222', '--address', '0..3', '--kind', 'write').image).toBe(
      '11111111',
    );
  });

  test('a range that nothing touched is refused, and the old image stays', () => {
    file('image.bin', 'old');
    expect(extract('tx write 0 1', '--address', '0x100..0x1ff')).toMatchObject({ status: 2, image: '6f6c64' });
  });
});
