// Branches of the core that the recorded scenarios do not reach.
import { LIMITS } from '../../src/model/limits.js';
import { decodeNotation, decodeScript } from '../support/symbols.js';

test('a packet that never ends is given up once too much waits behind it', () => {
  const real = LIMITS.waitingRecords;
  LIMITS.waitingRecords = 8;
  try {
    const { diagnostics } = decodeNotation(`1f 40 00 10 00 00 ${'5a '.repeat(200)}`, '70 01 00 00 00 T '.repeat(30));
    expect(diagnostics[0]).toMatchObject({ dir: 'tx', message: expect.stringMatching(/^no \/T\/ in the \d+ symbols/) });
  } finally {
    LIMITS.waitingRecords = real;
  }
});

test.each([
  ['', ['address-unmapped']],
  ['tx config-write RAMS3 100 c0000000', []],
])('an address past the only known region, after %j, gives %j', (later, codes) =>
  expect(decodeScript(`tx config-write RAMS1 100 f0000000\n${later}\ntx write 0x400 1`).codes).toEqual(codes),
);

test('a malformed packet may have been a write, so what reads back after it is no mismatch', () => {
  const tx = '3f 00 10 00 00 01 02 03 04 T 3f 00 10 00 00 09 T I*9 bf 00 10 00 00 T';
  const { codes } = decodeNotation(tx, 'I*50 f0 04 09 02 03 04 T', { ram: [{ low: 0x1000, high: 0x1fff }] });
  expect(codes).toEqual(['length-mismatch', 'ram-unchecked']);
});
