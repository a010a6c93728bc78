import { codeText, encode, VALUE_OF } from '../../../src/model/code-table.js';
import { run, synth, table, tableOf, words } from '../../support/captures.js';
import { longTest, someOf } from '../../support/property.js';

describe('8b/10b', () => {
  test.each([
    ['D0.0', 0x00, '1001110100', '0110001011'],
    ['D7.7', 0xe7, '1110001110', '0001110001'],
    ['D11.7', 0xeb, '1101001110', '1101001000'],
    ['D17.7', 0xf1, '1000110111', '1000110001'],
    ['D21.5', 0xb5, '1010101010', '1010101010'],
    ['K28.1', 0x13c, '0011111001', '1100000110'],
    ['K28.5', 0x1bc, '0011111010', '1100000101'],
    ['K29.7', 0x1fd, '1011101000', '0100010111'],
  ])('%s', (_, value, negative, positive) => {
    expect([0, 1].map((disparity) => codeText(encode(value, disparity)))).toEqual([negative, positive]);
  });

  test('268 symbols have 464 code groups', () => {
    const values = [...VALUE_OF].filter((value) => value >= 0);
    expect([new Set(values).size, values.length]).toEqual([268, 464]);
  });

  test('bad symbols stay in the stream, and one fault does not cascade', async () => {
    const { symbols } = await run(table('1111111111 I*30 07! I'), { layer: 'symbols' });
    expect(symbols.filter(({ error }) => error)).toEqual([
      { type: 'symbol', dir: 'tx', time: 2400, index: 24, code: '1111111111', name: null, error: 'invalid-code' },
      { type: 'symbol', dir: 'tx', time: 5500, index: 55, code: '1110001011', name: 'D7.0', error: 'disparity-error' },
    ]);
  });

  test('a bus that holds every word in turn keeps its boundary', async () => {
    const all = Array.from({ length: 1024 }, (_, code) => codeText(code));
    const { symbols } = await run(tableOf([...words('I*20'), ...all]), { layer: 'symbols' });
    expect(symbols.slice(20).map(({ code }) => code)).toEqual(all);
  });

  test('a balanced word from the other column is a disparity error', async () => {
    const { symbols } = await run(table('0110001011'), { layer: 'symbols' });
    expect(symbols.find(({ error }) => error)).toMatchObject({ name: 'D0.0', error: 'disparity-error' });
  });
});

describe('lock', () => {
  const stream = words('I*24 3f 00 10 00 00 01 02 03 04 T I*24').join('');

  test.each([0, 1, 2, 3, 4, 5, 6, 7, 8, 9])('a word bus that is %i bits out of line is aligned', async (offset) => {
    const { contents, codes } = await run(tableOf(stream.slice(offset).match(/.{10}/g)));
    expect([contents, codes]).toEqual([
      [{ kind: 'write', dir: 'tx', address: '0x00001000', length: 4, data: '01020304' }],
      [],
    ]);
  });

  test('one bad word does not drop the lock', async () => {
    const { events, codes } = await run(table('3f 00 10 00 00 01 0000000000 03 04 T'));
    expect([codes, events.map(({ kind }) => kind)]).toEqual([['invalid-code'], ['lock-gained', 'lock-gained']]);
  });

  test('a long run of garbage is one finding with a count', async () => {
    const { diagnostics, events, transactions } = await run(
      table('3f 00 10 00 00 01 02 03 04 T I 1111110000*500 I*1000 30 05 06 07 08 T'),
    );
    expect(diagnostics).toMatchObject([{ code: 'corrupt-run', index: 35, count: 500, outlived: true }]);
    expect(events.slice(2).map(({ kind }) => kind)).toEqual(['lock-lost', 'lock-gained']);
    expect(transactions).toMatchObject([
      { status: 'ok' },
      { status: 'ok', address: '0x00001000', addressUncertain: true },
    ]);
  });

  test('X on a pin is an unknown level', async () => {
    const { codes } = await run(table('3f 00 10 00 00 01 02 03 04 T').replace(/^5000,\d+/m, '5000,xxxxxxxxxx'));
    expect(codes).toEqual(['unknown-level']);
  });

  test('a link that never idles is decoded from its packets alone', async () => {
    const { text } = synth('gap 0\ntx write 0 12345678 9abcdef0 times=60', {
      format: 'csv',
      pins: { tx: 2, rx: 2 },
      linkPulses: false,
    });
    const rows = text.split('\n');
    const { transactions, codes } = await run([rows[0], ...rows.slice(1000, 7000), ''].join('\n'));
    expect(codes).toEqual([]);
    expect(transactions.filter(({ status }) => status === 'ok').length).toBeGreaterThan(30);
  });

  test('a stopped clock is no error, and does not change the measured clock', async () => {
    const { text, sent } = synth('random 20');
    const stopped = text.replace(/^#(\d+)/gm, (_, time) => `#${Number(time) + (time > 3e6 ? 5e9 : 0)}`);
    const { transactions, summary } = await run(stopped);
    expect([transactions.length, summary.errors, summary.directions.tx.clockHz]).toEqual([sent.length, 0, 100e6]);
  });
});

describe('errors on one pin', () => {
  test.each(someOf([0, 1, 2, 3]))('pin %i is named', async (pin) => {
    const { summary, diagnostics } = await run(
      synth(`random 10\nrx noise 0.004 pin=${pin}\nrandom 200`, { seed: pin }).text,
    );
    expect(summary.directions.rx.weakPin).toBe(`link.vlynq_rxd${pin}`);
    expect(summary.directions.rx.symbolErrorRate).toBeCloseTo(0.01, 2);
    expect(diagnostics.at(-1)).toMatchObject({ code: 'weak-pin', dir: 'rx' });
  });

  longTest.each(someOf([1, 2, 3, 4]))('no pin is named where noise is even (seed %i)', async (seed) => {
    const { summary } = await run(synth('random 10\nrx noise 0.001\nrandom 200', { seed }).text);
    expect([summary.errors > 10, summary.directions.rx.weakPin]).toEqual([true, null]);
  });
});
