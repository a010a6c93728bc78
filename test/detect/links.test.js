// Several links in one capture, the strobes that flags allow, and `signals --explain`.
import { byDirection, content, pinSamples, run, synth, words } from '../support/captures.js';
import { cli, jsonLines } from '../support/cli.js';
import { longTest, someOf } from '../support/property.js';

/** Two links of one pin each way on one clock. The columns are tx and rx of the first, then of the second, in this order. */
function twoLinks(scripts, order, names = ['D1', 'D2', 'D3', 'D4']) {
  const links = scripts.map((script, at) => pinSamples(script, { pins: { tx: 1, rx: 1 }, seed: at + 1 }));
  const lines = links.flatMap(({ tx, rx }) => [tx, rx]);
  const rows = Array.from({ length: Math.min(...lines.map(({ length }) => length)) }, (_, clock) => {
    const levels = order.map((at) => lines[at][clock]);
    return `${10 * clock},0,${levels}\n${10 * clock + 5},1,${levels}\n`;
  });
  return { text: `Time [ns],D0,${order.map((at) => names[at])}\n${rows.join('')}`, links };
}

longTest('on one clock and with no names, directions are paired by whose reads they answer', async () => {
  const scripts = ['tx read 0 1 times=9\nidle 300', 'idle 40\ntx read 0x400 1 2 3 times=5\nidle 300'];
  const { text, links } = twoLinks(scripts, [0, 2, 3, 1]);
  for (const link of [1, 2])
    expect(await run(text, { link })).toMatchObject({
      contents: links[link - 1].sent.map(content),
      codes: ['other-link'],
    });
});

test('links that only write are paired by name', async () => {
  const scripts = ['tx write 0 1 2 times=9\nidle 99', 'tx write 0x400 3 4 times=9\nidle 99'];
  const { capture } = await run(twoLinks(scripts, [0, 2, 3, 1], ['A_TXD', 'A_RXD', 'B_TXD', 'B_RXD']).text);
  expect([capture.signals.tx.data, capture.signals.rx.data]).toEqual([['A_TXD'], ['A_RXD']]);
});

longTest('a link that starts long after ours is reported, with flags that decode it', async () => {
  const { text } = twoLinks(['random 9\nidle 9000', 'idle 4000\nrandom 150\nidle 2000'], [0, 1, 2, 3]);
  const late = text.split('\n').map((row, at) => (at > 0 && at < 70_000 ? row.replace(/.,.$/, '0,0') : row));
  expect((await run(late.join('\n'))).diagnostics).toMatchObject([
    { code: 'other-link', message: expect.stringContaining('--tx D3 --rx D4') },
  ]);
});

test.each(someOf([1, 2, 3, 4]))('flipped bits do not cost a sound clock its place (seed %i)', async (seed) => {
  const script = 'random 4\ntx flip 33\nidle 9\n'.repeat(12);
  const { text } = synth(script, {
    format: 'csv',
    seed,
    clockRate: 50.3e6,
    sampleRate: 500e6,
    pins: { tx: seed, rx: 4 },
  });
  const { capture, events } = await run(
    text.replace(/^.*/, (names) => names.replace(/VLYNQ_\w+/g, (_, at) => `D${at}`)),
  );
  expect([capture.signals.tx.clock, capture.signals.rx.clock]).toEqual(['D9', 'D9']);
  expect(events.filter(({ kind, message }) => kind === 'settings-changed' && !message.includes('--clock D9'))).toEqual(
    [],
  );
});

describe('a valid strobe', () => {
  const sent = words('I*24 1f 02 00 10 00 00 b5 b5 T I*24');

  test('is not invented beside a flag, to hide an error', async () => {
    const rows = sent
      .toSpliced(9, 0, '1111111111')
      .map((word, at) => `${word},${Number(![9, 40, 41, 50, 51].includes(at))}`);
    const { capture, codes } = await run(`tx_word,busy\n${rows.join('\n')}\n`, { tx: ['tx_word'] });
    expect([capture.signals.tx.valid, codes]).toEqual([null, ['invalid-code']]);
  });

  test('is left out with --valid none', async () => {
    const rows = sent.flatMap((word, at) => [`${word},1`, ...(at % 9 === 8 ? ['1111111111,0'] : [])]);
    const text = `tx_word,tx_valid\n${rows.join('\n')}\n`;
    expect((await run(text)).capture.signals.tx.valid).toBe('tx_valid');
    expect((await run(text, { tx: ['tx_word'], valid: 'none' })).capture.signals.tx.valid).toBeNull();
  });
});

test('signals --explain lists the candidates, the chosen first, and the sources', () => {
  const records = jsonLines(cli(['signals', 'samples/ringing-clock.csv', '--explain', '--json']).stdout);
  const candidates = records.filter(({ type }) => type === 'candidate');
  expect(byDirection(candidates.slice(0, 2).map((it) => ({ ...it, dir: it.role })))).toMatchObject([
    { data: ['VLYNQ_TXD0', 'VLYNQ_TXD1'], tracked: true, badSymbols: 0 },
    { data: ['VLYNQ_RXD0', 'VLYNQ_RXD1'], tracked: true, badSymbols: 0 },
  ]);
  expect(candidates.at(-1)).toMatchObject({ role: null, tracked: false });
  expect(records).toContainEqual({ type: 'source', name: 'bus slices', outcome: 'tried', candidates: 0 });
});

test('a new initialisation drops the address map that was learned', async () => {
  const map = 'tx config-write RAMS1 1000\ntx config-write RAMO1 80000000';
  const { transactions } = await run(synth(`init\n${map}\ntx write 4 1\nidle 300\ninit\ntx write 8 2`).text);
  expect(transactions.slice(2).map(({ target }) => target)).toEqual(['0x80000004', undefined]);
});
