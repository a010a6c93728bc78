// Tables of any oscilloscope, gaps in any recording, and a transceiver's ports.
import { mkdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { strToU8, zipSync } from 'fflate';
import { Random } from '../../../src/synth/random.js';
import { content, run, synth } from '../../support/captures.js';
import { cli, describeOutside, jsonLines, OUTSIDE, scratch } from '../../support/cli.js';
import { holds, longTest, seeds, someOf } from '../../support/property.js';

const file = scratch();
const STEP = 4e-9;
const START = -2e-6;
const link = synth('tx write 0x1000 deadbeef\ntx write 0x2000 01020304 05060708\nrx interrupt 3', {
  format: 'csv',
  pins: { tx: 1, rx: 1 },
  clockRate: 50e6,
  sampleRate: 1 / STEP,
});
const SENT = link.sent.map(content);

/** [clock, tx, rx] at each sample, as 0 and 1. */
const LEVELS = link.text
  .trim()
  .split('\n')
  .slice(1)
  .map((row) => row.split(',').map(Number))
  .flatMap(([time, ...levels], at, rows) =>
    Array(Math.round(((rows[at + 1]?.[0] ?? time) - time) / STEP)).fill(levels),
  );
const noise = new Random(1);
const VOLTS = LEVELS.map((row) => row.map((level) => 3.28 * level + 0.04 * (noise.below(3) - 1)));

/** The trace in a layout that the seed picks. `hasGap`: it is there twice, as two segments. */
function layOut(seed) {
  const random = new Random(seed);
  const pick = (...choices) => choices[random.below(choices.length)];
  const delimiter = pick(',', ',', ';', '\t');
  const mark = delimiter === ',' ? '.' : pick('.', ',');
  const number = (text) => text.replace('.', mark);
  const [unit, perSecond] = pick(['s', 1], ['s', 1], ['us', 1e6], ['ms', 1e3]);
  const timing = pick('heading', 'units row', 'settings', 'increment', 'beside');
  const hasTimes = timing !== 'increment';
  const hasGap = hasTimes && random.chance(0.4);
  const restarts = random.chance(0.5);
  const order = pick([0, 1, 2], [1, 0, 2], [1, 2, 0]);
  const timeFirst = timing === 'beside' || random.chance(0.7);
  const [spellTime, spellVolts] = [
    pick(
      (t) => t.toExponential(6),
      (t) => t.toFixed(12),
    ),
    pick(
      (v) => v.toFixed(2),
      (v) => v.toExponential(2),
      (v) => String(Number(v.toFixed(2))),
    ),
  ];
  const clipped = random.chance(0.2);
  const row = (time, cells) => (!hasTimes ? cells : timeFirst ? [time, ...cells] : [...cells, time]);
  const settings = [
    ['Model', 'DSO-7'],
    ['Record Length', String(VOLTS.length)],
    ['Vertical Scale', number('1.00')],
  ].slice(0, timing === 'beside' ? 3 : random.below(4));
  if (timing === 'settings' || timing === 'beside') settings.push([pick('Horizontal Units', 'XUnits'), unit]);
  if (!hasTimes)
    settings.push(
      [pick('XOrg', 'Start', 't0'), number('-2.0e-06')],
      pick(['XInc', number('4.0e-09')], ['Sample Rate', '250MSa/s']),
    );
  const timeHeading =
    timing === 'heading' ? pick(`Time (${unit})`, `in ${unit}`, `Tiempo [${unit}]`) : pick('X', 'TIME', 'Zeitpunkt');
  const header = [
    row(
      timeHeading,
      order.map((at) => `CH${at + 1}`),
    ),
    ...(timing === 'units row'
      ? [
          row(
            pick(`(${unit})`, unit),
            order.map(() => 'Volt'),
          ),
        ]
      : []),
  ];
  const segment = (start) =>
    VOLTS.map((volts, at) =>
      row(
        number(spellTime((start + at * STEP) * perSecond)),
        order.map((channel) => (clipped && volts[channel] > 3 ? '∞' : number(spellVolts(volts[channel])))),
      ),
    );
  const rows = [...segment(START), ...(hasGap ? segment(restarts ? START : 1e-4) : [])];
  const lines =
    timing === 'beside'
      ? rows.map((cells, at) => [...(settings[at] ?? ['', '']), '', ...cells])
      : [...settings, ...(random.chance(0.3) ? [[]] : []), ...header, ...rows];
  const ending = pick('\n', '\r\n', `${delimiter}\n`);
  return { hasGap, text: lines.map((cells) => cells.join(delimiter) + ending).join('') };
}

const plain = (rows, head = 'Time [s],CLK,TX,RX') =>
  `${head}\n${rows.map((row, at) => `${(START + at * STEP).toExponential(6)},${row}\n`).join('')}`;
const fixed = (rows) => rows.map((row) => row.map((volts) => volts.toFixed(2)));
const FIRST_TIME = (await run(plain(fixed(VOLTS)))).transactions[0].time;

longTest('one trace reads alike in any layout', () =>
  holds(120, { seed: seeds }, async ({ seed }) => {
    const { text, hasGap } = layOut(seed);
    const { transactions, codes, events } = await run(text);
    expect(transactions.map(content)).toEqual(hasGap ? [...SENT, ...SENT] : SENT);
    expect([codes, events.some(({ kind }) => kind === 'capture-gap')]).toEqual([[], hasGap]);
    expect(Math.abs(transactions[0].time - FIRST_TIME)).toBeLessThan(1);
  }),
);

describe('a table of volts', () => {
  const expectWhole = async (input, codes = []) => {
    const result = await run(input);
    expect([result.contents, result.codes]).toEqual([SENT, codes]);
    return result;
  };

  test('with no header has its times, and says that their unit is assumed', async () =>
    expect(
      (await expectWhole(plain(fixed(VOLTS)).replace(/.*\n/, ''), ['time-unit-unknown'])).transactions[0].time,
    ).toBe(FIRST_TIME));

  test('below an earlier table is found', () =>
    expectWhole(`Segment,Min,Max,Mean\n1,0.1,3.2,1.6\n2,0.1,3.3,1.7\n3,0.0,3.2,1.6\n${plain(fixed(VOLTS))}`));

  test('may rest on whole numbers for longer than its head', () =>
    expectWhole(plain([...Array(30_000).fill([0, 0, 0]), ...fixed(VOLTS)], 'Time (s),A,B,C')));

  test('is not upset by one wild sample', () =>
    expectWhole(plain(fixed(VOLTS.map((row, at) => (at === 3 ? row.map(() => 5e4) : row))))));

  test('whose times are rounded more coarsely than its samples has no gap', async () => {
    const rows = fixed(VOLTS).map((row, at) => `${(2e-3 + at * STEP).toExponential(5)},${row}\n`);
    const { events } = await expectWhole(`Time (s),A,B,C\n${rows.join('')}`);
    expect(events.map(({ kind }) => kind)).toEqual(['lock-gained', 'lock-gained']);
  });

  test('with each channel twice has it once', async () => {
    const twice = fixed(VOLTS.map((row) => row.flatMap((volts) => [volts - 0.08, volts + 0.08])));
    const { capture } = await expectWhole(plain(twice, 'Time (s),A min,A max,B,B Peak Detect,C min,C max'));
    expect(Object.keys(capture.thresholds).sort()).toEqual(['A', 'B', 'C']);
  });

  test("gives timing the instrument's own rate", () =>
    expect(jsonLines(cli(['timing', '--json'], { input: plain(fixed(VOLTS)) }).stdout)[0].samplesPerClock).toBe(5));

  test('may be a folder with a file for each channel', async () => {
    mkdirSync(file('scope'));
    for (const at of [0, 1, 2])
      file(`scope/C${at + 1}.csv`, plain(fixed(VOLTS.map((row) => [row[at]])), 'Time (s),Ampl'));
    file('scope/setup.txt', 'Trigger: edge\n');
    const [capture, ...records] = jsonLines(cli([file('scope'), '--json']).stdout);
    expect([capture.signals.tx.clock, records.filter(({ status }) => status).map(content)]).toEqual(['C1', SENT]);
  });

  test.each([0, 1, 2])('may be the analog channels of a sigrok session, beside %i logic ones', (count) => {
    const names = ['CLK', 'TX', 'RX'];
    const keys = names.map((name, at) => `${at < count ? 'probe' : 'analog'}${at + 1}=${name}\n`);
    const members = names
      .slice(count)
      .map((_, at) => [
        `analog-1-${count + at + 1}-1`,
        new Uint8Array(Float32Array.from(VOLTS, (row) => row[count + at]).buffer),
      ]);
    return expectWhole([
      zipSync({
        metadata: strToU8(`[device 1]\ncapturefile=logic-1\nunitsize=1\nsamplerate=250 MHz\n${keys.join('')}`),
        'logic-1-1': Uint8Array.from(LEVELS, ([clock, tx]) => clock + 2 * tx),
        ...Object.fromEntries(members),
      }),
    ]);
  });
});

test.each([
  ['a row of X', (rows) => rows.toSpliced(1500, 400, rows[1500].replace(/,.*/, ',X,X,X'))],
  ['a jump in time', (rows) => ['Time (s),CLK,TX,RX', ...rows.toSpliced(1500, 400).slice(1)]],
])('%s in mid-packet is a gap, and joins no halves', async (_, cut) => {
  const { events, transactions, summary } = await run(cut(plain(LEVELS).split('\n')).join('\n'));
  expect([events.some(({ kind }) => kind === 'capture-gap'), summary.errors]).toEqual([true, 0]);
  expect(transactions[0]).toMatchObject({ kind: 'write', status: 'truncated' });
});

test('`to pin` works whatever the channels are named', () => {
  const odd = [
    'a=1',
    'a=1,b',
    'x,y',
    ' ',
    '-o',
    '--tx',
    'none',
    'all',
    'rx',
    "it's",
    "'q'",
    'a b',
    '\u001b[1m',
    'D[3]',
    'D[3:0]',
    '1.5',
    '@1',
    '\\n',
    'é',
    'V',
    'a\nb',
    '$x',
    'a,,b',
    '"',
    'CH1',
    'ch1',
  ];
  return holds(12, { names: fc.shuffledSubarray(odd, { minLength: 3, maxLength: 3 }) }, async ({ names }) => {
    const path = file(
      'odd.csv',
      plain(fixed(VOLTS), ['Time [s]', ...names.map((name) => `"${name.replaceAll('"', '""')}"`)].join()),
    );
    const { capture, records } = await run(readFileSync(path, 'utf8'));
    const pinned = cli([path, '--json', ...capture.flags]);
    expect(jsonLines(pinned.stdout || JSON.stringify(pinned.stderr)).slice(1, -1)).toEqual(records.slice(1, -1));
    expect([pinned.status, capture.flags.filter((word) => /\p{C}/u.test(word))]).toEqual([0, []]);
  });
});

test('what is passed over is named as that', () => {
  const input = `$timescale 1ns $end $var real 64 ! vclk $end $enddefinitions $end\n#0\nr0.1 !\n#5\nr3.2 !\n`;
  expect(cli([], { input }).stderr).toMatch('passed over: vclk (real numbers)');
  expect(cli(['signals'], { input }).stdout).toMatch('vclk  (passed over: real numbers)');
});

describe("a transceiver's ports", () => {
  const words = synth('random 12', { format: 'csv', symbols: true });
  const hex = (value, bits) => value.toString(16).padStart(Math.ceil(bits / 4), '0');
  /** A Vivado export of rx, two symbols to a clock. Each port is its name, its width, and its value for one symbol. */
  async function exportOf(ports) {
    const { symbols } = await run(words.text, { layer: 'symbols', tx: [] });
    const rows = Array.from({ length: symbols.length >> 1 }, (_, at) => {
      const cells = ports.map(([, width, value], port) =>
        hex(value(symbols[2 * at]) + value(symbols[2 * at + 1]) * (port === 0 ? 256 : 2), width),
      );
      return `${at},${at},0,${cells}\n`;
    });
    return `Sample in Buffer,Sample in Window,TRIGGER,${ports.map(([name, width]) => `${name}[${width - 1}:0]`)}\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,${ports.map(() => 'HEX')}\n${rows.join('')}`;
  }
  const byte = ({ name }) =>
    name
      .slice(1)
      .split('.')
      .reduce((low, high) => Number(low) + 32 * high);
  const isK = ({ name }) => Number(name[0] === 'K');
  const bits =
    (from, to) =>
    ({ code }) =>
      parseInt([...code.slice(from, to)].reverse().join(''), 2);
  const alone = async () => (await run(words.text, { tx: [] })).contents;

  longTest.each(
    someOf([
      [
        'the low bytes of wide ports',
        [
          ['RXDATA', 64, byte],
          ['rxctrl2', 8, ({ name }) => Number(name === 'K28.5')],
          ['rxctrl0', 16, isK],
        ],
      ],
      [
        'raw words',
        [
          ['rxdata', 32, bits(0, 8)],
          ['rxdisperr', 4, bits(9, 10)],
          ['rxcharisk', 4, bits(8, 9)],
        ],
      ],
    ]),
  )('%s need no flags, and can be pinned', async (_, ports) => {
    const input = await exportOf(ports);
    const { contents, codes, capture, records } = await run(input);
    expect([contents, codes]).toEqual([await alone(), []]);
    expect(jsonLines(cli(['--json', ...capture.flags], { input }).stdout).slice(1)).toEqual(records.slice(1));
  });

  test.each([
    ['rxnotintable', 'invalid-code'],
    ['rxdisperr', 'disparity-error'],
  ])('a byte that %s flags is an error', async (port, code) => {
    const { codes } = await run(
      await exportOf([
        ['rxdata', 16, byte],
        ['rxcharisk', 2, isK],
        [port, 2, ({ index }) => Number(index === 20)],
      ]),
    );
    expect(codes).toEqual([code]);
  });
});

describeOutside("other makers' layouts", () => {
  const decoded = (name) => jsonLines(cli([`${OUTSIDE}/instruments/${name}`, '--json']).stdout);
  const writes = (records) => records.filter(({ kind, status }) => kind === 'write' && status === 'ok');

  test.each(
    'rigol-e-1ch rigol-b rigol-dho-mem tek-tds lecroy rs-rtb rs-rtp-xy pico-clipped pico-clipped-tx'.split(' '),
  )('%s', (name) =>
    expect(writes(decoded(`${name}.csv.gz`))).toMatchObject([{ data: 'efbeadde', time: expect.closeTo(4640, -2) }]),
  );

  test.each([
    ['siglent-one.csv.gz', 2, false],
    ['tek-rest-0V-300.csv.gz', 2, false],
    ['tek-peakdetect.csv.gz', 2, false],
    ['tek-tds-folder', 2, false],
    ['analog-only.sr', 2, false],
    ['keysight-segments.csv.gz', 4, true],
    ['gap-x.csv.gz', 0, true],
    ['gap-x-both.csv.gz', 0, true],
    ['gap-analog', 0, true],
    ['gtp-prim.csv.gz', 8, false],
    ['gty-wizard.csv.gz', 8, false],
  ])('%s has %i whole writes, and no error', (name, count, hasGap) => {
    const records = decoded(name);
    const gap = records.some(({ kind }) => kind === 'capture-gap');
    expect([writes(records).length, gap, records.at(-1).errors]).toEqual([count, hasGap, 0]);
  });
});
