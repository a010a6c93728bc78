import { table } from '../support/captures.js';
import { cli, jsonLines, scratch } from '../support/cli.js';

const file = scratch();
const first = () =>
  file('a.csv', table('3f 00 10 L 00 00 01 I 3f 02 M 04 T 9f 01 00 00 00 00 T', 'I*30 P 01 C 01 f0 01 07 T'));
const second = () => file('b.csv', table('70 01 00 00 00 T 3f 00 10 00 00 01 02 03 04 T'));

test('the points of several captures add up, and each has a record', () => {
  const records = jsonLines(cli(['coverage', first(), second(), '--json']).stdout);
  const hit = records.filter(({ count }) => count > 0).map(({ dir, point, count }) => `${dir} ${point} ${count}`);
  expect(hit).toEqual([
    'tx write-word 2',
    'tx read-burst 1',
    'tx interrupt 1',
    'tx masked-write 1',
    'tx read-length-1 1',
    'tx adrmask-1111 3',
    'tx pause-before-data 1',
    'tx pulse-before-address 1',
    'rx read-response 1',
    'rx stop-return 1',
  ]);
  expect(records).toContainEqual({ type: 'coverage', dir: 'rx', point: 'config-read', count: 0 });
});

test('holes come first', () =>
  expect(cli(['coverage', first()]).stdout).toMatch(/^Never exercised.*\n {2}write-burst /));

test.each([
  ['write-word,read-response', 0],
  ['tx:write-word', 0],
  ['rx:write-word', 1],
  ['all', 1],
  ['nonsense', 2],
])('--require %s exits %d', (points, status) =>
  expect(cli(['coverage', first(), '--require', points]).status).toBe(status),
);
