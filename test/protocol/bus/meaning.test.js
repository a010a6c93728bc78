import { parseMapFile } from '../../../src/protocol/bus/meaning/map-file.js';
import { run, synth } from '../../support/captures.js';
import { decodeScript } from '../../support/symbols.js';
import { longTest, someOf } from '../../support/property.js';

/** With the times and the clock's rate that a capture gives. */
const decodeCapture = (script, options, settings) =>
  run(synth(script, { format: 'csv', symbols: true, ...settings }).text, options);

describe('registers', () => {
  test.each([
    ['REVID 00010206', { register: 'REVID', fields: { ID: 1, REVMAJ: 2, REVMIN: 6 }, meaning: 'VLYNQ 2.6' }],
    ['CHIPVER 00010025', { fields: { DEVREV: 1, DEVID: 0x25 }, meaning: 'DM644x' }],
    ['0x84 80038000', { register: 'CTRL', fields: { PMEN: 1, CLKDIV: 3, CLKDIR: 1, RESET: 0 } }],
    ['STAT 04200101', { fields: { SWIDTHIN: 4, SWIDTHOUT: 2, RERROR: 1, LERROR: 0, LINK: 1 } }],
    ['INTVEC1 0000e500', { fields: { INTEN5: 1, INTTYPE5: 1, INTPOL5: 1, INTVEC5: 5, INTEN4: 0 } }],
    ['INTVEC7 80000000', { register: 'INTVEC7', fields: { INTEN31: 1, INTEN28: 0 } }],
    ['0x5c f2f2f2f2', { register: 'ENDIAN', meaning: 'big-endian' }],
    ['REVID 06020100', { meaning: expect.stringMatching(/VLYNQ 2\.6.*swapped|swapped.*2\.6/) }],
    ['INTPENDSET 80000001', { fields: { INTSET: 0x80000001 }, meaning: 'vectors 0,31' }],
    [
      'RAMS1 00000100 82000000',
      { register: 'RAMS1', registers: [{ register: 'RAMS1' }, { register: 'RAMO1', value: '0x82000000' }] },
    ],
  ])('%s', (access, expected) => {
    expect(decodeScript(`tx config-read ${access}`).transactions).toMatchObject([expected]);
  });

  test("a 1.x peer's CTRL is shown with no 2.x fields", () => {
    const { transactions } = decodeScript(
      'tx config-read REVID 00010105\ntx config-read CTRL 80038000\nrx config-read CTRL 80000000',
    );
    expect(transactions.map(({ register, fields }) => [register, fields?.PMEN])).toEqual([
      ['REVID', undefined],
      ['CTRL', undefined],
      ['CTRL', 1],
    ]);
  });

  test('a masked byte hides its fields', () => {
    expect(decodeScript('tx config-write CHIPVER ----0009').transactions[0].fields).toEqual({ DEVID: 9 });
  });

  test('an interrupt lists its vectors', () => {
    expect(decodeScript('rx interrupt 3 31').transactions).toMatchObject([{ data: '08000080', vectors: [3, 31] }]);
  });
});

describe('addresses', () => {
  const MAP = 'tx config-write RAMS1 100 80000000 100 82000000\n';

  test("the guide's example, learned for one direction only", () => {
    const { transactions } = decodeScript(`tx write 0x154 1\n${MAP}tx write 0x154 1\nrx write 0x154 1`);
    expect(transactions.map(({ target }) => target)).toEqual([undefined, undefined, '0x82000054', undefined]);
  });

  test("a DM644x's window gives the true bus address", () => {
    const { transactions } = decodeScript('tx write 0x154 1', { txXam: 0x1000, txWindow: 0x0c000000 });
    expect(transactions[0].busAddress).toBe('0x0c001154');
  });

  test('an address past the last region', () => {
    const { transactions, codes } = decodeScript(`${MAP}tx write 0x1fc 1\ntx write 0x200 1`);
    expect([transactions.map(({ target }) => target), codes]).toEqual([
      [undefined, '0x820000fc', undefined],
      ['address-unmapped'],
    ]);
  });

  test('a damaged write leaves its register unknown', () => {
    const { transactions } = decodeScript(
      `${MAP}idle 9\ntx flip 43\ntx config-write RAMO2 83000000\nidle 9\ntx write 0x154 1`,
    );
    expect([transactions[1].status, transactions[2].target]).toEqual(['damaged', undefined]);
  });

  test("flags supply what never crosses the link, and the far end's XAM is learned", () => {
    const options = { txXam: 0x0c000000, rxRegions: [{ size: 0x1000, offset: 0x80000000 }] };
    const { transactions } = decodeScript('tx write 0x154 1\ntx config-write XAM 40000000\nrx write 0x10 1', options);
    expect(transactions[0].busAddress).toBe('0x0c000154');
    expect(transactions[2]).toMatchObject({ busAddress: '0x40000010', target: '0x80000010' });
  });

  test('the innermost label names the target', () => {
    const labels = parseMapFile('# vlynq-map 1\nname,address,size\nram, 0x82000000, 1K\nmailbox 0x82000050 16\n');
    const { transactions } = decodeScript(`${MAP}tx write 0x154 1\ntx write 0x160 1\ntx write 0 1`, { labels });
    expect(transactions.slice(1).map(({ label }) => label)).toEqual(['mailbox+0x4', 'ram+0x60', undefined]);
  });

  test.each([
    ['ram, c0000000, 4', /line 1: "c0000000" is no address/],
    ['\nram, 0x10', /line 2: .* needs a name, an address and a size/],
    ['# vlynq-map 3\nram,0,4', /upgrade/],
  ])('the map %j is refused', (text, message) => expect(() => parseMapFile(text)).toThrow(message));
});

describe('throughput (Appendix B)', () => {
  const within = (actual, expected) => expect(Math.abs(actual / expected - 1)).toBeLessThan(0.002);

  longTest.each(
    someOf([
      [1, 0.4, 31.68],
      [4, 0.6956, 55.09],
      [8, 0.8205, 64.98],
      [16, 0.9014, 71.39],
    ]),
  )('back-to-back writes of %i words', async (count, efficiency, megabits) => {
    const script = `gap 0\ntx write 0 ${'12345678 '.repeat(count)} times=${Math.ceil(60_000 / (4 * count + 7))}`;
    const settings = { pins: { tx: 1, rx: 1 }, clockRate: 99e6, compression: false, linkPulses: false };
    const { tx } = (await decodeCapture(script, { pins: 1 }, settings)).summary.directions;
    for (const share of [tx.efficiency, tx.ceilingEfficiency]) within(share, efficiency);
    for (const rate of [tx.payloadMbps, tx.ceilingMbps]) within(rate, megabits);
    within(tx.clockHz, 99e6);
  });

  test('4 pins at 99 MHz carry 316.8 Mbit/s', async () => {
    const { tx } = (await run(synth('random 20', { clockRate: 99e6 }).text)).summary.directions;
    expect([tx.pins, Math.round(tx.capacityMbps * 10)]).toEqual([4, 3168]);
  });

  test('read latency', async () => {
    const script = [10, 20, 30, 400].map((latency) => `tx read 0 1 latency=${latency}`).join('\n');
    const { transactions, summary } = await decodeCapture(script);
    const [min, median, , max] = transactions.map(({ latency }) => latency);
    expect([median - min, max - min]).toEqual([250, 9750]);
    expect(summary.directions.tx.latency).toEqual({ count: 4, min, median, p99: max, max });
  });
});
