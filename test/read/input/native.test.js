// The instruments' own files, an oscilloscope's traces, and the taps inside an FPGA. Every fixture is written here.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { strToU8, zipSync } from 'fflate';
import { Random } from '../../../src/synth/random.js';
import { byDirection, chunked, content, decode, InputError, run, synth, words } from '../../support/captures.js';
import { cli, jsonLines, scratch } from '../../support/cli.js';
import {
  analogExport,
  channelsOf,
  digitalExport,
  dsViewMembers,
  saleaeMembers,
  scopeCsv,
  SCOPES,
} from '../../support/instruments.js';
import { holds, longTest, seeds, someOf } from '../../support/property.js';

const file = scratch();
const { text, sent } = synth('random 8', {
  format: 'csv',
  pins: { tx: 2, rx: 1 },
  clockRate: 11.5e6,
  sampleRate: 100e6,
});
const CHANNELS = channelsOf(text);
const EXPECTED = sent.map(content);
const FIRST_TIME = (await run(text)).transactions[0].time;
const ILA = `Sample in Buffer,Sample in Window,TRIGGER,state[1:0],tx[9:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,BINARY\n${words(
  'I*24 3f 00 10 00 00 01 02 03 04 T I*24',
)
  .map((word, at) => `${at},${at},0,"WAIT",${word}\n`)
  .join('')}`;

const ARCHIVES = {
  'a .sal of version 1': saleaeMembers(CHANNELS, 1),
  'a .sal of version 2': saleaeMembers(CHANNELS, 2),
  'a .sal of version 3': saleaeMembers(CHANNELS, 3),
  'a .dsl': dsViewMembers(CHANNELS),
};

function folderOf(name, make) {
  mkdirSync(file(name));
  CHANNELS.forEach((channel, at) => file(`${name}/${name.split('-')[0]}_${at}.bin`, make(channel)));
  return file(name);
}

async function transactionsAt(path) {
  const records = [];
  for await (const record of decode(path)) if (record.type === 'transaction') records.push(record);
  return byDirection(records);
}

describe('native files', () => {
  test.each(Object.entries(ARCHIVES))('%s decodes from a pipe, with its names and times', async (_, members) => {
    const { contents, codes, capture, transactions } = await run(chunked(zipSync(members), [999]));
    expect([contents, codes, capture.signals.rx.data, transactions[0].time]).toEqual([
      EXPECTED,
      [],
      ['VLYNQ_RXD0'],
      FIRST_TIME,
    ]);
  });

  test('an .ila decodes, and its enumerated probe is passed over', async () => {
    expect((await run([zipSync({ 'waveform.csv': strToU8(ILA) })])).contents).toMatchObject([
      { address: '0x00001000' },
    ]);
  });

  test.each([
    ['digital-0', (channel) => digitalExport(channel, 0)],
    ['digital-1', (channel) => digitalExport(channel, 1)],
    ['analog-0', (channel) => analogExport(channel, 0)],
    ['analog-1', (channel) => analogExport(channel, 1)],
  ])('a folder of binary exports, %s, decodes', async (name, make) => {
    expect((await transactionsAt(folderOf(name, make))).map(content)).toEqual(EXPECTED);
  });

  longTest('a long, quiet .dsl is an ordinary file', () => {
    const members = { ...dsViewMembers(CHANNELS.slice(0, 1)), 'L-0/0': new Uint8Array(1 << 25) };
    expect(jsonLines(cli(['signals', '--json'], { input: zipSync(members, { level: 9 }) }).stdout)).toHaveLength(1);
  });

  test.each([
    [saleaeMembers(CHANNELS, 4), /version 4, .* Export Raw Data/],
    [
      {
        ...saleaeMembers(CHANNELS, 2),
        'digital-1.bin': saleaeMembers(CHANNELS, 2)['digital-1.bin'].map((byte, at) => byte ^ Number(at === 90)),
      },
      /runs of block 0 do not add up/,
    ],
    [{ ...dsViewMembers(CHANNELS), header: strToU8('version = 3\ndevice mode = 1') }, /holds no logic channels/],
  ])('an archive that is not understood is refused with the way to export (%#)', (members, message) =>
    expect(run([zipSync(members)])).rejects.toThrow(message),
  );

  test('an FST dump with no fst2vcd says what to install', () => {
    const input = Buffer.from(`\0\0\0\0\0\0\0\x01\x49${'\0'.repeat(400)}`, 'latin1');
    expect(cli([], { input, env: { PATH: file('.') } })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('install GTKWave'),
    });
  });

  (spawnSync('vcd2fst', ['-h']).error ? test.skip : test)(
    'an FST dump decodes, from a file and from a pipe',
    async () => {
      spawnSync('vcd2fst', [file('a.vcd', synth('random 8', { pins: { tx: 2, rx: 1 } }).text), file('-a; b.fst')]);
      expect((await transactionsAt(file('-a; b.fst'))).map(content)).toEqual(EXPECTED);
      const piped = readFileSync(file('-a; b.fst'));
      expect((await run([piped])).contents).toEqual(EXPECTED);
      await expect(run([piped.subarray(0, 400)])).rejects.toThrow(InputError);
    },
  );

  const SUBJECTS = [
    ...Object.values(ARCHIVES),
    { 'waveform.csv': strToU8(ILA) },
    ...[0, 1].flatMap((version) => [
      digitalExport(CHANNELS[1], version),
      analogExport(CHANNELS[1], version).subarray(0, 9000),
    ]),
    strToU8(scopeCsv('Rigol', CHANNELS).slice(0, 20_000)),
  ];

  test('any bytes give a decode or a clear error', () =>
    holds(200, { subject: fc.constantFrom(...SUBJECTS), seed: seeds }, async ({ subject, seed }) => {
      const random = new Random(seed);
      const spoil = (bytes) => {
        const copy = Uint8Array.from(bytes.subarray(0, random.chance(0.2) ? random.below(bytes.length) : undefined));
        for (let hits = 1 + random.below(3); hits > 0; hits--)
          copy[random.below(random.chance(0.6) ? 96 : copy.length)] = random.below(256);
        return copy;
      };
      const member = subject.length ? undefined : Object.keys(subject)[random.below(Object.keys(subject).length)];
      const outcome = await run([
        member ? zipSync({ ...subject, [member]: spoil(subject[member]) }) : spoil(subject),
      ]).catch((error) => error);
      if (outcome.summary?.type !== 'summary') expect(outcome).toBeInstanceOf(InputError);
    }));
});

describe('an oscilloscope', () => {
  test.each(someOf(Object.keys(SCOPES)))("%s's CSV decodes, and its thresholds are reported", async (maker) => {
    const { contents, codes, capture, transactions } = await run(scopeCsv(maker, CHANNELS));
    expect([contents, codes]).toEqual([EXPECTED, []]);
    expect(Object.values(capture.thresholds)).toEqual(
      Array(4).fill({ value: expect.closeTo(1.65, 1), source: 'detected' }),
    );
    expect(Math.abs(transactions[0].time - FIRST_TIME)).toBeLessThan(10);
  });

  longTest('a channel with only noise is no signal, and --threshold overrides what is found', () => {
    const input = scopeCsv('Tektronix', [...CHANNELS, { level: 0, edges: [], end: CHANNELS[0].end }]);
    expect(jsonLines(cli(['signals', '--json'], { input }).stdout).at(-1)).toMatchObject({
      changes: 0,
      threshold: null,
    });
    const [capture, ...rest] = jsonLines(cli(['--json', '--threshold', '1.2V'], { input }).stdout);
    expect([capture.thresholds.CH1, rest.at(-1).transactions]).toEqual([{ value: 1.2, source: 'given' }, 8]);
    expect(jsonLines(cli(['--json', ...capture.flags], { input }).stdout).slice(1)).toEqual(rest);
  });
});

describe('taps inside an FPGA', () => {
  const link = synth('random 20', { format: 'csv', symbols: true });
  const rows = link.text
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(',').slice(1));
  const reversed = (bits) => [...bits].reverse().join('');
  const ila = (headings, cells) =>
    `Sample in Buffer,Sample in Window,TRIGGER,${headings}\n${cells.map((row, at) => `${at},${at},0,${row}\n`).join('')}`;
  /** Each direction's stream in pieces of so many bits, starting this far in. */
  const cut = (size, offset) => {
    const [tx, rx] = [0, 1].map((dir) =>
      rows
        .map((row) => row[dir])
        .join('')
        .slice(offset)
        .match(new RegExp(`.{${size}}`, 'g')),
    );
    return tx.map((bits, at) => [bits, rx[at]]);
  };
  const ORDERS = {
    'first bit on top': (bits) => bits,
    'first bit in bit 0': reversed,
    'first word lowest': (bits) => bits.match(/.{10}/g).reverse().join(''),
  };

  async function expectLink(input) {
    const { contents, codes, capture } = await run(input);
    expect([contents, codes]).toEqual([link.sent.map(content), []]);
    return capture;
  }

  test.each(
    someOf(
      [10, 20, 40].flatMap((size) =>
        Object.keys(ORDERS).flatMap((order) => [
          [size, order, 0],
          [size, order, 7],
        ]),
      ),
    ),
  )('%i bits, %s, %i bits out of line', (size, order, offset) =>
    expectLink(
      ila(
        `tx[${size - 1}:0],rx[${size - 1}:0]`,
        cut(size, offset).map((pair) => pair.map(ORDERS[order])),
      ),
    ),
  );

  longTest.each(someOf([10, 20]))(
    '%i-bit words anywhere in a wide bus, under flags that can be pasted',
    async (size) => {
      const random = new Random(1);
      const junk = (count) => Array.from({ length: count }, () => random.below(2)).join('');
      const changes = cut(size, 0).map(
        ([tx, rx], at) => `#${10 * at} 0! b${junk(9)}${rx}${junk(17)}${tx}${junk(27)} p\n#${10 * at + 5} 1!\n`,
      );
      const input = `$timescale 1ns $end $var wire 1 ! clk $end $var wire ${53 + 2 * size} p probe $end $enddefinitions $end\n${changes.join('')}`;
      const { flags } = await expectLink(input);
      expect(jsonLines(cli(['--json', ...flags], { input }).stdout).at(-1)).toMatchObject({
        transactions: 20,
        errors: 0,
      });
    },
  );

  longTest.each(someOf([1, 2, 4]))('%i decoded bytes and their K flags', async (count) => {
    const { symbols } = await run(link.text, { layer: 'symbols' });
    const columns = ['tx', 'rx'].map((dir) => {
      const own = symbols
        .filter((symbol) => symbol.dir === dir)
        .map(({ name }) => [name[0] === 'K', name.slice(1).split('.')]);
      return Array.from({ length: Math.floor(own.length / count) }, (_, at) => {
        const group = own.slice(at * count, (at + 1) * count).reverse();
        return `${group.map(([, [x, y]]) => (32 * y + Number(x)).toString(16).padStart(2, '0')).join('')},${group.map(([k]) => Number(k)).join('')}`;
      });
    });
    const headings = ['tx', 'rx'].map((dir) => `${dir}data[${8 * count - 1}:0],${dir}charisk[${count - 1}:0]`);
    const input = ila(
      headings,
      columns[0].map((cells, at) => [cells, columns[1][at]]),
    );
    const { flags } = await expectLink(input);
    expect(cli(flags, { input }).stderr).toMatch(/disparity errors cannot be seen[^]*20 transactions, 0 errors/);
  });
});

describe('times and names', () => {
  const vcd = synth('tx read 0 1', { pins: { tx: 2, rx: 2 } }).text;
  const latencyOf = async (input) => (await run(input)).transactions[0].latency;

  longTest('times keep their precision at any offset', async () => {
    const later = vcd.replace(/^#(\d+)/gm, (_, time) => `#${BigInt(time) + 10n ** 21n}`);
    expect([await latencyOf(later), (await run(later)).capture.timeOrigin]).toEqual([
      await latencyOf(vcd),
      `1${'0'.repeat(18)}`,
    ]);
    for (const seconds of ['86400', '1766210000'])
      expect(await latencyOf(text.replace(/^0\./gm, `${seconds}.`).replace(/^(.*\n)[^]*?(?=^.*\n)/m, '$1'))).toBe(
        await latencyOf(text),
      );
  });

  test('$timezero is added to every time', async () => {
    expect((await run(`$timezero -5000000 $end\n${vcd}`)).transactions[0].time).toBe(
      (await run(vcd)).transactions[0].time - 5000,
    );
  });

  test('--clock-rate wins over sample numbers, and is never ignored in silence', async () => {
    const counted = vcd.replace(/^#(\d+)\n([01]!\n)?/gm, (_, time, clock) =>
      clock ? '' : `#${Math.floor(time / 1e4)}\n`,
    );
    expect((await run(counted, { clockRate: 50e6 })).summary.directions.tx.clockHz).toBe(50e6);
    expect([(await run(vcd, { clockRate: 50e6 })).codes, (await run(vcd, { clockRate: 100e6 })).codes]).toEqual([
      ['clock-rate-ignored'],
      [],
    ]);
  });

  longTest.each(someOf(['d,d,d,d', ',,,', '"a, b","a, c","a,b,c",none', 'N,index,row,#']))(
    'the headings %s give names that the flags accept',
    (headings) => {
      const input = text.replace(/VLYNQ_CLK.*/, headings);
      const [{ flags }, ...rest] = jsonLines(cli(['--json'], { input }).stdout);
      expect([rest.at(-1).transactions, jsonLines(cli(['--json', ...flags], { input }).stdout).slice(1)]).toEqual([
        8,
        rest,
      ]);
    },
  );
});
