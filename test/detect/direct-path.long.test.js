import fc from 'fast-check';
import { zipSync } from 'fflate';
import { DirectPath } from '../../src/detect/follow/direct-path.js';
import { openSource } from '../../src/read/input/bytes.js';
import { decodeSource } from '../../src/pipeline/decode.js';
import { chunked, synth } from '../support/captures.js';
import { channelsOf, dsViewMembers, rawSamples } from '../support/instruments.js';
import { holds, seeds, shares, longTest } from '../support/property.js';

const RATE = 50e6;

function samplesOf(script, { pins = 2, seed = 1, bytes = 1 }) {
  const settings = { format: 'csv', pins: { tx: pins, rx: pins }, clockRate: 10.03e6, sampleRate: RATE, seed };
  return rawSamples(synth(script, settings).text, RATE, bytes);
}

/** The records, and how many strides went by without their changes being made. A session has no `sampleBytes`. */
async function read(chunks, sampleBytes, withoutDirectPath) {
  const { skipToRunUp } = DirectPath.prototype;
  const records = [];
  let skipped = 0;
  DirectPath.prototype.skipToRunUp = function (behind) {
    const skips = skipToRunUp.call(this, behind);
    skipped += Number(skips);
    return skips;
  };
  try {
    const options = { ...(sampleBytes && { inputFormat: 'binary', sampleRate: RATE, sampleBytes }), withoutDirectPath };
    for await (const batch of decodeSource(openSource(chunks), options)) records.push(...batch);
  } finally {
    DirectPath.prototype.skipToRunUp = skipToRunUp;
  }
  return { records, skipped };
}

/** Each spoils the samples from one of them on. The clock is the lowest bit. */
const TROUBLES = {
  'a flipped bit': (samples, at, bytes) => change(samples, at, 5, bytes, (byte) => byte ^ 2),
  'a lost clock pulse': (samples, at, bytes) => change(samples, at, 6, bytes, (byte) => byte & ~1),
  'a stopped clock': (samples, at, bytes) => change(samples, at, 30_000, bytes, (byte) => byte & ~1),
  'a stuck pin': (samples, at, bytes) => change(samples, at, 100_000, bytes, (byte) => byte | 2),
  'another busy signal': (samples, at, bytes) =>
    change(samples, at + (bytes - 1), 200_000, bytes, (byte, sample) => byte | (sample & 4 ? 128 : 0)),
};

function change(samples, start, count, bytes, spoil) {
  for (let sample = 0; sample < count && start + sample * bytes < samples.length; sample++)
    samples[start + sample * bytes] = spoil(samples[start + sample * bytes], sample);
}

test('a healthy link takes the direct path, and gives the same records', async () => {
  const samples = samplesOf('random 1500', {});
  const [direct, general] = [await read([samples], 1, false), await read([samples], 1, true)];
  expect([direct.skipped > 2, general.skipped]).toEqual([true, 0]);
  expect(direct.records.at(-1)).toMatchObject({ transactions: 1500, errors: 0 });
  expect(JSON.stringify(direct.records)).toBe(JSON.stringify(general.records));
});

longTest('a DSView session takes the direct path too', async () => {
  const settings = { format: 'csv', pins: { tx: 2, rx: 2 }, clockRate: 10.03e6, sampleRate: 100e6 };
  const session = zipSync(dsViewMembers(channelsOf(synth('random 1500', settings).text)));
  const [direct, general] = [await read([session], undefined, false), await read([session], undefined, true)];
  expect([direct.skipped > 2, general.skipped]).toEqual([true, 0]);
  expect(direct.records.at(-1)).toMatchObject({ transactions: 1500, errors: 0 });
  expect(JSON.stringify(direct.records)).toBe(JSON.stringify(general.records));
});

longTest('the two paths agree at any width and chunking, whatever goes wrong', () =>
  holds(
    8,
    {
      seed: seeds,
      pins: fc.integer({ min: 1, max: 3 }),
      bytes: fc.integer({ min: 1, max: 3 }),
      troubles: fc.array(fc.tuple(fc.constantFrom(...Object.keys(TROUBLES)), shares), { maxLength: 2 }),
      sizes: fc.array(fc.integer({ min: 1000, max: 300_000 }), { minLength: 1, maxLength: 4 }),
    },
    async ({ seed, pins, bytes, troubles, sizes }) => {
      const samples = samplesOf(`random ${800 * pins}`, { pins, seed, bytes });
      for (const [name, share] of troubles)
        TROUBLES[name](samples, bytes * Math.floor((0.3 + 0.7 * share) * (samples.length / bytes)), bytes);
      const [direct, general] = [await read(chunked(samples, sizes), bytes, false), await read([samples], bytes, true)];
      expect(JSON.stringify(direct.records)).toBe(JSON.stringify(general.records));
    },
  ),
);
