import { byDirection, chunked, content, run, synth } from './support/captures.js';
import { cli } from './support/cli.js';

/** Five samples for each clock, with the clock on D0 and the pins above it. */
function rawSamples(pins, bytes) {
  const { text, sent } = synth('random 30', { format: 'csv', pins: { tx: pins, rx: pins }, clockRate: 10e6 });
  const rows = text
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(','));
  const sampleOf = ([time]) => Math.ceil(time * 50e6 - 1e-6);
  const samples = Buffer.alloc(bytes * (sampleOf(rows.at(-1)) + 1));
  for (const row of rows) {
    const sample = Buffer.alloc(bytes);
    sample.writeUIntLE(parseInt(row.slice(1).reverse().join(''), 2), 0, bytes);
    samples.subarray(bytes * sampleOf(row), bytes * (sampleOf(row) + 5)).fill(sample);
  }
  return { samples, sent };
}

test.each([
  [1, 1, ['D1']],
  [4, 2, ['D1', 'D2', 'D3', 'D4']],
  [4, 3, ['D1', 'D2', 'D3', 'D4']],
])('raw samples of %i pins in %i bytes decode, in any chunks', async (pins, sampleBytes, tx) => {
  const { samples, sent } = rawSamples(pins, sampleBytes);
  const options = { inputFormat: 'binary', sampleRate: 50e6, sampleBytes, tx };
  const { transactions, summary } = await run(chunked(samples, [1, 4097]), options);
  expect(byDirection(transactions).map(content)).toEqual(sent.map(content));
  expect(summary.directions.tx.clockHz).toBe(10e6);
});

test.each([
  [[], /--input-format binary/],
  [['--input-format', 'binary'], /give --sample-rate/],
])('raw samples with the flags %j are refused', (flags, message) =>
  expect(cli(flags, { input: rawSamples(1, 1).samples })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  }),
);

test('memh has a word for each clock, with the first bit that is sent lowest', () => {
  // K28.5 is 0011111010 and then 1100000101.
  const { stdout } = cli(['synth', '-', '--format', 'memh', '--pins', '5'], { input: 'idle 1' });
  expect(stdout.split('\n').slice(1, 5)).toEqual(['001c001c', '000b000b', '00030003', '00140014']);
});
