// The waveform that a report holds, read as its page reads it.
import { range } from '../../../src/model/arrays.js';
import { packNumbers, unpackNumbers } from '../../../src/output/excerpt/packed-numbers.js';
import { Waves } from '../../../src/output/report/html/page/waves.js';
import { synth } from '../../support/captures.js';
import { cli, jsonLines, scratch } from '../../support/cli.js';
import { holds, longTest, seeds, widths } from '../../support/property.js';

const file = scratch();

function reportOf(text, ...flags) {
  const { stdout } = cli([file('capture', text), '--format', 'html', ...flags]);
  const data = JSON.parse(/id="waves">(.*)<\/script>/.exec(stdout)[1]);
  return { ...data, waves: new Waves(data.waveform) };
}

const levelAt = (waves, key, time) => waves.edgesIn(key, { from: time, to: time })[0]?.levels[0];

test('numbers of any size are packed and unpacked', () => {
  const numbers = [0, 31, 32, 1023, 1024, 2 ** 31, Number.MAX_SAFE_INTEGER];
  expect([packNumbers([0, 31, 32]), unpackNumbers(packNumbers(numbers))]).toEqual(['AfgB', numbers]);
});

test("each bit is drawn on its own pin, where that pin's recorded level is the bit's", () =>
  holds(24, { seed: seeds, tx: widths, rx: widths }, ({ seed, tx, rx }) => {
    const settings = [
      {},
      { bitOrder: 'j-first' },
      { striping: 'symbol' },
      { format: 'csv', sampleRate: 1e9, delay: 4 },
    ][seed % 4];
    const { waves } = reportOf(synth('random 8', { seed, pins: { tx, rx }, ...settings }).text);
    const points = ['tx', 'rx'].flatMap((dir) =>
      range(40).flatMap((at) => waves.samplePointsOf(waves.wordAt(dir, 10 + at))),
    );
    expect(points.map(({ key, time }) => levelAt(waves, key, time - 1))).toEqual(points.map(({ level }) => level));
  }));

test('the suspect bit is the one that was flipped', () => {
  const { suspects, waves } = reportOf(synth('idle 40\nrx flip 31\nidle 40', { pins: { tx: 1, rx: 1 } }).text);
  const [[key, [{ index, bit }, ...others]]] = Object.entries(suspects);
  const [flipped, twin] = [index, index - 2].map((at) => waves.wordAt('rx', at).symbol & 1023);
  expect([key[0], others, flipped ^ twin]).toEqual(['r', [], 512 >> bit]);
});

describe('a long capture', () => {
  const filler = 'tx write 0x1000 01 times=700';
  const script = [
    filler,
    'tx read 0x500 1 latency=900',
    filler,
    ...Array(12).fill('tx read 0x40 1 latency=40'),
    filler,
  ];
  const poll = [...Array(4).fill('tx read 0xf0 0'), 'tx read 0xf0 7'];
  const text = () =>
    synth([...script, ...poll, filler, 'rx flip 3', filler].join('\n'), { symbols: true, format: 'csv' }).text;

  longTest('keeps its first rows, its slowest read, the end of a poll and a finding, and not the rest', () => {
    const records = jsonLines(cli([file('capture', text()), '--json']).stdout);
    const { waves } = reportOf(text());
    const isKept = ({ dir, index }) => waves.wordAt(dir, index) !== undefined;
    const rows = records.filter(({ type }) => type === 'transaction');
    const wanted = [
      rows[0],
      rows[700],
      rows.find(({ data }) => data === '07000000'),
      records.find(({ severity }) => severity),
    ];
    expect(wanted.map(isKept)).toEqual([true, true, true, true]);
    expect([rows[1900], rows.at(-1)].map(isKept)).toEqual([false, false]);
  });

  longTest('keeps the first rows of its filters', () => {
    const { dir, index, time } = jsonLines(cli([file('capture', text()), '--json']).stdout).at(-9);
    expect(reportOf(text(), '--from', `${time}ns`).waves.wordAt(dir, index)).toMatchObject({ time: 1000 * time });
  });
});
