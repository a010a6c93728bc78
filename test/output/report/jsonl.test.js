import fc from 'fast-check';
import { jsonFormatter, jsonLine } from '../../../src/output/report/formats/jsonl.js';
import { spelled } from '../../../src/model/text-buffer.js';
import { run, synth } from '../../support/captures.js';
import { holds, longTest, seeds } from '../../support/property.js';

test('a number is spelled as String spells it', () =>
  holds(
    4800,
    {
      value: fc.oneof(
        fc.double(),
        fc.maxSafeNat().map((count) => count / 1000),
        fc.nat().map((count) => count / 1000),
      ),
    },
    ({ value }) => void expect(spelled((out) => out.number(value))).toBe(String(value)),
  ));

test("an event's line is that of JSON.stringify, whatever it holds", () =>
  holds(2400, { value: fc.jsonValue({ stringUnit: 'binary' }), text: fc.string() }, ({ value, text }) => {
    const record = { type: 'event', absent: undefined, [`${text}\x1b`]: text, value, list: [undefined, NaN] };
    expect(spelled((out) => jsonFormatter('little')(record, out))).toBe(jsonLine(record));
  }));

longTest("a transaction's line is that of JSON.stringify, damaged or not", () =>
  holds(48, { seed: seeds, endian: fc.constantFrom('little', 'big') }, async ({ seed, endian }) => {
    const { text } = synth('random 30\ntx noise 0.002\nrx noise 0.002\nrandom 30', { seed, clockRate: 99.3e6 });
    const labels = [{ name: 'a "b" \\', address: 0, size: 2 ** 32 }];
    const format = jsonFormatter(endian);
    for (const { words, ...record } of (await run(text, { endian, labels })).transactions)
      expect(spelled((out) => format(record, out))).toBe(`${JSON.stringify({ ...record, words })}\n`);
  }),
);
