// Captures from a model that shares no code with the product.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { byDirection, content, falseIn, okIn, run } from '../support/captures.js';
import { cli, jsonLines, ROOT, scratch } from '../support/cli.js';
import { longTest, someOf } from '../support/property.js';

const file = scratch();
const pathOf = (name) => join(ROOT, 'test/captures', name);
const read = (name) => readFileSync(pathOf(name));
const decodeFile = (name, options) => run([read(name)], options);
const sentIn = (name) => jsonLines(String(read(name.replace(/\..*/, '.expected.jsonl'))));

test.each(
  someOf([
    ['guide_examples.csv.gz', []],
    ['icarus_4pin.vcd.gz', []],
    ['unnamed_3pin.sr', []],
    ['vivado_ila.csv.gz', []],
    ['bytes-and-k.csv.gz', []],
    ['no-clock.csv.gz', []],
    ['clock-rings.csv.gz', ['clock-glitch']],
    ['reset-4-to-2-pins.csv.gz', ['link-reinit']],
  ]),
)('%s gives all that was sent, with the findings %j', async (name, codes) => {
  const result = await decodeFile(name);
  expect(okIn(result).map(content)).toEqual(byDirection(sentIn(name)).map(content));
  expect([...new Set(result.codes)]).toEqual(codes);
});

test('a capture that opens in a packet has no false ok, and no error', async () => {
  const result = await decodeFile('triggered-busy.csv.gz');
  expect([falseIn(result, sentIn('triggered-busy.csv.gz')), result.summary.errors]).toEqual([[], 0]);
});

test.each(
  someOf([
    ['stuck-pin.csv.gz', { code: 'pin-stuck', signals: ['VLYNQ_TXD2'] }],
    ['unlike-count.csv.gz', { code: 'protocol-mismatch', message: expect.stringMatching(/--count-unit words/) }],
  ]),
)('%s names its fault', async (name, finding) =>
  expect((await decodeFile(name)).diagnostics).toContainEqual(expect.objectContaining(finding)),
);

test('a slow value beside a state is no tap of bytes and K flags', () =>
  expect(decodeFile('false-bytes.csv.gz')).rejects.toThrow('no VLYNQ link found'));

longTest('no byte that extract calls known differs from an upload through noise', () => {
  const args = ['--address', '0x04000000..0x040007ff', '--fill', '0xee', '-o', file('image')];
  expect(cli(['extract', pathOf('upload.csv.gz'), ...args]).stderr).toMatch('in doubt');
  const truth = read('upload.true.bin');
  expect([...readFileSync(file('image'))].filter((byte, at) => byte !== 0xee && byte !== truth[at])).toEqual([]);
});

describe.each(someOf(['two-links.csv.gz', 'two-links-unnamed.csv.gz']))('%s', (name) => {
  const rows = String(gunzipSync(read(name)))
    .trim()
    .split('\n')
    .map((row) => row.trim().split(','));
  const inOrder = (columns) => `${rows.map((row) => [0, ...columns].map((at) => row[at])).join('\n')}\n`;

  longTest.each(
    someOf([
      [
        [1, 2, 3, 4, 5, 6, 7, 8],
        [30, 15],
      ],
      [
        [1, 2, 3, 6, 8, 4, 5, 7],
        [30, 15],
      ],
      [
        [6, 7, 4, 5, 1, 2, 3, 8],
        [15, 30],
      ],
    ]),
  )('with its columns in the order %j has links of %j transactions', async (columns, counts) => {
    for (const link of [undefined, 1, 2]) {
      const result = await run(inOrder(columns), { link });
      expect([okIn(result).length, result.codes]).toEqual([counts[(link ?? 1) - 1], ['other-link']]);
    }
  });

  test('has no third link', () => expect(decodeFile(name, { link: 3 })).rejects.toThrow('holds only 2 links'));
});
