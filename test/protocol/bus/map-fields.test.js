import { parseMapFile } from '../../../src/protocol/bus/meaning/map-file.js';
import { synth } from '../../support/captures.js';
import { cli, jsonLines, scratch } from '../../support/cli.js';
import { longTest, someOf } from '../../support/property.js';

const file = scratch();
const map = file(
  'board.map',
  'CTRL, 0x100, 4\nCTRL.MODE 5:4 0=off 1=burst\nCTRL.GO 0\nCOUNT, 0x104, 4\nram, 0x1000, 4K\n',
);
const input = synth('tx write 0x100 00000011 00000007\ntx write 0x1010 1 2 3').text;
const decoded = (...flags) =>
  jsonLines(cli(['--json', '--map', map, ...flags], { input }).stdout).filter(({ type }) => type === 'transaction');

longTest('a register shows its fields, and each word of a burst its name', () => {
  const [registers, memory] = decoded();
  expect(registers).toMatchObject({
    label: 'CTRL',
    fields: { MODE: 1, GO: 1 },
    valueNames: { MODE: 'burst' },
    registers: [{ register: 'CTRL' }, { register: 'COUNT', value: '0x00000007' }],
  });
  expect([memory.label, memory.registers]).toEqual(['ram+0x10', undefined]);
  expect(cli(['--map', map], { input }).stdout).toMatch(/CTRL.*MODE=burst.*COUNT/);
});

test.each(
  someOf([
    ['ram', '0x00001010'],
    ['CTRL', '0x00000100'],
    ['COUNT', '0x00000100'],
  ]),
)('--address %s', (name, address) => expect(decoded('--address', name)).toMatchObject([{ address }]));

test('a name that the map lacks is refused, with those that it has', () =>
  expect(cli(['--map', map, '--address', 'rom'], { input })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/nothing is named "rom".*CTRL/),
  }));

test.each([
  ['A, 0, 4\nB.X 1', /line 2: .*belongs to no entry/],
  ['A, 0, 4\nA.X 32:0', /line 2: bit 32/],
  ['A, 0, 4\nA.X 1:0 4=big', /line 2: "4" is no value of bits 1:0/],
])('the map %j is refused', (text, message) => expect(() => parseMapFile(text)).toThrow(message));
