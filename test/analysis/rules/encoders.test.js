// A bug in an encoder is named, and noise is never taken for one.
import fc from 'fast-check';
import { range } from '../../../src/model/arrays.js';
import { codeText, encode } from '../../../src/model/code-table.js';
import { WRONG_RULES } from '../../../src/line/linecode/disparity-rules.js';
import { run, synth, tableOf } from '../../support/captures.js';
import { cli, describeOutside, jsonLines, OUTSIDE } from '../../support/cli.js';
import { holds, seeds, someOf, longTest, widths } from '../../support/property.js';
import { decodeScript } from '../../support/symbols.js';

const dirs = fc.constantFrom('tx', 'rx');

test('each wrong rule for the disparity is one finding, and the traffic is shown, but not as ok', () =>
  holds(
    96,
    { seed: seeds, pins: widths, dir: dirs, rule: fc.constantFrom(...Object.keys(WRONG_RULES)), symbols: fc.boolean() },
    async ({ seed, pins, dir, rule, symbols }) => {
      const { text, sent } = synth(`${dir} encoder ${rule}\nrandom 60`, {
        seed,
        symbols,
        pins: { tx: pins, rx: pins },
      });
      const { diagnostics, contents, transactions, summary } = await run(text);
      expect(diagnostics).toMatchObject([
        { code: 'encoder-fault', dir, message: expect.stringContaining(WRONG_RULES[rule].text) },
      ]);
      expect(contents.map(({ data }) => data)).toEqual(sent.map(({ data }) => data));
      expect(transactions.filter((it) => it.dir === dir && it.status === 'ok')).toEqual([]);
      expect(summary.verdict.cause).toBe('protocol');
    },
  ));

test.each([
  ['100101=111100', /6-bit block 111100 .* D9\.x, for which the code has 100101/],
  ['001101=001000', /6-bit block 001000 .* D12\.x/],
])('the wrong block %s is named', (block, message) =>
  expect(
    decodeScript(`rx encoder ${block}\nrandom 120`).diagnostics.filter(({ severity }) => severity === 'error'),
  ).toMatchObject([{ code: 'encoder-fault', dir: 'rx', message: expect.stringMatching(message) }]),
);

test('so is the rule of a line that is not VLYNQ', async () => {
  const values = range(600).map((at) => (at % 50 < 2 ? 0x1bc : (at * 37) & 255));
  const text = tableOf(values.map((value) => codeText(encode(value, 0))));
  expect((await run(text, { layer: 'symbols' })).diagnostics).toMatchObject([
    { code: 'encoder-fault', message: expect.stringMatching(/stays at RD-/) },
  ]);
});

longTest('noise is never called a fault of the encoder', () =>
  holds(
    160,
    {
      seed: seeds,
      pins: widths,
      rate: fc.constantFrom(0.0005, 0.003, 0.02),
      pin: fc.constantFrom('', '0'),
      traffic: fc.constantFrom('random 40', 'idle 3000', 'tx write 0 length=64 times=30', 'tx write 0 55 times=150'),
    },
    async ({ seed, pins, rate, pin, traffic }) => {
      const script = `random 4\ntx noise ${rate} ${pin}\n${traffic}`;
      expect((await run(synth(script, { seed, pins: { tx: pins, rx: pins } }).text)).codes).not.toContain(
        'encoder-fault',
      );
    },
  ),
);

describeOutside("another model's cores", () => {
  test.each(
    someOf([
      ['rd-stuck-minus', 'encoder-fault'],
      ['whole-design', 'encoder-fault'],
      ['rd-toggles', 'encoder-fault'],
      ['rd-one-late', 'encoder-fault'],
      ['one-entry', 'encoder-fault'],
      ['ignores-stop', 'flow-ignored'],
      ['release-with-no-stop', 'flow-unpaired'],
      ['stale-address', 'address-not-set'],
      ['packet-in-init', 'packet-before-link'],
      ['interrupt-with-mask', 'stray-address-mask'],
      ['no-complaint', 'error-not-reported'],
      ['wrong-read-data', 'read-back-mismatch'],
      ['writes-masked-byte', 'read-back-mismatch'],
    ]),
  )('%s gives %s on tx, and no word of a probe', (name, code) => {
    const { stdout } = cli([`${OUTSIDE}/cores/${name}.vcd.gz`, '--json', '--ram', '0x04000000..0x04000fff']);
    expect(jsonLines(stdout).filter((record) => record.code === code)).toMatchObject([{ dir: 'tx' }]);
    expect(stdout).not.toMatch(/\bprobe|threshold|sample rate/);
  });
});
