import fc from 'fast-check';
import { range } from '../../../src/model/arrays.js';
import { Random } from '../../../src/synth/random.js';
import { chunked, content, InputError, run, synth } from '../../support/captures.js';
import { breaches, flipSubject } from '../../support/guarantee.js';
import { chunkSizes, holds, longTest, scaled, seeds, shares, someOf, widths } from '../../support/property.js';
import { decodeScript } from '../../support/symbols.js';

const dirs = fc.constantFrom('tx', 'rx');
const word = (number) => ((0x9e3779b1 * (number + 1)) >>> 0).toString(16);
const steps = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n');
const isSent = (sent, seen) =>
  sent.some(
    (it) =>
      it.dir === seen.dir &&
      it.kind === seen.kind &&
      it.data === seen.data &&
      (seen.addressUncertain || new RegExp(`${seen.address}`.replaceAll('?', '.')).test(it.address)),
  );

test.each(
  someOf([
    ['mixed traffic', 'random 30'],
    [
      'outstanding reads of one length',
      `gap 0\n${steps(8, (at) => `tx read ${4 * at} ${word(at)} nowait\ntx write ${4096 + at} ${word(at + 9)}`)}\nidle 60`,
    ],
    ['polling', `gap 1\n${steps(14, (at) => `tx read ${4 * at} ${word(at)} latency=3`)}`],
  ]),
)('the guarantee holds for one flipped bit in %s', (_, script) =>
  holds(150, { seed: seeds, dir: dirs, place: shares, bit: fc.nat(9) }, async ({ seed, dir, place, bit }) => {
    const subject = flipSubject(script, seed);
    expect(breaches(subject, dir, 20 + Math.floor(place * (subject.lastFlip - 20)), 1 << bit)).toEqual([]);
  }),
);

test('a flipped bit on pins is reported, and never gives a false ok', () =>
  holds(
    60,
    { seed: seeds, tx: widths, rx: widths, dir: dirs, bit: fc.nat(1200), striping: fc.constantFrom('bit', 'symbol') },
    async ({ seed, tx, rx, dir, bit, striping }) => {
      const script = `random 6\n${dir} flip ${bit}\nrandom 20\nidle 140`;
      const { transactions, summary, sent } = decodeScript(script, {}, { seed, pins: { tx, rx }, striping });
      expect(summary.errors).toBeGreaterThan(0);
      expect(transactions.filter((seen) => seen.status === 'ok' && !isSent(sent, seen))).toEqual([]);
      expect(transactions.filter((seen) => isSent(sent, seen)).length).toBeGreaterThanOrEqual(sent.length - 2);
    },
  ));

test('doubt ends on a link that is never idle', () =>
  holds(30, { seed: seeds, dir: dirs, bit: fc.nat(600) }, async ({ seed, dir, bit }) => {
    const { transactions } = decodeScript(`gap 0\nrandom 6\n${dir} flip ${bit}\nrandom 120`, {}, { seed });
    expect(transactions.slice(-60).filter(({ status }) => status !== 'ok')).toEqual([]);
  }));

test('a dropped or added bit costs at most 3 writes', () =>
  holds(80, { pins: widths, slip: fc.constantFrom('drop', 'add'), bit: fc.nat(1000) }, async ({ pins, slip, bit }) => {
    const script = `gap 6\ntx ${slip} ${bit}\n${steps(20, (at) => `tx write 0x${word(at + 50)} ${word(at)}`)}`;
    const { transactions, summary, sent } = decodeScript(script, {}, { pins: { tx: pins, rx: pins } });
    const trusted = transactions.filter(({ status }) => status === 'ok');
    expect([summary.errors > 0, trusted.filter((seen) => !isSent(sent, seen))]).toEqual([true, []]);
    expect(trusted.length).toBeGreaterThanOrEqual(17);
  }));

longTest('a capture cut in its traffic has no error and invents nothing', () =>
  holds(80, { seed: seeds, start: shares, symbols: fc.boolean() }, async ({ seed, start, symbols }) => {
    const { text, sent } = synth('random 40', { seed, format: 'csv', symbols });
    const [header, ...rows] = text.trim().split('\n');
    const from = Math.floor((start * rows.length) / 2);
    // What was outstanding before a quiet start cannot be known; see docs/damage.md.
    const opening = await run(`${[header, ...rows.slice(from, from + (symbols ? 16 : 130))].join('\n')}\n`).catch(
      () => undefined,
    );
    fc.pre(opening?.transactions.length !== 0);
    const { transactions, summary } = await run(
      `${[header, ...rows.slice(from, from + rows.length / 2)].join('\n')}\n`,
    );
    expect(summary.errors).toBe(0);
    expect(
      transactions.filter((seen) => seen.status === 'ok' && seen.kind !== 'read-response' && !isSent(sent, seen)),
    ).toEqual([]);
  }),
);

longTest('records come in order of start, the same in any chunking', () =>
  holds(
    30,
    {
      seed: seeds,
      sizes: chunkSizes,
      tx: widths,
      rx: widths,
      format: fc.constantFrom('vcd', 'csv'),
      layer: fc.constantFrom('transactions', 'packets', 'symbols'),
    },
    async ({ seed, sizes, tx, rx, format, layer }) => {
      const { text } = synth('random 8\ntx noise 0.002\nrx drop 900\nrandom 50', { seed, format, pins: { tx, rx } });
      const whole = await run(text, { layer });
      expect((await run(chunked(text, sizes), { layer })).records).toEqual(whole.records);
      const times = whole.records.map(({ time }) => time).filter((time) => typeof time === 'number');
      expect(times).toEqual(times.toSorted((a, b) => a - b));
    },
  ),
);

describe('any bytes give records or a clear refusal', () => {
  const outcome = (input) =>
    run(input).then(
      ({ summary }) => summary.type,
      (error) => (error instanceof InputError ? 'refused' : error),
    );

  test('random bytes', () =>
    holds(
      100,
      {
        head: fc.constantFrom('', '$var wire 1 ! a $end $enddefinitions $end ', 'a,b\n0,1\n', 'PK\x03\x04', '\x1f\x8b'),
        bytes: fc.uint8Array({ maxLength: 400 }),
        sizes: chunkSizes,
      },
      async ({ head, bytes, sizes }) => {
        expect(await outcome(chunked(Buffer.concat([Buffer.from(head, 'latin1'), bytes]), sizes))).toBe('refused');
      },
    ));

  longTest('a capture with bytes overwritten', () =>
    holds(
      100,
      {
        format: fc.constantFrom('vcd', 'csv'),
        symbols: fc.boolean(),
        edits: fc.array(fc.tuple(shares, fc.constantFrom(...'01x#$b,"\n -e9\0ÿ')), { maxLength: 30 }),
        sizes: chunkSizes,
      },
      async ({ format, symbols, edits, sizes }) => {
        const bytes = Buffer.from(synth('random 8', { format, symbols }).text);
        for (const [place, character] of edits) bytes.write(character, Math.floor(place ** 3 * bytes.length), 'latin1');
        expect(['summary', 'refused']).toContain(await outcome(chunked(bytes, sizes)));
      },
    ),
  );

  longTest('any sequence of symbols', () =>
    holds(
      100,
      {
        lines: fc.array(
          fc.tuple(
            dirs,
            fc.array(
              fc.constantFrom(
                ...'/I/ /I/ /T/ /T/ /M/ /P/ /C/ /E/ /0/ /1/ /L/ K28.7 00 01 04 30 b0 f0 91 11 60 0000011111 0011111010'.split(
                  ' ',
                ),
              ),
              { minLength: 1, maxLength: 9 },
            ),
          ),
          { minLength: 20, maxLength: 80 },
        ),
      },
      async ({ lines }) => {
        const script = `tx write 0 1 times=4\n${lines.map(([dir, symbols]) => `${dir} raw ${symbols.join(' ')}`).join('\n')}\ntx raw /T/\nidle 1000\ninit\nidle 20\nrx write 4 5`;
        const { transactions } = await run(synth(script, { format: 'csv', symbols: true }).text, {
          tx: ['tx'],
          rx: ['rx'],
          nibbleOrder: 'type-high',
        });
        expect(content(transactions.at(-1))).toEqual({
          kind: 'write',
          dir: 'rx',
          address: '0x00000004',
          length: 4,
          data: '05000000',
        });
      },
    ),
  );
});

// Nothing can be promised once several bits are flipped, so this holds the rate.
longTest(
  'a word that is replaced by any other, and is seen to be bad, gives a false ok or address in under 3 of 1,000',
  () => {
    const random = new Random(1);
    const subjects = [1, 2, 3, 4].map((seed) => flipSubject('gap 5\nrandom 24', seed));
    const outcomes = range(scaled(3000)).map((turn) => {
      const subject = subjects[turn % subjects.length];
      return breaches(
        subject,
        random.chance(0.5) ? 'tx' : 'rx',
        20 + random.below(subject.lastFlip - 20),
        1 + random.below(1023),
      );
    });
    const seen = outcomes.filter((found) => !found.includes('no bad symbol is reported'));
    const wrong = seen.filter((found) => found.some((breach) => breach.startsWith('false')));
    if (process.env.VLYNQ_DEBUG) console.log(wrong.length, seen.length);
    expect(wrong.slice(Math.floor(0.003 * seen.length))).toEqual([]);
  },
);
