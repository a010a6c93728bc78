// The module's registers, as the guide lays them out.
import { range } from '../../../src/model/arrays.js';
import { decodeScript } from '../../support/symbols.js';

const spell = ({ address, register, fields, meaning }) =>
  [
    address.slice(-2),
    register,
    ...Object.entries(fields).map(([name, value]) => `${name}=${value.toString(16)}`),
    meaning,
  ]
    .filter(Boolean)
    .join(' ');

test.each(['ffffffff', '5a3c9612', '00000029'])('each register splits %s into its fields', (word) => {
  const { transactions } = decodeScript(
    range(32)
      .map((at) => `tx config-read ${4 * at} ${word}`)
      .join('\n'),
  );
  expect(transactions.map(spell).join('\n')).toMatchSnapshot();
});

test.each([
  ['REVID 00010206', 'VLYNQ 2.6'],
  ['REVID 00020206', 'not the ID of a VLYNQ module'],
  ['AUTNGO 00010000', 'the peer is 2.x'],
  ['AUTNGO 00000000', 'the peer is 1.x'],
  ['INTPENDSET 00000000', 'vectors none'],
  ['RAMS4 00001003', 'region 4 is 0x1000 bytes'],
])('%s means %s', (read, meaning) =>
  expect(decodeScript(`tx config-read ${read}`).transactions[0].meaning).toBe(meaning),
);
