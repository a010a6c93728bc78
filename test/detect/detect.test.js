import fc from 'fast-check';
import { Random } from '../../src/synth/random.js';
import { asNamed, benchCapture, withoutColumns } from '../support/analyzer.js';
import { byDirection, chunked, content, pinSamples, run, synth, table, tableOf, words } from '../support/captures.js';
import { holds, longTest, seeds, someOf, widths } from '../support/property.js';

const expected = (sent) => byDirection(sent).map(content);
const PINS = { tx: 3, rx: 2 };

async function expectAllOf(bench, input = bench.text) {
  const result = await run(input);
  expect(result.contents).toEqual(expected(asNamed(bench, result.capture)));
  expect(result.summary.errors).toBe(0);
  return result;
}

longTest('unnamed channels of any width, order and convention decode with no flags', () =>
  holds(
    40,
    {
      seed: seeds,
      pins: fc.record({ tx: widths, rx: widths }),
      decoys: fc.nat(15),
      edge: fc.constantFrom('rising', 'falling'),
      bitOrder: fc.constantFrom('a-first', 'j-first'),
      striping: fc.constantFrom('bit', 'symbol'),
      nibbleOrder: fc.constantFrom('type-high', 'type-low'),
      countBias: fc.constantFrom(0, 1),
    },
    async ({ decoys, ...settings }) => {
      const { capture } = await expectAllOf(benchCapture('random 30', settings, decoys));
      for (const name of ['bitOrder', 'nibbleOrder', 'countBias'])
        expect(capture.conventions[name]).toEqual({ value: settings[name], source: 'detected' });
      expect(capture.signals.tx.label).toBe('assumed');
    },
  ),
);

longTest('32 channels', () => expectAllOf(benchCapture('random 30', { pins: { tx: 4, rx: 4 } }, 23)));

test('evidence beats names, and flags beat both', async () => {
  const { text, sent } = synth('random 20', { format: 'csv' });
  const crossed = text.replace('TXD0,VLYNQ_TXD1', 'TXD1,VLYNQ_TXD0').replace('TXD3,VLYNQ_RXD0', 'RXD0,VLYNQ_TXD3');
  expect((await run(crossed)).contents.map(({ data }) => data).sort()).toEqual(sent.map(({ data }) => data).sort());
  const { capture, summary } = await run(text, { countBias: 1, tx: ['VLYNQ_RXD'] });
  expect([capture.conventions.countBias, capture.signals.tx.data[0], summary.errors > 0]).toEqual([
    { value: 1, source: 'given' },
    'VLYNQ_RXD0',
    true,
  ]);
});

test('the edge is detected where only one works', async () => {
  const samples = pinSamples('random 20', { pins: { tx: 1, rx: 1 } });
  const random = new Random(1);
  const rows = samples.tx.flatMap((pins, clock) => [
    `${clock}0,1,${random.below(2)}`,
    `${clock}2,1,${pins}`,
    `${clock}5,0,${pins}`,
    `${clock}7,0,${random.below(2)}`,
  ]);
  const { capture, summary } = await run(`Time [ns],clk,txd\n${rows.join('\n')}\n`);
  expect([capture.conventions.edge, summary.errors]).toEqual([{ value: 'falling', source: 'detected' }, 0]);
});

describe('idle decides nothing', () => {
  longTest.each(someOf([true, false]))('a long idle start loses no symbol (link pulses: %s)', async (linkPulses) => {
    const bench = benchCapture(
      'idle 30000\nrandom 20',
      { pins: { tx: 3, rx: 3 }, linkPulses, nibbleOrder: 'type-low' },
      3,
    );
    const { transactions, capture } = await expectAllOf(bench, chunked(bench.text, [65536]));
    expect(Math.abs(transactions[0].index - Math.min(...bench.sent.map(({ index }) => index)))).toBeLessThanOrEqual(1);
    expect([capture.signals.tx.source, capture.conventions.nibbleOrder.source]).toEqual(['detected', 'detected']);
  });

  longTest.each(someOf([1, 2, 3]))(
    'a direction that first speaks long after the other is worked out then (seed %i)',
    async (seed) => {
      const script = 'tx write 0 12345678 9abcdef0 times=9\nidle 60000\nrx write 0x400 0badcafe 600dd00d times=9';
      await expectAllOf(benchCapture(script, { seed, pins: { tx: 4, rx: 4 }, linkPulses: seed === 1 }));
    },
  );

  longTest('a direction that comes out of reset late is found', async () => {
    const { text, sent } = synth('tx write 0 1 2 times=9\nidle 9000\nrx write 4 5 6 times=9', {
      format: 'csv',
      pins: { tx: 1, rx: 1 },
    });
    const rows = text.split('\n').map((row, at) => (at > 0 && at < 150_000 ? row.replace(/1$/, '0') : row));
    const { contents, events } = await run(rows.join('\n'));
    expect([contents, events.filter(({ kind }) => kind === 'settings-changed').length]).toEqual([expected(sent), 1]);
  });

  longTest('a count bias that shows late is adopted', async () => {
    const { text, sent } = synth('tx write 0 1 times=9\nidle 400000\ntx write 0 1 2', {
      format: 'csv',
      symbols: true,
      countBias: 1,
    });
    const { contents, capture, events } = await run(text);
    expect([contents, capture.conventions.countBias.source]).toEqual([expected(sent), 'assumed']);
    expect(events.at(-1).message).toMatch('--count-bias 1');
  });

  test.each([
    ['1f 04 00 00 00 00 01 02 03 04 05 T', 'countBias', { value: 1, source: 'assumed' }],
    ['1f 08 00 00 00 00 01 02 03 04 T', 'nibbleOrder', { value: 'type-high', source: 'assumed' }],
  ])('the one packet %s may be faulty, and proves no convention', async (tx, name, setting) => {
    const { capture, codes } = await run(table(tx));
    expect([capture.conventions[name], codes[0]]).toEqual([setting, 'ambiguous-reading']);
  });

  test('two readings that fit equally and differ are a warning', async () => {
    const { diagnostics, capture } = await run(tableOf(words('I*24 9f 08 00 10 00 00 T I*24')));
    expect(capture.conventions.countBias).toEqual({ value: 0, source: 'assumed' });
    expect(diagnostics).toMatchObject([
      { code: 'ambiguous-reading', message: expect.stringContaining('--count-bias') },
    ]);
  });
});

describe('simulator dumps', () => {
  longTest('the link is found among thousands of signals and its own copies', async () => {
    const { text, sent } = synth('random 20', { bus: true });
    const random = new Random(5);
    const others = Array.from({ length: 3000 }, (_, at) => ({ id: `o${at}`, width: [1, 1, 4, 10, 32][at % 5] }));
    const declarations = others
      .map(({ id, width }) => `$var reg ${width} ${id} ${['tx', 'rx', 'n'][id.length % 3]}_${id}_q $end\n`)
      .join('');
    const noise = () =>
      Array.from({ length: 40 }, () => others[random.below(3000)])
        .map(({ id, width }) => `b${random.below(2 ** width).toString(2)} ${id}\n`)
        .join('');
    const dump = text
      .replace(/vlynq_(txd|rxd|clk)/g, (_, name) => ({ txd: 'out', rxd: 'in', clk: 'ck' })[name])
      .replace(
        '$upscope',
        `$scope module core $end\n${declarations}$var wire 4 cp pad [3:0] $end\n$upscope $end\n$upscope`,
      )
      .replace(/^(b\d+) "$/gm, '$&\n$1 cp')
      .replace(/^1!\n/gm, () => `1!\n${noise()}`);
    const { contents, diagnostics } = await run(dump);
    expect([contents, diagnostics]).toEqual([expected(sent), []]);
  });

  longTest('an unnamed link is found among more changing signals than detection tries', async () => {
    const { text, sent } = synth('random 20', { bus: true });
    const ids = Array.from({ length: 12_000 }, (_, at) => `o${at}`);
    let turn = 0;
    const noise = () =>
      Array.from({ length: 200 }, () => `${Math.floor(turn / ids.length) & 1}${ids[turn++ % ids.length]}\n`);
    const dump = text
      .replace(/vlynq_(txd|rxd|clk)/g, (_, name) => ({ txd: 'out', rxd: 'in', clk: 'ck' })[name])
      .replace('$upscope', `${ids.map((id) => `$var reg 1 ${id} ${id}_q $end\n`).join('')}$upscope`)
      .replace(/^1!\n/gm, () => `1!\n${noise().join('')}`);
    const { contents, diagnostics } = await run(dump);
    expect([contents, diagnostics]).toEqual([expected(sent), []]);
  });

  test.each(['tx_valid', 'probe7'])('words with a valid strobe named %s', async (name) => {
    const rows = words('I*24 1f 02 00 10 00 00 b5 b5 T I*24').flatMap((word, at) => [
      `${word},1`,
      ...Array(at % 3).fill(`${word},0`),
    ]);
    const { contents, capture } = await run(`tx_word,${name}\n${rows.join('\n')}\n`);
    expect([contents[0].data, capture.signals.tx.valid]).toEqual(['b5b5', name]);
  });

  test('a word bus with no clock has its repeated symbols filled in', async () => {
    const { text, sent } = synth('tx write 0 b5b5b5b5 b5b5b5b5\nrandom 9', { symbols: true });
    const { contents, capture } = await run(text.replace(/^.*!( .*)?\n/gm, ''));
    expect([contents, capture.signals.tx.sampling]).toEqual([expected(sent), 'recovered']);
  });

  test('a table of changes only has its repeated symbols filled in', async () => {
    const rows = tableOf(words('I*24 3f 00 10 00 00 b5 b5 b5 b5 T I*24')).split('\n');
    const { contents } = await run(rows.filter((row, at) => row.slice(-10) !== rows[at - 1]?.slice(-10)).join('\n'));
    expect(contents[0].data).toBe('b5b5b5b5');
  });

  test('directions of different rates share a table, with empty cells', async () => {
    const [tx, rx] = [words('I*24 bf 00 10 00 00 T I*90'), words('I*24 f0 04 01 02 03 04 T I*29')];
    const { transactions, codes } = await run(
      tableOf(
        tx,
        tx.map((_, at) => (at & 1 ? '' : rx[at >> 1])),
      ),
    );
    expect([transactions, codes]).toMatchObject([[{ data: '01020304', latency: 1900, status: 'ok' }], []]);
  });
});

test('single lines with no clock, and with jitter', async () => {
  const samples = pinSamples('random 20', { pins: { tx: 1, rx: 1 } });
  const random = new Random(3);
  const rows = samples.tx.map(
    (_, clock) => `${((clock * 101.3 + random.below(25)) * 1e-9).toFixed(9)},${samples.tx[clock]},${samples.rx[clock]}`,
  );
  const { contents, capture } = await run(`Time [s],txd,rxd\n${rows.join('\n')}\n`);
  expect([contents, capture.signals.tx.sampling]).toEqual([expected(samples.sent), 'recovered']);
});

test('--clock-rate gives times to a capture that has none', async () => {
  const untimed = table('3f 00 10 00 00 01 02 03 04 T').replace(/^\w+,/gm, '');
  expect((await run(untimed)).transactions[0].time).toBeNull();
  expect((await run(untimed, { clockRate: 100e6, pins: 4 })).transactions[0].time).toBe(600);
  await expect(run(untimed, { clockRate: 100e6 })).rejects.toThrow('add --pins');
});

describe('with no link, the likely cause is named', () => {
  const { text } = synth('random 30', { format: 'csv', pins: PINS });
  const resampled = (step) => {
    const [header, ...rows] = text
      .trim()
      .split('\n')
      .map((row) => row.split(','));
    const out = [];
    for (let time = 2, at = 0; at < rows.length - 9; time += step) {
      while (rows[at + 1][0] * 1e9 <= time) at++;
      out.push([(time / 1e9).toFixed(12), ...rows[at].slice(1)]);
    }
    return `${[header, ...out].join('\n')}\n`;
  };
  const random = new Random(1);

  test.each(
    someOf([
      ['a pin is missing', withoutColumns(text, ['VLYNQ_TXD1', 'VLYNQ_RXD0', 'VLYNQ_RXD1'])],
      ['sampled too slowly', resampled(8)],
      [
        'not 8b/10b',
        text
          .replace(/(?<=^[\d.]+,1),.*/gm, () => `,${Array.from({ length: 5 }, () => random.below(2))}`)
          .replace(/^([\d.]+,0),.*/gm, '$1,0,0,0,0,0'),
      ],
      ['holds no VLYNQ packets', tableOf(words(Array(400).fill('I 50').join(' ')))],
      ['no signal changes', 'Time [s],a,b\n0,0,0\n1,0,0\n'],
    ]),
  )('%s', (cause, input) =>
    expect(run(input)).rejects.toThrow(new RegExp(`(likely cause|seen): .*${cause}.*\\n  tried: .*\\n  signals: `)),
  );

  test('a direction with a pin missing is a warning', async () => {
    const { codes, capture } = await run(withoutColumns(text, ['VLYNQ_TXD1']));
    expect([codes, Object.keys(capture.signals)]).toEqual([['direction-unreadable'], ['rx']]);
  });

  test.each([
    [4, ['low-sample-rate']],
    [2, []],
  ])('a sample every %i ns of a 10 ns clock', async (step, codes) => {
    expect((await run(resampled(step))).codes).toEqual(codes);
  });
});
