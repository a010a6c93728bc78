// Checks against files that share no code with the product. Skipped where they are absent.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Snapshot } from '../../src/read/capture/changes.js';
import { TextReader } from '../../src/read/capture/text-reader.js';
import { transitionOf } from '../../src/line/linecode/symbol-decoder.js';
import { INVALID, valueOf, WRONG_DISPARITY } from '../../src/line/linecode/symbols.js';
import { run } from '../support/captures.js';
import { cli, describeOutside, jsonLines, OUTSIDE } from '../support/cli.js';
import { someOf } from '../support/property.js';

/** The edge list ends before the clocked file that the expected symbols were taken from. */
const EDGES_FILE_SYMBOLS = 2833;
const read = (name) => readFileSync(join(OUTSIDE, name), 'utf8');
const list = (folder) =>
  (existsSync(OUTSIDE) ? readdirSync(join(OUTSIDE, folder)) : ['absent']).map((name) => `${folder}/${name}`);
const decodeFile = (name, options) => run([readFileSync(join(OUTSIDE, name))], options);

describeOutside('outside captures', () => {
  test.each(someOf(list('vlynq').filter((name) => !name.includes('expected'))))(
    '%s gives its transactions with no flags',
    (name) => {
      const { status, stdout } = cli(['--json', join(OUTSIDE, name)]);
      const records = jsonLines(stdout);
      const seen = ['tx', 'rx'].flatMap((dir) =>
        records.filter((record) => record.type === 'transaction' && record.dir === dir),
      );
      const expected = jsonLines(read(name.replace(/\.\w+$/, '.expected.jsonl')));
      expect(seen).toMatchObject(expected.map((transaction) => ({ ...transaction, status: 'ok' })));
      expect([status, records.at(-1).errors, records.at(-1).warnings]).toEqual([0, 0, 0]);
    },
  );

  test('bring_up.csv reads like a driver log', async () => {
    const { transactions } = await decodeFile('vlynq/bring_up.csv');
    expect(transactions[1]).toMatchObject({
      register: 'CHIPVER',
      fields: { DEVREV: 0, DEVID: 9 },
      meaning: 'TNETW1130',
    });
    expect(transactions.slice(-2).map(({ target }) => target)).toEqual(['0xf0000790', '0xc0000054']);
  });

  test.each([
    '1000basex_vlan.clocked.vcd',
    'oxide_ignition.clocked.vcd',
    'pcie_gen1.clocked.vcd',
    'oxide_ignition.edges.csv',
  ])('the real line %s gives its symbols', async (name) => {
    const rows = read(`8b10b/${name.split('.')[0]}.expected.tsv`)
      .trim()
      .split('\n')
      .slice(1)
      .map((row) => row.split('\t'));
    const { symbols, summary } = await decodeFile(`8b10b/${name}`, { layer: 'symbols' });
    expect(symbols.map(({ code, name }) => `${code} ${name}`)).toEqual(
      rows.slice(0, name.includes('edges') ? EDGES_FILE_SYMBOLS : undefined).map((row) => `${row[1]} ${row[2]}`),
    );
    expect(summary.errors).toBe(0);
  });

  test("an oscilloscope's trace of PCIe gives its symbols", async () => {
    const rows = read('native/analog8b10b/pcie_gen1.expected.tsv').trim().split('\n').slice(1);
    const { symbols, summary } = await decodeFile('native/analog8b10b/pcie_gen1.csv', { layer: 'symbols' });
    expect([symbols.map(({ code }) => code), summary.errors]).toEqual([rows.map((row) => row.split('\t')[1]), 0]);
  });

  const answers = (existsSync(OUTSIDE) ? read('native/answers.tsv') : '\nabsent')
    .split('\n')
    .slice(1)
    .map((row) => row.split('\t'))
    // FST needs fst2vcd, and so is among the tests of other people's tools.
    .filter(([name]) => name && !/expected|\.fst$/.test(name));
  test.each(someOf(answers.map(([name, , , edges]) => [name, edges])))(
    'signals counts the changes of %s',
    (name, edges) => {
      const signals = jsonLines(cli(['signals', '--json', join(OUTSIDE, 'native', name)]).stdout);
      expect(signals.flatMap(({ name, changes }) => (name === 'TRIGGER' ? [] : changes)).join()).toBe(edges);
    },
  );

  test('a 1000BASE-X simulation gives 35 symbols', async () => {
    const options = { layer: 'symbols', tx: ['WRAPPER.TX_code_group'], clock: 'RECEPTOR.CLK' };
    const { symbols } = await decodeFile('8b10b/icarus_1000basex_pcs_10bit_bus.vcd', options);
    expect(symbols.map(({ dir, error }) => [dir, error])).toEqual(Array(35).fill(['tx', null]));
  });

  test('all 1,024 words at both disparities agree with the outside table', () => {
    const columns = [new Map(), new Map()];
    for (const [, value, ...codes] of read('8b10b/code_table.txt').matchAll(
      /^[DK]\S+ ([01]{9}) ([01]{10}) ([01]{10})/gm,
    )) {
      codes.forEach((code, disparity) => columns[disparity].set(parseInt(code, 2), parseInt(value, 2)));
    }
    for (let entry = 0; entry < 2048; entry++) {
      const [disparity, code, symbol] = [entry >> 10, entry & 1023, transitionOf(entry >> 10, entry & 1023)];
      const expected = columns[disparity].get(code) ?? (columns[1 - disparity].has(code) ? 'disparity' : 'invalid');
      expect(symbol & INVALID ? 'invalid' : symbol & WRONG_DISPARITY ? 'disparity' : valueOf(symbol)).toBe(expected);
    }
  });

  const REFUSED = { NOT_samples: /decoded protocol/ };
  test.each(someOf(['csv', 'vcd', 'sr'].flatMap(list)))('signals reads %s, or refuses it by name', (name) => {
    const { status, stdout, stderr } = cli(['signals', '--json', join(OUTSIDE, name)]);
    const refusal = Object.entries(REFUSED).find(([part]) => name.includes(part))?.[1];
    if (refusal) return expect([status, stderr]).toEqual([2, expect.stringMatching(refusal)]);
    expect([status, stderr.replace(/.*time-unit-unknown.*\n/, '')]).toEqual([0, '']);
    expect(jsonLines(stdout)[0]).toMatchObject({ type: 'signal', changes: expect.any(Number) });
  });

  test.each([
    ['vivado2017_ila_pair_no_radix_row', 'vivado2017_ila_pair', 1024],
    ['vivado2020_ila_pair', 'vivado2020_ila_pair', 4096],
  ])('the twins %s read as equal values', (csv, vcd, samples) => {
    const [fromCsv, fromVcd] = [`csv/${csv}.csv`, `vcd/${vcd}.vcd`].map(valuesByName);
    // Vivado's own marker is a pulse in one format and a step in the other.
    delete fromCsv.TRIGGER;
    for (const [name, values] of Object.entries(fromCsv)) {
      expect(values).toHaveLength(samples);
      expect(fromVcd[`dut.${name}`]).toEqual(values);
    }
  });
});

function valuesByName(name) {
  const reader = new TextReader({});
  const rows = [];
  let now;
  for (const batches of [reader.push(readFileSync(join(OUTSIDE, name))), reader.end()]) {
    for (const changes of batches) {
      now ??= new Snapshot(reader.capture.signals.length);
      for (let step = 0; step < changes.steps; step++) {
        for (let at = changes.startOf(step); at < changes.ends[step]; at++)
          now.levels[changes.signals[at]] = changes.unknowns[at] ? NaN : changes.levels[at];
        rows.push([...now.levels]);
      }
    }
  }
  return Object.fromEntries(
    reader.capture.signals.map(({ names }, signal) => [names[0].path, rows.map((row) => row[signal])]),
  );
}
