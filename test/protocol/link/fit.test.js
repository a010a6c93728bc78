// Whether the packets fit our reading of the guide, and what is said when they do not.
import { run, synth, table } from '../../support/captures.js';
import { holds, seeds } from '../../support/property.js';

const hex = (byte) => byte.toString(16).padStart(2, '0');
const packets = (count, spell) => Array.from({ length: count }, (_, at) => `${spell(at)} T I`).join(' ');
const mismatches = ({ diagnostics }) =>
  diagnostics.filter(({ code }) => code === 'protocol-mismatch').map(({ message }) => message);
const WORDS = { format: 'csv', symbols: true };

describe('protocol-mismatch', () => {
  test.each([
    [
      'the high address byte first',
      (at) => `3f 05 00 10 ${hex(4 * at)} 01 02 03 04`,
      /20 of 20 word accesses are unaligned.*--address-order high-first/,
    ],
    [
      'a count in words',
      (at) => `1f 02 ${hex(8 * at)} 10 00 00 01 02 03 04 05 06 07 08`,
      /20 of 20 packets have a length.*--count-unit words/,
    ],
    [
      'registers far away',
      (at) => `5f 04 ${hex(4 * at)} 10 20 30 01 02 03 04`,
      /outside the register file. No simple explanation/,
    ],
    [
      'unchanged address bytes',
      (at) => (at ? `33 ${hex(4 * at)} 10 01 02 03 04` : '3f 00 10 00 00 01 02 03 04'),
      /19 of 19 addresses hold a byte that had not changed/,
    ],
  ])('%s gives one finding, with its evidence', async (_, spell, evidence) => {
    const messages = mismatches(await run(table(packets(20, spell))));
    expect(messages).toEqual([expect.stringMatching(evidence)]);
    expect(messages[0]).toMatch(/Addresses or data may be wrong/);
  });

  test('one bad packet is no habit', async () => {
    const result = await run(
      table(`${packets(5, (at) => `3f ${hex(4 * at)} 10 00 00 01 02 03 04`)} 1f 04 00 10 00 00 01 T`),
    );
    expect(result.codes).toEqual(['length-mismatch']);
  });

  test('nor is noise', () =>
    holds(8, { seed: seeds }, async ({ seed }) => {
      const result = await run(synth('random 20\ntx noise 0.004\nrx noise 0.004\nrandom 150', { ...WORDS, seed }).text);
      expect([mismatches(result), result.summary.errors > 0]).toEqual([[], true]);
    }));
});

describe('the address base', () => {
  // Under the wrong reading, either the bursts or the polls send a byte that has not changed.
  const BURSTS = `tx write 0x1000 length=64 times=10\n${'tx read 0x40 0\n'.repeat(10)}`;

  test.each(['start', 'end'])('%s is detected from bursts and polls', async (addressBase) => {
    const { text, sent } = synth(BURSTS, { ...WORDS, addressBase });
    const { capture, contents, codes } = await run(text);
    expect([capture.conventions.addressBase, codes]).toEqual([{ value: addressBase, source: 'detected' }, []]);
    expect(contents.map(({ address }) => address)).toEqual(sent.map(({ address }) => address));
  });

  test('is assumed, with no warning, where nothing shows it', async () => {
    const { capture, codes } = await run(synth('tx write 0x1000 1\ntx write 0x2040 1', WORDS).text);
    expect([capture.conventions.addressBase, codes]).toEqual([{ value: 'start', source: 'assumed' }, []]);
  });

  test('a flag sets it', async () => {
    const { contents } = await run(table('3f fc 10 00 00 01 02 03 04 T 30 05 06 07 08 T'), { addressBase: 'end' });
    expect(contents.map(({ address }) => address)).toEqual(['0x000010fc', '0x00001100']);
  });
});
