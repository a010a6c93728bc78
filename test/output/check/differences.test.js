// How a difference is found and told.
import fc from 'fast-check';
import { range } from '../../../src/model/arrays.js';
import { parseMapFile } from '../../../src/protocol/bus/meaning/map-file.js';
import { compared } from '../../support/comparing.js';
import { holds } from '../../support/property.js';

const writes = (count, from = 0) =>
  range(count).map((at) => `write ${(0x1000 + 8 * (from + at)).toString(16)} ${from + at}`);
const reads = (values, address = 'f0') => values.split(' ').map((value) => `read ${address} ${value}`);
const linesOf = (...args) => compared(...args).lines;
const labels = [
  { name: 'STATUS', address: 0xf0, size: 4, fields: [{ name: 'READY', high: 14, low: 14, values: { 1: 'yes' } }] },
];

test('two reads with no response differ by the lengths that they asked for', () => {
  const unanswered = (length) => [{ is: 'read 100', data: null, status: 'unanswered', length }];
  expect(linesOf(unanswered(4), unanswered(4))).toEqual([]);
  expect(linesOf(unanswered(8), unanswered(4))).toEqual([expect.stringContaining('length 4 -> 8')]);
});

test.each([
  ['config-write 4 be00', 'config-write 4 3e00', '00003e00 -> 0000be00 CTRL CLKDIR 0 -> 1'],
  ['config-write 1c 100', 'config-write 1c 200', '00000200 -> 00000100 XAM (base 0x00000200 -> base 0x00000100)'],
  ['config-write 18 14', 'config-write 18 10', '00000010 -> 00000014 INTPTR'],
  ['write 100 78563412', 'write 100 12345678', '12345678 -> 78563412 (bytes swapped)'],
  ['write 100 1 9 3', 'write 100 1 2 3', '+0x4: 00000002 -> 00000009'],
  ['write 100 1 2', 'write 100 1', 'length 4 -> 8, +0x4: none -> 00000002'],
  ['write 104 1', 'write 100 1', 'address 0x00000100 -> 0x00000104'],
  ['read f0 0', 'read f0 4000', '00004000 -> 00000000 STATUS READY yes -> 0'],
  [{ is: 'read 8 1', status: 'damaged' }, 'read 8 1', 'status ok -> damaged'],
  [{ is: 'read 8 1', addressUncertain: true }, 'read 8 1', 'address certain -> uncertain'],
  ['write 0 1 2 3 4 5 6', 'write 0 0 0 0 0 0 0', '+0x0: 00000000 -> 00000001, +0x4: 00000000 -> 00000002, +0x8: 00000000 -> 00000003, +0xc: 00000000 -> 00000004 and 2 more'],
])('%j in place of %j', (bad, good, told) => {
  
  const [line, ...others] = linesOf([bad], [good], { labels });
  expect([line.replace(/^~ 0.000 us tx \S+ \S+ /, ''), others]).toEqual([told, []]);
}); // prettier-ignore

test('words are in the byte order of the capture', () =>
  expect(linesOf(['write 0 1'], ['write 0 2'], { endian: 'big' })[0]).toMatch(/ 02000000 -> 01000000$/));

test('a hidden word shows no change of its fields', () => {
  const [line] = linesOf(['config-read 4 be00 1'], ['config-read 4 3e00 0'], { ignoreData: [{ name: 'CTRL' }] });
  expect(line).toMatch(/0x00000004 \+0x4: 00000000 -> 00000001 STAT LINK 0 -> 1$/);
});

test('a name from the map is ignored at its target, which the golden file does not hold', () => {
  const [{ address, size }] = parseMapFile('COUNTER, 0x80000010, 4');
  const flags = { ignoreData: [{ low: address, high: address + size - 1, name: '' }] };
  const mapped = (value) => ['config-write 20 100', 'config-write 24 80000000', `read 10 ${value}`];
  expect([linesOf(mapped(1), mapped(2), flags), linesOf(['read 10 1'], ['read 10 2'], flags).length]).toEqual([[], 1]);
});

test('both times are given where the standard is a capture', () =>
  expect(linesOf(['write 8 1', 'write 0 1'], ['write 0 2', 'write 4 3'], { stored: 'whole' })).toEqual([
    '+ 0.000 us tx write 0x00000008 extra: 4 B 00000001',
    '~ 1.000 us tx write 0x00000000 00000002 -> 00000001 (at 0.000 us in good)',
    '- at the end tx write 0x00000004 missing: 4 B 00000003 (at 1.000 us in good)',
  ]));

test('one edit anywhere is one difference of its own kind', () =>
  holds(
    600,
    { count: fc.integer({ min: 5, max: 120 }), from: fc.nat(), step: fc.nat(), edit: fc.nat(3) },
    ({ count, from, step, edit }) => {
      const good = writes(count);
      const at = from % count;
      const to = (at + 1 + (step % (count - 1))) % count;
      const [change, bad] = [
        ['extra', good.toSpliced(at, 0, 'write 0 abc')],
        ['missing', good.toSpliced(at, 1)],
        ['changed', good.with(at, `${good[at]}f`)],
        ['moved', good.toSpliced(at, 1).toSpliced(to, 0, good[at])],
      ][edit];
      const { records } = compared(bad, good);
      expect(records.map((it) => it.change)).toEqual([change]);
      if (Math.abs(to - at) > 1) expect(records[0].movedBy).toBe(change === 'moved' ? to - at : undefined);
    },
  ));

test('a move says how far, and which way', () => {
  const good = writes(6);
  expect(
    [good.slice(1).toSpliced(3, 0, good[0]), [good[5], ...good.slice(0, 5)]].map((bad) => linesOf(bad, good)),
  ).toEqual([
    ['> 3.000 us tx write 0x00001000 moved 3 transactions later: 4 B 00000000'],
    ['> 0.000 us tx write 0x00001028 moved 5 transactions earlier: 4 B 00000005'],
  ]);
});

test('context surrounds each difference, and a gap is marked', () => {
  const good = writes(60);
  const bad = good.map((line, at) => ([20, 23, 50].includes(at) ? `${line}f` : line));
  const marks = linesOf(bad, good, { context: 2 }).map((line) => line.replace(/\.000 us.*/, ''));
  expect(marks.join()).toBe('18,19,~ 20,21,22,~ 23,24,25,--,48,49,~ 50,51,52');
});

test('the directions are merged by time, up to --max-differences', () => {
  const trace = (value) => range(12).map((at) => `${at % 3 ? '' : 'rx '}write ${at}0 ${value}`);
  const marks = (flags) => linesOf(trace(1), trace(2), flags).map((line) => line.replace(/\.000 us (..).*/, '$1'));
  expect(marks({ maxDifferences: 4 })).toEqual([
    ...['~ 0rx', '~ 1tx', '~ 2tx', '~ 3rx'],
    'and 8 more differences; --max-differences all shows them',
  ]);
  expect([marks({}).length, marks({ maxDifferences: 12 }).length, marks({ maxDifferences: 0 }).length]).toEqual([
    11, 12, 1,
  ]);
});

describe('polls', () => {
  test.each([
    ['0 0 0 0 1', '0 0 1', /^the differences look like rounds of a poll; --fold/],
    ['4000', '0 4000', /^the difference looks like a round/],
    ['11 22 33', '11 33', /^\+ /],
  ])('%s against %s', (bad, good, last) => expect(linesOf(reads(bad), reads(good)).at(-1)).toMatch(last));

  test('a longer poll and a shorter one have moved nothing', () => {
    const trace = (first, second) => [...reads(first), ...writes(3), ...reads(second)];
    const { records } = compared(trace('0 0 0 1', '0 0 1'), trace('0 0 1', '0 0 0 1'));
    expect(records.map(({ change }) => change)).toEqual(['extra', 'missing']);
  });

  const loop = (...rounds) => rounds.flatMap((value) => ['read 10 7', `read f0 ${value}`]);

  test.each([
    [reads('4000'), reads('0 0 0 4000')],
    [reads('81'), reads('0 0 81')],
    [reads('0 4000'), reads('4000')],
    [loop(1), loop(0, 0, 0, 1)],
  ])('one that is ready at the first read is the same: %j', (bad, good) => {
    for (const stored of ['plain', 'folded'])
      expect(compared(bad, good, { fold: true, stored })).toMatchObject({ lines: [], unverified: [] });
  });

  test.each([
    [
      '0 0 ffffffff ffffffff 0 0 1',
      '0 0 1',
      'at 2.000 us, tx read 0x000000f0: ffffffff, 2 times, which the standard lacks',
    ],
    ['0 0 ff ff 1', '0 0 1', 'at 2.000 us, tx read 0x000000f0: 000000ff, 2 times, which the standard lacks'],
    ['ff ff 0 0 1', '0 0 1', 'at 0.000 us, tx read 0x000000f0: 000000ff, 2 times, which the standard lacks'],
    ['0 0 1', '0 0 ff ff ff 1', 'on line 4 of good, tx read 0x000000f0: 000000ff, 3 times, which this capture lacks'],
    ['22', '11 22', 'on line 2 of good, tx read 0x000000f0: 00000011, which this capture lacks'],
  ])('%s against %s is unverified, with its place', (bad, good, place) =>
    expect(compared(reads(bad), reads(good), { fold: true })).toMatchObject({
      lines: [],
      unverified: [
        `? 1 unverified: the reads differ in more than how often a round came, which --fold hides: ${place}`,
      ],
    }),
  );

  test('a folded golden file does not claim to know how often', () =>
    expect(compared(reads('0 0 1'), reads('0 0 ff ff ff 1'), { stored: 'folded' }).unverified[0]).toMatch(
      /ff, repeatedly,/,
    ));

  test('one that waited on another value fails', () =>
    expect(linesOf(reads('2 2 1'), reads('0 0 1'), { fold: true })[0]).toMatch(
      /read before it: 00000000 -> 00000002$/,
    ));
});

test('an unverified reason gives its first three places', () => {
  const trace = writes(5).map((is) => ({ is, addressUncertain: true }));
  expect(compared(trace, trace).unverified).toEqual([
    '? 5 unverified: an address byte was not seen, or is in doubt: at 0.000 us, tx write 0x00001000: 00000000',
    'also at 1.000 us, tx write 0x00001008: 00000001',
    'also at 2.000 us, tx write 0x00001010: 00000002',
  ]);
});

test.each([
  ['uncertain', 'ok', 2, true],
  ['uncertain', 'unanswered', 2, false],
  ['uncertain', 'unanswered', 1, true],
  ['ok', 'uncertain', 2, false],
  ['ok', 'uncertain', 1, true],
  ['ok', 'damaged', 1, false],
])('a stored %s and a fresh %s, in a file of edition %i, match: %s', (stored, fresh, codes, matches) => {
  const read = (status) => [{ is: 'read 0 1', status }];
  expect(linesOf(read(fresh), read(stored), { header: { codes } }).length === 0).toBe(matches);
});
