// The link through a whole capture: resets, pin faults, openings in mid-traffic, and captures with no link.
import fc from 'fast-check';
import { Random } from '../../src/synth/random.js';
import { withoutColumns } from '../support/analyzer.js';
import { byDirection, chunked, content, pinSamples, run, synth, table } from '../support/captures.js';
import { chunkSizes, holds, longTest, scaled, seeds, someOf } from '../support/property.js';

const WIRED = 4;

/** Clocks of four wired pins each way. Pins that the link does not use are low. */
function traffic(script, width, seed = 1) {
  const { tx, rx, sent } = pinSamples(script, { pins: { tx: width, rx: width }, seed });
  const wired = (pins) => [...pins, ...Array(WIRED - width).fill(0)];
  return { clocks: tx.map((pins, at) => [...wired(pins), ...wired(rx[at])]), sent };
}

function noise(count, seed = 1) {
  const random = new Random(seed);
  return {
    clocks: Array.from({ length: count }, () => Array.from({ length: 2 * WIRED }, () => random.below(2))),
    sent: [],
  };
}

const still = (count) => ({ clocks: Array(count).fill(Array(2 * WIRED).fill(0)), sent: [] });
const altered = (part, change) => ({ ...part, clocks: part.clocks.map(change) });

function capture(parts, named = true) {
  const names = ['CLK', ...['TXD', 'RXD'].flatMap((stem) => [0, 1, 2, 3].map((pin) => stem + pin))];
  let time = 0;
  const rows = parts.flatMap(({ clocks, period = 10 }) =>
    clocks.map((pins) => `${(time += period) - period / 2},0,${pins}\n${time},1,${pins}\n`),
  );
  const text = `Time [ns],${named ? names : names.map((_, at) => `D${at}`)}\n${rows.join('')}`;
  return { text, expected: byDirection(parts.flatMap(({ sent }) => sent)).map(content) };
}

describe('resets', () => {
  longTest('a link is followed from any width to any other, in any chunking', () =>
    holds(
      16,
      {
        seed: seeds,
        widths: fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 2, maxLength: 3 }),
        count: fc.constantFrom(12, 150),
        named: fc.boolean(),
        sizes: chunkSizes,
      },
      async ({ seed, widths, count, named, sizes }) => {
        const parts = widths.flatMap((width, at) => [
          still(20),
          noise(2000, seed + at),
          traffic(`init\nrandom ${count}`, width, seed + at),
        ]);
        const { text, expected } = capture(parts, named);
        const { contents, codes, transactions, records } = await run(text);
        // A reset follows the last packet closely, and that may be a write.
        const faults = codes.filter((code) => code !== 'link-lost-after-write');
        expect([contents, faults]).toEqual([expected, Array(2 * widths.length - 2).fill('link-reinit')]);
        expect(transactions.filter(({ status }) => status !== 'ok')).toEqual([]);
        expect((await run(chunked(text, [...sizes, 70_000]))).records).toEqual(records);
      },
    ),
  );

  longTest('a reset may hold the lines still for any time', async () => {
    const { text, expected } = capture([
      traffic('init\nrandom 9', 4),
      still(60_000),
      noise(2000),
      traffic('init\nrandom 9', 2),
    ]);
    expect(await run(text)).toMatchObject({
      contents: expected,
      codes: ['link-reinit', 'link-lost-after-write', 'link-reinit'],
    });
  });

  longTest('after noise so long that searches are rationed, a link with an inverted pin is found whole', async () => {
    const after = traffic('init\nidle 200\nrandom 30', 4);
    const turned = altered(after, ([first, ...rest]) => [first ^ 1, ...rest]);
    const { text, expected } = capture([traffic('init\nrandom 9', 2), noise(110_000), turned]);
    expect((await run(text)).contents).toEqual(expected);
  });

  longTest.each(
    someOf([
      ['as it was, with no idle or initialisation', () => traffic('random 30', 4, 2)],
      ['narrower', () => traffic('init\nrandom 30', 2, 2)],
      [
        'with its pins in another order',
        () => altered(traffic('init\nrandom 30', 4, 2), ([a, b, ...rest]) => [b, a, ...rest]),
      ],
    ]),
  )('after such noise, a link that returns %s is met at once', async (_, returned) => {
    const after = returned();
    const { contents } = await run(capture([traffic('init\nrandom 9', 4), noise(100_000), after]).text);
    const whole = ({ data }) => data;
    expect(contents).toEqual(expect.arrayContaining(byDirection(after.sent.slice(2)).filter(whole).map(content)));
  });

  longTest('the statistics keep each width and clock rate apart', async () => {
    const { text } = capture([{ ...traffic('init\nrandom 30', 2), period: 40 }, traffic('init\nrandom 30', 4)]);
    const { tx } = (await run(text)).summary.directions;
    expect(tx.stretches.map(({ pins, clockHz }) => [pins, Math.round(clockHz / 1e6)])).toEqual([
      [2, 25],
      [4, 100],
    ]);
    expect([tx.pins, tx.capacityMbps > 40 && tx.capacityMbps < 320]).toEqual([null, true]);
  });

  longTest.each([
    ['before the first packet', () => [noise(3000), traffic('random 9', 2)], 0],
    ['for longer than a negotiation', () => [noise(40_000), traffic('init\nrandom 9', 2)], 0],
    ['between packets', () => [traffic('tx write 0 1 times=9', 2), noise(3000), traffic('random 9', 2)], 7000],
  ])('noise %s is an undecoded span', async (_, parts, from) => {
    const [span] = (await run(capture(parts()).text)).diagnostics.filter(({ code }) => code === 'undecoded-span');
    expect(Math.abs(span.time - from)).toBeLessThan(1500);
    expect(span.endTime - span.time).toBeGreaterThan(29_000);
  });
});

describe('pin faults', () => {
  const healthy = () => traffic('random 90', 4);
  const FAULTS = [
    ['pin-stuck', [2], (pins) => pins.with(2, 0)],
    ['pin-stuck', [4], (pins) => pins.with(4, 1)],
    ['pins-shorted', [1, 2], (pins) => pins.with(1, pins[1] & pins[2]).with(2, pins[1] & pins[2])],
    ['pins-shorted', [4, 7], (pins) => pins.with(7, pins[4])],
  ];

  describe.each([true, false])('with names that say what the pins are: %s', (named) => {
    const nameOf = (pin) => (named ? `${pin < 4 ? 'TXD' : 'RXD'}${pin % 4}` : `D${pin + 1}`);
    const faultsIn = async (parts) =>
      (await run(capture(parts, named).text)).diagnostics.filter(({ code }) => code.startsWith('pin'));

    longTest.each(someOf(FAULTS))('%s %j is named from the start', async (code, pins, change) => {
      expect(await faultsIn([altered(healthy(), change)])).toMatchObject([{ code, signals: pins.map(nameOf) }]);
    });

    longTest.each(someOf(FAULTS))('%s %j is named from the moment that it happens', async (code, pins, change) => {
      const faults = await faultsIn([altered(healthy(), (clock, at) => (at < 2000 ? clock : change(clock)))]);
      expect(faults).toMatchObject([{ code, signals: pins.map(nameOf) }]);
      expect(Math.abs(faults[0].time - 20_000)).toBeLessThan(300);
    });
  });

  longTest("a missing pin's place is given", async () => {
    const { diagnostics } = await run(withoutColumns(capture([healthy()], false).text, ['D3']));
    expect(diagnostics).toMatchObject([
      { code: 'direction-unreadable', message: expect.stringContaining('between D2 and D4') },
    ]);
  });

  longTest('bit slips accuse no pin', async () => {
    const { codes } = await run(synth('random 5\ntx drop 3\nidle 30\n'.repeat(40)).text);
    expect([codes.includes('bit-slip'), codes.includes('weak-pin')]).toEqual([true, false]);
  });
});

describe('the opening of a capture', () => {
  test('a response too many puts the reads before it in doubt', async () => {
    const rx = 'I*9 f0 04 01 01 01 01 T I*9 f0 04 02 02 02 02 T I*9 f0 04 03 03 03 03 T';
    const { transactions, summary } = await run(table('bf 00 10 00 00 T I*14 b1 04 T', rx, 200));
    expect(transactions.map(({ address, data, status }) => [address, data, status])).toEqual([
      ['0x00001000', '02020202', 'uncertain'],
      [null, '01010101', 'uncertain'],
      ['0x00001004', '03030303', 'uncertain'],
    ]);
    expect(summary.errors).toBe(0);
  });

  longTest('a whole capture of reads that never rest stays ok', async () => {
    const { transactions } = await run(synth('tx read 0 1 times=1500', { format: 'csv', symbols: true }).text);
    expect(new Set(transactions.map(({ status }) => status))).toEqual(new Set(['ok']));
  });

  longTest('cuts of busy traffic give no false ok and no error, and most of it is ok', async () => {
    const random = new Random(7);
    const twoDeep = (latency) =>
      [1, 2, 3, 4, 5, 6].map(
        (at) => `tx read ${4 * random.below(1e6)} ${random.below(1e8)} latency=${latency} ${at & 1 ? 'nowait' : ''}`,
      );
    const script = Array.from({ length: 60 }, () => [
      ...twoDeep(4 + random.below(50)),
      `random ${random.below(9)}`,
      'tx write 0 length=32 times=3',
    ]);
    const { text } = synth(script.flat().join('\n'), { format: 'csv', symbols: true });
    const [header, ...rows] = text.trim().split('\n');
    const truth = (await run(text)).transactions;
    let [inside, right] = [0, 0];
    for (let cut = 0; cut < scaled(400); cut++) {
      const from = random.below(rows.length - 1024);
      const { transactions, summary } = await run(`${[header, ...rows.slice(from, from + 1024)].join('\n')}\n`);
      const whole = truth.filter(({ index, endTime }) => index >= from && endTime < (from + 1024) * 25);
      const claimed = transactions.filter(({ status, kind }) => status === 'ok' && kind !== 'read-response');
      const isTrue = (seen) =>
        truth.some((it) => it.dir === seen.dir && it.endTime === seen.endTime && it.data === seen.data);
      expect([summary.errors, claimed.filter((seen) => !isTrue(seen))]).toEqual([0, []]);
      inside += whole.length;
      right += claimed.length;
    }
    expect(right / inside).toBeGreaterThan(0.85);
  });
});

describe('counters, random registers and toggling lines are no link', () => {
  longTest('with any seed', () => holds(60, { seed: seeds }, findsNoLink));

  longTest.each(someOf([3, 156, 798, 219242]))('where bits of several mimic idle or calling, as with seed %i', (seed) =>
    findsNoLink({ seed }),
  );

  async function findsNoLink({ seed }) {
    const random = new Random(seed);
    const KINDS = [
      (step) => (clock) => clock * step,
      () => () => random.below(2 ** 30),
      (step) => (clock) => -(Math.floor(clock / step) & 1),
      (step) => (clock) => clock % (step + 2),
    ];
    const signals = Array.from({ length: 2 + random.below(6) }, (_, at) => ({
      id: `s${at}`,
      name: `${['tx', 'rx', 'reg'][random.below(3)]}_${at}`,
      width: [1, 1, 2, 4, 8, 10, 16, 20][random.below(8)],
      value: KINDS[random.below(KINDS.length)](1 + random.below(9)),
    }));
    const body = Array.from({ length: 100 + random.below(900) }, (_, clock) => {
      const changes = signals.map(
        ({ id, width, value }) => `b${(value(clock) & (2 ** width - 1)).toString(2)} ${id}\n`,
      );
      return `#${10 * clock}\n1!\n${changes.join('')}#${10 * clock + 5}\n0!\n`;
    });
    const declared = signals.map(({ id, name, width }) => `$var reg ${width} ${id} ${name} $end\n`);
    const text = `$timescale 1ns $end\n$var wire 1 ! clk $end\n${declared.join('')}$enddefinitions $end\n${body.join('')}`;
    const { message } = await run(text).catch((error) => error);
    expect(message).toMatch(/^no VLYNQ link found\n {2}seen: /);
  }
});
