import { byDirection, chunked, content, run, synth } from '../../support/captures.js';
import { cli } from '../../support/cli.js';
import { rawSamples } from '../../support/instruments.js';
import { someOf } from '../../support/property.js';

/** Five samples for each clock, with the clock on D0 and the pins above it. */
function recorded(pins, bytes) {
  const { text, sent } = synth('random 30', { format: 'csv', pins: { tx: pins, rx: pins }, clockRate: 10e6 });
  return { samples: rawSamples(text, 50e6, bytes), sent };
}

test.each(
  someOf([
    [1, 1, ['D1']],
    [4, 2, ['D1', 'D2', 'D3', 'D4']],
    [4, 3, ['D1', 'D2', 'D3', 'D4']],
  ]),
)('raw samples of %i pins in %i bytes decode, in any chunks', async (pins, sampleBytes, tx) => {
  const { samples, sent } = recorded(pins, sampleBytes);
  const options = { inputFormat: 'binary', sampleRate: 50e6, sampleBytes, tx };
  const { transactions, summary } = await run(chunked(samples, [1, 4097]), options);
  expect(byDirection(transactions).map(content)).toEqual(sent.map(content));
  expect(summary.directions.tx.clockHz).toBe(10e6);
});

test.each([
  [[], /--input-format binary/],
  [['--input-format', 'binary'], /give --sample-rate/],
])('raw samples with the flags %j are refused', (flags, message) =>
  expect(cli(flags, { input: recorded(1, 1).samples })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  }),
);

test('memh has a word for each clock, with the first bit that is sent lowest', () => {
  // K28.5 is 0011111010 and then 1100000101.
  const { stdout } = cli(['synth', '-', '--format', 'memh', '--pins', '5'], { input: 'idle 1' });
  expect(stdout.split('\n').slice(1, 5)).toEqual(['001c001c', '000b000b', '00030003', '00140014']);
});
