import { readFileSync } from 'node:fs';
import { run, synth } from '../../support/captures.js';
import { cli, jsonLines, scratch } from '../../support/cli.js';
import { holds, longTest, seeds, someOf } from '../../support/property.js';

const file = scratch();
const poll = (count, address = '0xf0', value = '00000000') => `tx read ${address} ${value}\n`.repeat(count);
const capture = (script, settings) => synth(script, { symbols: true, format: 'csv', ...settings }).text;

async function folded(script) {
  const { records } = await run(capture(script), { fold: true });
  return records.flatMap(({ type, pattern, count, kind, data, code }) =>
    type === 'run' ? `${pattern} ${count}` : type === 'transaction' ? `${kind} ${data}` : (code ?? []),
  );
}

describe('--fold', () => {
  test.each(
    someOf([
      ['a poll, and by itself the read that ends it', poll(200) + poll(1, '0xf0', '1'), ['loop 200', 'read 01000000']],
      ['a loop of three', 'tx write 0x10 1\ntx read 0x20 2\ntx read 0x90 3\n'.repeat(50), ['loop 150']],
      ['bursts at rising addresses', 'tx write 0x1000 length=64 times=100', ['transfer 100']],
      ['nothing of two words', 'tx write 0x10 1\ntx write 0x14 2', ['write 01000000', 'write 02000000']],
      [
        'around a read in trouble',
        `${poll(40)}tx read 0xf0 0 unanswered nowait\nidle 1200`,
        ['loop 40', 'read null', 'read-unanswered'],
      ],
    ]),
  )('folds %s', async (_, script, expected) => expect(await folded(script)).toEqual(expected));

  test('a loop of nine is left as it is', async () => {
    const round = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => `tx write ${n * 256} ${n}\n`).join('');
    expect(await folded(round.repeat(5))).toHaveLength(45);
  });

  test('every transaction is counted once, and records stay in order', () =>
    holds(20, { seed: seeds }, async ({ seed }) => {
      const script = `random 9\n${poll(seed % 50)}random 9\nrx write 0x100 length=16 times=${1 + (seed % 40)}\nrandom 9`;
      const { records, summary } = await run(capture(script, { seed }), { fold: true });
      const shown = records.filter(({ type }) => type === 'run' || type === 'transaction');
      expect(shown.reduce((total, { count = 1 }) => total + count, 0)).toBe(summary.transactions);
      expect(shown.map(({ time }) => time)).toEqual(shown.map(({ time }) => time).sort((a, b) => a - b));
    }));

  longTest('the text gives the count, the value, the size and the rate', () => {
    const input = capture(`${poll(1200)}${poll(1, '0xf0', '1')}tx write 0x1000 length=64 times=64`);
    const { stdout } = cli(['--fold', '--kind', 'read,write'], { input });
    expect(stdout.trimEnd().split('\n')).toEqual([
      expect.stringMatching(/0x000000f0.*00000000.*1,200 times|0x000000f0.*1,200 times.*00000000/),
      expect.stringMatching(/0x000000f0.*00000001/),
      expect.stringMatching(/write 0x00001000: 4,096 bytes in 64 packets, over 112.475 us, 36.4 MB\/s$/),
    ]);
  });

  test('the busiest addresses count a transfer once', () => {
    const input = capture(`${poll(5)}tx write 0x1000 length=64 times=64`);
    expect(jsonLines(cli(['stats', '--json'], { input }).stdout)[0].busiest).toMatchObject([
      { address: '0x000000f0', reads: 5 },
      { address: '0x00001000', writes: 1, bytes: 4096 },
    ]);
  });
});

describe('check --fold', () => {
  const BYTES = Buffer.from(Array.from({ length: 192 }, (_, at) => at)).toString('hex');
  const bursts = (size, bytes = BYTES) =>
    bytes
      .match(new RegExp(`.{1,${2 * size}}`, 'g'))
      .map((part, at) => `tx write ${0x1000 + at * size} bytes=${part}\n`);
  const driver = ({ polls = 30, last = '1', kicks = 2, data = bursts(64), fifo = [7, 8, 9] } = {}) =>
    capture(
      'tx write 0x10 1\n'.repeat(kicks) +
        poll(polls) +
        poll(1, '0xf0', last) +
        data.join('') +
        fifo.map((word) => poll(1, '0x80', word)).join(''),
    );
  const golden = file('driver.golden');
  const check = (changes, ...flags) =>
    cli(['check', '-', '--golden', golden, ...flags], { input: driver(changes) }).status;
  beforeAll(() => check({}, '--update', '--fold'));

  test('the golden file holds two rounds of the poll, and says that it is folded', () => {
    const records = jsonLines(readFileSync(golden, 'utf8'));
    expect(records[0]).toMatchObject({ type: 'golden', version: 3, folded: true });
    expect(records.filter(({ address }) => address === '0x000000f0')).toMatchObject(
      ['00', '00', '01'].map((byte) => ({ data: `${byte}000000` })),
    );
  });

  longTest.each(
    someOf([
      ['more polls', { polls: 500 }, 0],
      ['one poll', { polls: 1 }, 0],
      ['no poll', { polls: 0 }, 0],
      ['other bursts', { data: bursts(20) }, 0],
      ['another last value', { last: '3' }, 1],
      ['a poll that never ends', { last: '0' }, 1],
      ['a changed byte', { data: bursts(20, BYTES.replace('4041', '4141')) }, 1],
      ['a shorter transfer', { data: bursts(64).slice(0, 2) }, 1],
      ['a write that is repeated once more', { kicks: 3 }, 1],
      ['a word less from a FIFO', { fifo: [7, 9] }, 1],
    ]),
  )('%s', (_, changes, status) => expect(check(changes, '--fold')).toBe(status));

  longTest('a golden file of version 1 can be compared folded', () => {
    const flags = ['check', '-', '--golden', file('plain.golden')];
    cli([...flags, '--update'], { input: driver() });
    const input = driver({ polls: 3, data: bursts(8) });
    expect([cli(flags, { input }).status, cli([...flags, '--fold'], { input }).status]).toEqual([1, 0]);
  });
});

describe('check --against', () => {
  const { text } = synth('random 12', { format: 'csv', pins: { tx: 1, rx: 1 } });
  const named = file('named.csv', text);
  const unnamed = file('unnamed.csv', text.replace(/^.*/, 'Time [s],A,B,C'));

  test('a signal flag applies to the capture that has the signal', () =>
    expect(cli(['check', unnamed, '--against', named, '--tx', 'B']).status).toBe(0));

  test('a signal that neither has is refused', () =>
    expect(cli(['check', unnamed, '--against', named, '--tx', 'Z']).status).toBe(2));

  test('swapped directions are named', () =>
    expect(cli(['check', unnamed, '--against', named, '--tx', 'C'])).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('swapped'),
    }));
});
