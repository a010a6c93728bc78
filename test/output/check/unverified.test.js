// `check` and `extract` own up to what they did not see.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { MemoryImage } from '../../../src/output/extract/memory-image.js';
import { run, synth, table, tableOf, words } from '../../support/captures.js';
import { cli, scratch } from '../../support/cli.js';
import { holds, longTest, seeds, someOf } from '../../support/property.js';

const file = scratch();
const WRITE = '3f 00 01 00 00 01 02 03 04 T';
const { text: traffic } = synth('tx write 0x100 1\nidle 99\ntx write 0x200 2\nidle 99\ntx write 0x300 3');
const withGap = (vcd) => vcd.replace(/#2000000\n[^]*#4000000\n/, '#2000000\n$dumpoff $end\n#4000000\n');

describe('check', () => {
  test.each(
    someOf([
      ['an address byte was not seen', table('31 04 01 02 03 04 T')],
      ['a data byte could not be read', table(`${WRITE} I*9 30 01 0000000000 03 04 T`)],
      ['a gap in the recording', withGap(traffic)],
      ['a direction is not in the capture', tableOf(words(`I*24 ${WRITE} I*24`))],
      ['protocol-mismatch', table('1f 01 00 01 00 00 01 02 03 04 T I '.repeat(9) + WRITE)],
    ]),
  )('passes with "%s" as unverified, and --strict does not', (reason, text) => {
    const capture = file('capture', text);
    const says = (verdict) => expect.stringMatching(`^${verdict} [^]*\\? \\d+ unverified: ${reason}`);
    expect(cli(['check', capture, '--update'])).toMatchObject({ status: 0, stdout: says('UPDATED') });
    expect(cli(['check', capture, '--junit', file('out.xml')])).toMatchObject({ status: 0, stdout: says('PASS') });
    expect(readFileSync(file('out.xml'), 'utf8')).toMatch(
      new RegExp(`failures="0"[^]*"unverified"[^]*classname="vlynq-decode.check"[^]*${reason}`),
    );
    expect(cli(['check', capture, '--strict'])).toMatchObject({ status: 1, stdout: says('FAIL') });
  });

  test.each([
    [table(WRITE), []],
    [tableOf(words(`I*24 ${WRITE} I*24`)), ['--rx', 'none']],
    [table('31 04 01 02 03 04 T'), ['--ignore-kind', 'write']],
  ])('--strict passes what is whole, or is left out on purpose (%#)', (text, flags) => {
    const capture = file('whole', text);
    expect(cli(['check', capture, '--against', capture, '--strict', ...flags]).stdout).toMatch(/^PASS.*warnings\n$/);
  });

  test('a whole capture is unverified against a golden file that has a gap', () => {
    const settings = { compression: false };
    const whole = synth('tx write 0x100 1\nidle 99\ntx write 0x200 2\nidle 99\ntx write 0x300 3', settings).text;
    cli(['check', file('gapped', withGap(whole)), '--update', '--golden', file('golden')]);
    const input = synth('tx write 0x100 1\ntx write 0x300 3', settings).text;
    expect(cli(['check', '-', '--golden', file('golden')], { input }).stdout).toMatch(/unverified: a gap/);
  });

  longTest('--against needs no temporary folder', () => {
    const capture = file('long.csv', synth('random 1500', { format: 'csv', symbols: true }).text);
    const env = { ...process.env, TMPDIR: file('absent'), TEMP: file('absent'), TMP: file('absent') };
    expect(cli(['check', capture, '--against', capture], { env }).stdout).toMatch(/^PASS/);
  });
});

describe('extract', () => {
  const [BASE, BURSTS] = [0x04000000, 16];
  const burst = (at, byte) => `tx write ${BASE + 32 * at} bytes=${byte.repeat(32)}`;

  /** The known bytes of a range that is cleared and then filled with ab, with `damage` before one of those bursts. */
  async function knownBytes(damage, place, settings) {
    const pass = (byte) => Array.from({ length: BURSTS }, (_, at) => burst(at, byte));
    const script = [...pass('00'), ...pass('ab').toSpliced(place, 0, ...damage(pass('ab')[place]))].join('\n');
    const image = new MemoryImage({ low: BASE, high: BASE + 32 * BURSTS - 1 });
    for (const record of (await run(synth(script, settings).text)).records.slice(1, -1)) {
      image.doubtAt(record);
      if (record.type === 'transaction') image.take(record);
    }
    const [bytes] = image.pieces(0xee);
    return [...bytes].filter((byte) => byte !== 0xee);
  }

  test('a clean upload is wholly known', async () =>
    expect(await knownBytes(() => [], 0)).toEqual(Array(32 * BURSTS).fill(0xab)));

  test('a flip in the data of one burst leaves the others known', async () =>
    expect(await knownBytes(() => ['tx flip 200'], 5)).toEqual(Array(32 * BURSTS - 32).fill(0xab)));

  test('no byte is known that a flip or a slip has hidden the last value of', () =>
    holds(
      30,
      { seed: seeds, place: fc.nat(BURSTS - 1), bit: fc.nat(400), kind: fc.constantFrom('flip', 'drop', 'add') },
      async ({ seed, place, bit, kind }) => {
        const known = await knownBytes(() => [`tx ${kind} ${bit}`], place, { compression: seed % 2 === 0 });
        expect(known.filter((byte) => byte !== 0xab)).toEqual([]);
      },
    ));

  test('nor one that a burst of noise has', () =>
    holds(15, { seed: seeds, place: fc.nat(BURSTS - 1) }, async ({ seed, place }) => {
      const drowned = (write) => ['tx noise 0.2', write.replace(/ab/g, 'cd'), 'tx noise 0', 'idle 20'];
      const known = await knownBytes(drowned, place, { seed, compression: seed % 2 === 0 });
      expect(known.filter((byte) => byte !== 0xab)).toEqual([]);
    }));
});
