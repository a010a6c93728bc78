// Senders that differ from our assumptions: each convention, and how often a healthy one is doubted.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { CONVENTIONS } from '../../src/model/options.js';
import { Random } from '../../src/synth/random.js';
import { byDirection, content, run, synth, table } from '../support/captures.js';
import { cli, describeOutside, jsonLines, OUTSIDE, ROOT, scratch } from '../support/cli.js';
import { holds, longTest, scaled, seeds, someOf, widths } from '../support/property.js';

const file = scratch();
const WORDS = { format: 'csv', symbols: true };
const hex = (value) => `0x${(value >>> 0).toString(16)}`;
const repeat = (count, step) => Array.from({ length: count }, (_, at) => step(at)).join('\n');
const word = (random) => hex(random.below(2 ** 30));
const burst = (random, words) => repeat(words, () => word(random)).replaceAll('\n', ' ');
const warnings = ({ diagnostics }) => diagnostics.map(({ code, message }) => `${code}: ${message}`);

const TRAFFIC = {
  mixed: () => 'random 40',
  dma(random, words = 2 << random.below(4)) {
    const [base, verb] = [64 * random.below(2 ** 24), random.chance(0.5) ? 'write' : 'read'];
    return repeat(24, (at) => `tx ${verb} ${hex(base + 4 * words * at)} ${burst(random, words)}`);
  },
  polling(random) {
    const [address, status] = [hex(4 * random.below(2 ** 12) + 0xfc), burst(random, 1 + random.below(2))];
    return repeat(30, (at) => `tx read ${address} ${at < 29 ? status : word(random)}`);
  },
  'bring-up': () => String(readFileSync(`${ROOT}/samples/linux-tnetw1130.vlynq`)).replace(/^init/m, ''),
  'narrow accesses': (random) => repeat(30, () => `tx read ${hex(2 * random.below(128))} ${word(random)}`),
};

test('synth and the decoder agree on every choice of every convention', () => {
  const choices = Object.entries(CONVENTIONS).map(([name, row]) => [name, fc.constantFrom(...row.choices)]);
  return holds(
    160,
    { ...Object.fromEntries(choices), seed: seeds, pins: widths },
    async ({ seed, pins, ...conventions }) => {
      const { text, sent } = synth('random 16', { ...conventions, seed, pins: { tx: pins, rx: pins } });
      const { contents, codes, capture } = await run(text, conventions);
      expect([contents, codes]).toEqual([sent.map(content), []]);
      expect(capture.flags.join(' ')).toContain(`--address-memory ${conventions.addressMemory}`);
    },
  );
});

longTest('healthy captures of mixed, DMA, polling and bring-up traffic raise no warning', async () => {
  const kinds = Object.values(TRAFFIC);
  for (let seed = 1; seed <= scaled(250); seed++) {
    const random = new Random(seed);
    const script = [...(random.chance(0.3) ? [kinds[random.below(2) + 1]] : []), kinds[seed % kinds.length]];
    const { text, sent } = synth(script.map((kind) => kind(random)).join('\n'), {
      ...WORDS,
      seed,
      compression: seed % 7 > 0,
    });
    const result = await run(text);
    expect([seed, warnings(result), result.contents]).toEqual([seed, [], sent.map(content)]);
  }
});

describe('a header, as the guide would write it', () => {
  const addressesIn = async (notation, options) =>
    (await run(table(notation), options)).contents.map(({ address }) => address);

  test('--address-order high-first', async () =>
    expect(
      await addressesIn('3f 04 03 21 54 01 02 03 04 T 33 22 58 01 02 03 04 T', { addressOrder: 'high-first' }),
    ).toEqual(['0x04032154', '0x04032258']));

  test('--mask-order high-first', async () =>
    expect(await addressesIn('3f 54 21 03 04 01 02 03 04 T 38 58 01 02 03 04 T', { maskOrder: 'high-first' })).toEqual([
      '0x04032154',
      '0x04032158',
    ]));

  test('--address-memory config-memory', async () =>
    expect(
      (
        await addressesIn('5f 04 1c 00 00 00 00 00 00 00 T 3f 54 21 03 04 01 02 03 04 T 51 04 18 14 00 00 00 T', {
          addressMemory: 'config-memory',
        })
      )[2],
    ).toBe('0x00000018'));

  test('--count-unit words', async () =>
    expect(
      (await run(table('1f 02 00 10 00 00 01 02 03 04 05 06 07 08 T'), { countUnit: 'words' })).transactions,
    ).toMatchObject([{ length: 8, status: 'ok' }]));
});

describe('with no flag', () => {
  const sentWith = (kind, settings) =>
    synth(TRAFFIC[kind](new Random(settings.seed ?? 3), 8), { ...WORDS, ...settings });

  test.each(
    someOf([
      ['mixed', { addressMemory: 'read-write' }],
      ['bring-up', { addressMemory: 'config-memory' }],
      ...[2, 3, 4, 8].map((pins) => [
        'mixed',
        { striping: 'symbol-shared', symbols: false, pins: { tx: pins, rx: pins } },
      ]),
    ]),
  )('what TI leaves open is detected in %s traffic: %j', async (kind, settings) => {
    const { text, sent } = sentWith(kind, settings);
    const { contents, codes } = await run(text);
    expect([contents, codes]).toEqual([sent.map(content), []]);
  });

  test.each(
    someOf([
      ['dma', { addressBase: 'end' }, /^ambiguous-reading: --address-base end gives/],
      ['dma', { maskOrder: 'high-first' }, /^protocol-mismatch: .* needs --mask-order high-first\./],
      ['dma', { addressOrder: 'high-first' }, /^protocol-mismatch: .* needs --address-order high-first\./],
      ['mixed', { addressOrder: 'high-first' }, /^protocol-mismatch: .* needs --address-order high-first\./],
      ['mixed', { maskOrder: 'high-first' }, /^protocol-mismatch: .* needs --mask-order high-first\./],
      ['mixed', { countUnit: 'words' }, /^protocol-mismatch: .* needs --count-unit words\./],
    ]),
  )('%s traffic sent with %j has its flag named', async (kind, settings, message) => {
    for (const seed of [1, 2, 3, 4])
      expect(warnings(await run(sentWith(kind, { ...settings, seed }).text))).toContainEqual(
        expect.stringMatching(message),
      );
  });

  test('a sender that always resends the low byte does not inherit from the end', async () => {
    const { capture, contents, codes } = await run(
      table(`3f fc 01 00 00 01 02 03 04 T ${'31 fc 01 02 03 04 T '.repeat(12)}`),
    );
    expect([capture.conventions.addressBase.value, contents.at(-1).address, codes]).toEqual([
      'start',
      '0x000001fc',
      [],
    ]);
  });
});

test('--endian big turns words, fields and vectors, and is suggested when REVID comes swapped', () => {
  const path = file(
    'big.csv',
    synth('tx config-read REVID 00010206\ntx config-read CHIPVER 9\nrx interrupt 3', { ...WORDS, endian: 'big' }).text,
  );
  expect(cli([path]).stdout).toMatch('--endian big');
  const { stdout } = cli([path, '--endian', 'big']);
  expect(stdout).toMatch(/00010206 .*VLYNQ 2\.6\)\n.*00000009 .*DEVID=9.*\n.*00000008 {2}vectors 3\n$/);
  expect(jsonLines(cli([path, '--endian', 'big', '--json']).stdout).at(-2).data).toBe('00000008');
});

describe('a capture that opens among polls', () => {
  const polls = (value) =>
    synth(
      repeat(60, (at) => `tx read 0xf0 ${value(at)}`),
      WORDS,
    ).text.replace(/\n(.*\n){90}/, '\n');
  const reads = async (text, options) => (await run(text, options)).transactions.filter(({ kind }) => kind === 'read');

  test('has every read ok with --reads-in-flight 1, which the note names', async () => {
    const text = polls(hex);
    expect((await reads(text))[9]).toMatchObject({
      status: 'uncertain',
      note: expect.stringContaining('--reads-in-flight 1'),
    });
    const known = await reads(text, { readsInFlight: 1 });
    expect([new Set(known.map(({ status }) => status)), known.at(-1).data]).toEqual([new Set(['ok']), '3b000000']);
  });

  test('has only the latency in doubt where every pairing gives the same data', async () => {
    const found = await reads(polls((at) => Number(at === 59)));
    expect(found[9]).toMatchObject({ status: 'ok', data: '00000000', latency: null });
    expect(found.slice(-8).map(({ status }) => status)).toEqual(Array(8).fill('uncertain'));
  });

  test('still passes a golden file that has those reads as uncertain, but not the other way round', () => {
    const path = file('polls.csv', polls(hex));
    const check = (...flags) => cli(['check', path, ...flags]).status;
    const sure = ['--reads-in-flight', '1'];
    expect([check('--update'), check(...sure), check('--update', ...sure), check()]).toEqual([0, 0, 0, 1]);
  });
});

describeOutside("another model's senders", () => {
  const read = (name) => readFileSync(`${OUTSIDE}/${name}.csv.gz`);

  test.each([
    ['high-first', { addressOrder: 'high-first' }],
    ['mask-reversed', { maskOrder: 'high-first' }],
    ['count-words', { countUnit: 'words' }],
    ['end-address', { addressBase: 'end' }],
    ['prev-per-rw', {}],
    ['prev-per-config', {}],
    ['symbol-per-pin-shared-rd', {}],
    ['always-low-byte', {}],
  ])('%s decodes with %j, which is named without it', async (name, options) => {
    const sent = byDirection(jsonLines(String(readFileSync(`${OUTSIDE}/senders/${name}.expected.jsonl`))));
    const { contents, codes } = await run([read(`senders/${name}`)], options);
    expect([contents, codes]).toEqual([sent.map(content), []]);
    for (const [key, value] of Object.entries(options))
      expect(warnings(await run([read(`senders/${name}`)])).join()).toContain(`--${CONVENTIONS[key].flag} ${value}`);
  });

  test('halfword addresses are no mismatch', async () =>
    expect((await run([read('causes/halfword-addresses')])).codes).toEqual([]));

  test('polls are ok one at a time', async () => {
    const { transactions } = await run([read('causes/polling-midstream')], { readsInFlight: 1 });
    expect(transactions.slice(1, -1).filter(({ status }) => status !== 'ok')).toEqual([]);
  });
});
