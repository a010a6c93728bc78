// What is no VLYNQ link must not be taken for one, and a tap must not vouch for more than it shows.
import { range } from '../../src/model/arrays.js';
import { Random } from '../../src/synth/random.js';
import { pinSamples, run, synth, tableOf, words } from '../support/captures.js';
import { scaled } from '../support/property.js';

/** `signals`: names and widths. `valuesAt` gives their values in each clock. */
function dump(signals, clocks, valuesAt) {
  const header = Object.entries(signals).map(([name, width], at) => `$var wire ${width} s${at} ${name} $end`);
  let before = [];
  const body = range(clocks).map((clock) => {
    const values = valuesAt(clock);
    const changes = values.flatMap((value, at) => (value === before[at] ? [] : `b${value.toString(2)} s${at}`));
    before = values;
    return `#${10 * clock} 1! ${changes.join(' ')} #${10 * clock + 5} 0!`;
  });
  return ['$timescale 1ns $end $var wire 1 ! clk $end', ...header, '$enddefinitions $end', ...body, ''].join('\n');
}

/** Flip-flops behind random gates, which soon fall into short cycles. */
function netlist(seed) {
  const random = new Random(seed);
  const nets = 30 + random.below(120);
  const gates = range(nets).map(() => [random.below(nets), random.below(nets), 1 + random.below(14)]);
  let state = range(nets).map(() => random.below(2));
  const step = () => (state = gates.map(([a, b, truth]) => (truth >> (2 * state[a] + state[b])) & 1));
  return dump(Object.fromEntries(range(nets).map((net) => [`_${net}_`, 1])), 400, step);
}

test('no random netlist is a link', async () => {
  const found = [];
  for (const seed of range(scaled(64)))
    await run(netlist(seed + 1)).then(
      () => found.push(seed + 1),
      () => {},
    );
  expect(found).toEqual([]);
});

test('a JESD204B lane is 8b/10b, but not VLYNQ', () => {
  const multiframe = `P ${range(30)
    .map((byte) => (byte + 16).toString(16))
    .join(' ')} K283`;
  return expect(run(tableOf(words(`I*200 ${`${multiframe} `.repeat(4)}`)))).rejects.toThrow(/valid 8b\/10b but/);
});

describe('bytes inside a design', () => {
  const SCRIPT = 'tx write 0x100 1 times=6';
  const { tx } = pinSamples(SCRIPT, { pins: { tx: 2, rx: 2 } });
  const names = { 'K28.5': 0x1bc, 'K29.7': 0x1fd };
  const valuesOf = async () =>
    (await run(synth(SCRIPT).text, { layer: 'symbols', rx: [] })).symbols.map(({ name }) => {
      const [x, y] = name.slice(1).split('.').map(Number);
      return names[name] ?? x + 32 * y;
    });

  test.each([
    ['are passed over for pins that decode', ([a, b]) => a + 2 * b, 'pins', []],
    ['are shown with a warning where the pins do not', () => 0, 'bytes', ['pins-disagree']],
  ])('%s', async (_, pinsOf, carries, codes) => {
    const values = await valuesOf();
    const valuesAt = (clock) => {
      const value = values[Math.floor(clock / 5)] ?? 0x1bc;
      return [value & 255, value >> 8, Number(clock % 5 === 0), pinsOf(tx[clock])];
    };
    const result = await run(dump({ tx_byte: 8, tx_k: 1, tx_valid: 1, vlynq_txd: 2 }, tx.length, valuesAt));
    expect([result.capture.signals.tx.carries, result.codes]).toEqual([carries, codes]);
  });

  test.each([
    ['gt0_rxnotintable', {}, 'invalid-code'],
    ['rx_code_err_q1', {}, 'invalid-code'],
    ['gt1_rxnotintable', {}, 'error-flag-unused'],
    ['probe7', { rxErrorFlags: ['probe7'] }, 'invalid-code'],
  ])('the error flag %s with %j gives %s', async (name, options, code) => {
    const rows = (await valuesOf()).map((value, at) => `${value & 255},${value >> 8},${Number(at === 40)}\n`);
    const { codes } = await run(`gt0_rxdata_r2[7:0],gt0_rxcharisk_r2,${name}\n${rows.join('')}`, options);
    expect(codes).toEqual([code]);
  });
});

test('a link that never idles is found among lines with no names', async () => {
  const { tx } = pinSamples(
    `gap 0\n${range(12)
      .map((at) => `tx write ${at << 9} ${at} 1234abc${at % 10} 77`)
      .join('\n')}`,
    {
      pins: { tx: 3, rx: 3 },
    },
  );
  const busy = tx.slice(100, -100);
  const text = dump({ c: 1, a: 1, b: 1 }, busy.length, (clock) => [busy[clock][2], busy[clock][0], busy[clock][1]]);
  expect((await run(text)).capture.signals.tx.data).toEqual(['a', 'b', 'c']);
});
