// Outside captures of VLYNQ as benches and exporters really give it. Skipped where they are absent.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { byDirection, content, falseIn, okIn, run } from '../support/captures.js';
import { cli, describeOutside, jsonLines, OUTSIDE } from '../support/cli.js';
import { someOf } from '../support/property.js';

const decodeFile = (name, options) => run([readFileSync(join(OUTSIDE, name))], options);
const expectedOf = (name) => jsonLines(readFileSync(join(OUTSIDE, name.replace(/\..*/, '.expected.jsonl')), 'utf8'));
const bench = (name) => `bench/${name}.csv.gz`;

describeOutside('through an analyzer', () => {
  test.each(
    someOf(
      [
        ['clock-rings', ['clock-glitch']],
        ['clock-rings-badly', ['clock-glitch']],
        ['clock-spikes', ['clock-glitch']],
        ['data-spikes', ['data-glitch']],
        ['skewed-pins', []],
        ['marginal-edge', []],
        ['clock-speeds-up', []],
        ['no-clock', []],
        ['inverted-rx', []],
        ['reset-2-to-4-pins', ['link-reinit', 'link-lost-after-write']],
        ['reset-4-to-2-pins', ['link-reinit']],
        ['words-20-bit', []],
        ['words-40-bit', []],
        ['bytes-and-k', []],
        ['address-from-end', [], { addressBase: 'end' }],
      ].map(([name, codes, options = {}]) => [name, codes, options]),
    ),
  )('%s is all ok', async (name, codes, options) => {
    const result = await decodeFile(bench(name), options);
    expect(okIn(result).map(content)).toEqual(byDirection(expectedOf(bench(name))).map(content));
    expect([...new Set(result.codes)]).toEqual(codes);
  });

  test('short-clock-pulses is 95% ok, and none is false', async () => {
    const [result, sent] = [await decodeFile(bench('short-clock-pulses')), expectedOf(bench('short-clock-pulses'))];
    expect(falseIn(result, sent)).toEqual([]);
    expect(okIn(result).length).toBeGreaterThanOrEqual(0.95 * sent.length);
  });

  test.each(['triggered-reads', 'triggered-busy', 'triggered-windows'])(
    '%s has no false ok, and no error',
    async (name) => {
      const result = await decodeFile(bench(name));
      expect([falseIn(result, expectedOf(bench(name))), result.summary.errors]).toEqual([[], 0]);
      expect(okIn(result)).not.toEqual([]);
    },
  );

  test.each([
    ['stuck-pin', 'pin-stuck', ['VLYNQ_TXD2']],
    ['pin-sticks', 'pin-stuck', ['VLYNQ_TXD2']],
    ['shorted-pins', 'pins-shorted', ['VLYNQ_TXD1', 'VLYNQ_TXD2']],
  ])('%s names its pins', async (name, code, signals) => {
    const { diagnostics } = await decodeFile(bench(name));
    expect(diagnostics.filter((it) => it.code === code)).toMatchObject([{ signals }]);
  });

  test('even noise accuses neither a pin nor the sender', async () => {
    const { codes } = await decodeFile(bench('even-noise'));
    expect(codes).toContain('invalid-code');
    expect(codes.filter((code) => /pin|mismatch$/.test(code) && code !== 'length-mismatch')).toEqual([]);
  });

  test.each([
    ['unlike-address-order', /--address-order high-first/],
    ['unlike-count', /--count-unit words/],
  ])('%s does not fit, and the message says why', async (name, why) => {
    const { diagnostics } = await decodeFile(bench(name));
    expect(diagnostics.filter(({ code }) => code === 'protocol-mismatch')).toMatchObject([
      { message: expect.stringMatching(why) },
    ]);
  });
});

describeOutside('from the field', () => {
  const sameAs = (name, twin, options = {}) => [name, twin, options];
  test.each([
    ...`efinix-4pins.vcd clock-never-toggles.vcd extended.evcd migen-no-enddefinitions.vcd timescale-0ps.vcd timezero.vcd
        epoch.vcd range-of-one.vcd trigger-name.vcd inverted-one-lane.vcd ila-signed-link.csv ila-octal-only.csv
        hash-header.csv channel-named-N.csv dsview-decimal-comma.csv dsview-new.csv dsview-high-channels.sr
        sigrok-zero-times.csv cut-trailer.vcd.gz newline-after.vcd.gz`
      .split(/\s+/)
      .map((name) => sameAs(name, 'good.vcd')),
    sameAs('range-of-one.vcd', 'good.vcd', { tx: ['TXD'], rx: ['RXD'] }),
    sameAs('inverted-rx-reads.vcd', 'good.vcd', { invert: ['rx'] }),
    sameAs('sigrok-label-off-dedup.csv', 'good.sr'),
    sameAs('sigrok-header-off.csv', 'good.sr'),
  ])('%s gives its transactions', async (name, twin, options) => {
    const listed = existsSync(join(OUTSIDE, 'field', name.replace(/\..*/, '.expected.jsonl')));
    const expected = listed ? expectedOf(`field/${name}`) : okIn(await decodeFile(`field/${twin}`));
    const result = await decodeFile(`field/${name}`, options);
    expect([okIn(result).map(content), result.summary.errors]).toEqual([expected.map(content), 0]);
  });

  test('times are kept', async () => {
    const field = (name, options) => decodeFile(`field/${name}`, options);
    expect((await field('timezero.vcd')).transactions.find(({ kind }) => kind === 'write').time).toBe(-3790);
    expect((await field('epoch.csv')).transactions.flatMap(({ latency }) => latency ?? [])).toEqual([525, 525]);
    expect((await field('efinix-rate.vcd', { clockRate: 50e6 })).summary.directions.tx.clockHz).toBe(50e6);
    for (const name of ['trigger-name.vcd', 'hash-header.csv', 'sigrok-header-off.csv'])
      expect((await field(name)).transactions[0].time).toEqual(expect.any(Number));
    expect((await field('dsview-new.csv')).codes).toContain('low-sample-rate');
  });

  test.each([
    ['slices.csv', 50],
    ['comma.csv', 2],
    ['dup.csv', 2],
    ['blank-headings.csv', 2],
  ])('the flags printed for %s work', (name, count) => {
    const records = (...flags) => jsonLines(cli(['--json', join(OUTSIDE, 'field', name), ...flags]).stdout);
    const [{ flags }, ...rest] = records();
    const transactions = (all) => all.filter(({ type }) => type === 'transaction');
    expect(transactions(rest)).toHaveLength(count);
    expect(transactions(records(...flags))).toEqual(transactions(rest));
  });

  test.each(
    someOf([
      ['false-link.vcd', /no VLYNQ link found/],
      ['../vcd/xsim_2019_ascending_crlf.vcd', /no VLYNQ link found/],
      ['modelsim-list.lst', /ModelSim.*VCD/],
    ]),
  )('%s is refused', (name, cause) => expect(decodeFile(`field/${name}`)).rejects.toThrow(cause));

  test('the changes of a 64-bit bus are counted', () => {
    const signals = jsonLines(cli(['signals', '--json', join(OUTSIDE, 'field/wide-changes.vcd')]).stdout);
    expect(signals.find(({ width }) => width === 64).changes).toBe(2);
  });

  test.each([
    ['cut.vcd --golden good.golden.jsonl', /file-truncated/],
    ['rx-pin-stuck.csv --golden tx-only.golden.jsonl', /pin-stuck|direction-unreadable/],
    ['hung-read.vcd --golden poll.golden.jsonl --ignore-address 0x40 --max-latency 1us', /0x00000040/],
    ['good.vcd --golden good.golden.jsonl --min-throughput 10MBps', /80 Mbit/],
  ])('check %s does not pass', (args, cause) => {
    const { status, stdout } = cli(['check', ...args.split(' ')], { cwd: join(OUTSIDE, 'check') });
    expect([status > 0, stdout.includes('PASS'), stdout]).toEqual([true, false, expect.stringMatching(cause)]);
  });
});
