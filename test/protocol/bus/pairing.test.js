// Responses carry no tag, so one that is lost or doubled must not give another read its data.
import fc from 'fast-check';
import { Random } from '../../../src/synth/random.js';
import { holds, seeds } from '../../support/property.js';
import { decodeNotation } from '../../support/symbols.js';

const hex = (byte) => byte.toString(16).padStart(2, '0');
const dataOf = (read, length) => Array.from({ length }, (_, at) => hex((read + 41 * at) & 255));

/** Read n is of address n, and its data starts with n. `copies` gives how often each is answered. */
function traffic({ seed, inFlight, isMixed, hasInit, pause = 6, copyDelay = 0, reads = 40 }, copies) {
  const random = new Random(seed);
  const lines = { tx: [], rx: [] };
  const put = (dir, at, symbols) => {
    while (lines[dir].length < at) lines[dir].push('I');
    return lines[dir].push(...symbols);
  };
  if (hasInit) for (const dir of ['tx', 'rx']) put(dir, 0, 'Z0 02 Z0 02 Z1 02 Z1 02 L I I'.split(' '));
  const latency = 3 + random.below(40);
  const ends = [];
  for (let read = 0; read < reads; read++) {
    const length = isMixed ? 4 * (1 + random.below(3)) : 4;
    const start = (ends[read - inFlight] ?? 0) + random.below(pause);
    const due = put('tx', start, ['9f', hex(length), hex(read), '00', '00', '00', 'T']) + latency + random.below(4);
    ends[read] = due + 2 * latency;
    for (let copy = 0; copy < copies(read); copy++) {
      const end = put('rx', copy === 0 ? due : lines.rx.length + random.below(copyDelay + 1), [
        'f0',
        hex(length),
        ...dataOf(read, length),
        'T',
      ]);
      if (copy === 0) ends[read] = end;
    }
  }
  return [lines.tx.join(' '), lines.rx.join(' ')];
}

const shapes = { seed: seeds, inFlight: fc.integer({ min: 1, max: 4 }), isMixed: fc.boolean(), hasInit: fc.boolean() };
const readsOf = ({ transactions }) => transactions.filter(({ kind }) => kind === 'read');
const isFalse = ({ status, address, data, latency }) =>
  latency < 0 || (status === 'ok' && data.slice(0, 2) !== address.slice(-2));

test("with one response dropped or doubled anywhere, no read is ok with another's data", () =>
  holds(
    2400,
    {
      ...shapes,
      pause: fc.constantFrom(1, 6, 30, 200),
      copyDelay: fc.constantFrom(0, 12, 40),
      reads: fc.constantFrom(5, 12, 40),
      at: fc.oneof(fc.nat(7), fc.nat(39)),
      count: fc.constantFrom(0, 2),
      tail: fc.constantFrom(24, 1200),
      isTold: fc.boolean(),
    },
    ({ at, count, tail, isTold, ...shape }) => {
      const options = { tail, readsInFlight: isTold ? shape.inFlight : undefined };
      const result = decodeNotation(...traffic(shape, (read) => (read === at ? count : 1)), options);
      expect(readsOf(result).filter(isFalse)).toEqual([]);
    },
  ));

test('with no fault, every read is ok', () =>
  holds(400, shapes, (shape) => {
    const result = decodeNotation(...traffic(shape, () => 1));
    expect([readsOf(result).filter(({ status }) => status === 'ok').length, result.codes]).toEqual([40, []]);
  }));

describe('one read at a time', () => {
  const shape = { seed: 1, inFlight: 1, isMixed: false, hasInit: true };
  const doubted = (result) =>
    readsOf(result).flatMap(({ status }, read) => (status === 'ok' ? [] : `${read} ${status}`));

  test('the flag leaves one pairing beside a lost response', () => {
    const result = decodeNotation(...traffic(shape, (read) => Number(read !== 20)), { readsInFlight: 1 });
    expect([doubted(result), result.codes]).toEqual([['20 unanswered'], ['read-unanswered']]);
  });

  test('without it, the reads before the loss are still ok', () =>
    expect(doubted(decodeNotation(...traffic(shape, (read) => Number(read !== 20))))[0]).toBe('20 uncertain'));
});
