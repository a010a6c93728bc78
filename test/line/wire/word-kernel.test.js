import fc from 'fast-check';
import { CONTROL, disparityAfter, encode, NEGATIVE, REVERSED } from '../../../src/model/code-table.js';
import { SymbolDecoder } from '../../../src/line/linecode/symbol-decoder.js';
import { SymbolQueue } from '../../../src/line/linecode/symbols.js';
import { IDLE } from '../../../src/protocol/link/ordered-sets.js';
import { Aligner } from '../../../src/line/wire/aligner.js';
import { UNKNOWN_SHIFT } from '../../../src/line/wire/packer.js';
import { readInKernel } from '../../../src/line/wire/word-kernel.js';
import { holds, seeds, shares } from '../../support/property.js';

const WORDS = 6000;
/** D21.5 is the same in both columns, so a long run of it never checks the disparity. */
const NEUTRAL = 0xb5;

/** Bits, with 2 for one that is unknown. */
function streamOf(seed, lastBitFirst, faults) {
  const random = (count) => (seed = (seed * 48271) % 2147483647) % count;
  const bits = [];
  for (let at = 0, disparity = NEGATIVE; at < WORDS; at++) {
    const value = at > 3000 && at < 5200 ? NEUTRAL : at % 50 < 12 ? IDLE : random(CONTROL);
    const code = encode(value, disparity);
    disparity = disparityAfter(code, disparity);
    for (let bit = 9; bit >= 0; bit--) bits.push(((lastBitFirst ? REVERSED[code] : code) >> bit) & 1);
  }
  for (const [share, kind] of faults) {
    const at = Math.floor(share * bits.length);
    bits.splice(at, 1, ...{ flip: [1 - (bits[at] & 1)], unknown: [2], slip: [] }[kind]);
  }
  return bits;
}

function samplesOf(bits, width, shift) {
  return Int32Array.from({ length: Math.floor(bits.length / width) }, (_, at) => {
    const own = bits.slice(at * width, (at + 1) * width);
    const packed = own.reduce((sample, bit) => (sample << 1) | (bit === 2 ? 1 << UNKNOWN_SHIFT : bit), 0);
    // The lines below belong to the other direction.
    return (packed << shift) | (at % (1 << shift));
  });
}

test('the kernel gives the same symbols as the aligner and the decoder', () =>
  holds(
    200,
    {
      seed: seeds,
      width: fc.constantFrom(1, 2, 3, 4, 5, 6, 7, 8, 10),
      shift: fc.integer({ min: 0, max: 3 }),
      lastBitFirst: fc.boolean(),
      size: fc.integer({ min: 512, max: 1000 }),
      faults: fc.array(fc.tuple(shares, fc.constantFrom('flip', 'unknown', 'slip')), { maxLength: 2 }),
    },
    ({ seed, width, shift, lastBitFirst, size, faults }) => {
      const all = samplesOf(streamOf(seed, lastBitFirst, faults), width, shift);
      let takenInKernel = 0;
      const [fast, general] = [true, false].map((inKernel) => {
        const queue = new SymbolQueue();
        const [aligner, decoder] = [new Aligner(width, lastBitFirst, 'serial', queue), new SymbolDecoder(queue)];
        const progress = [];
        for (let from = 0; from < all.length; from += size) {
          const samples = all.subarray(from, from + size);
          const batch = { samples, times: Float64Array.from(samples, (_, at) => from + at), count: samples.length };
          const taken = inKernel ? readInKernel(aligner, decoder, batch, shift) : 0;
          takenInKernel += taken;
          aligner.push(batch, shift, taken);
          decoder.run();
          progress.push([queue.ready, aligner.heldSince]);
        }
        return [progress, queue.symbols.subarray(0, queue.end), queue.times.subarray(0, queue.end)].join('\n');
      });
      expect(takenInKernel).toBeGreaterThan(faults.length === 0 ? all.length / 2 : -1);
      expect(fast === general).toBe(true);
    },
  ));
