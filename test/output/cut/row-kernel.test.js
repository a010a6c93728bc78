import fc from 'fast-check';
import { Changes } from '../../../src/read/capture/changes.js';
import { RowKernel } from '../../../src/output/excerpt/row-kernel.js';
import { SampleStore } from '../../../src/output/excerpt/sample-store.js';
import { segmentOf } from '../../../src/output/excerpt/segments.js';
import { VcdWriter } from '../../../src/output/cut/vcd-writer.js';
import { holds, seeds } from '../../support/property.js';

const SIGNALS = 6;
const BATCHES = 8;

/** Signal 0 is a bus. `trouble` comes in one batch, which the kernel must leave to the general path. */
function storeOf(seed, firstTick, trouble) {
  const random = (count) => (seed = (seed * 48271) % 2147483647) % count;
  const store = new SampleStore(SIGNALS);
  for (let batch = 0, time = firstTick; batch < BATCHES; batch++) {
    const changes = new Changes();
    for (let step = 0; step < 200; step++) {
      for (let signal = 0; signal < SIGNALS; signal++) {
        const unknown = Number(trouble === 'unknown' && batch === 3 && random(9) === 0);
        if (batch + step === 0 || random(4) === 0)
          changes.add(signal, random(signal === 0 ? 2 ** 30 : 2) & ~unknown, unknown);
      }
      changes.closeStep((time += 1 + random(3) * 10 ** random(4)));
    }
    if (trouble === 'gap' && batch === 3) changes.marks.push({ step: 50, gap: true });
    store.add(segmentOf(changes));
  }
  return store;
}

function vcdOf(store, layout, kernelFor) {
  const original = RowKernel.for;
  RowKernel.for = kernelFor;
  try {
    return Array.from(new VcdWriter(store, layout).pieces({}, {}), String).join('');
  } finally {
    RowKernel.for = original;
  }
}

test('the kernel writes the same VCD as the general path', () =>
  holds(
    300,
    {
      seed: seeds,
      busBits: fc.integer({ min: 0, max: 28 }),
      firstTick: fc.constantFrom(0, 99_990_000, 4e9, 1e11),
      nsPerTick: fc.constantFrom(1e-6, 1e-3, 1, 1e3 / 24, 10),
      startNs: fc.constantFrom(0, -5000, 123_456.789),
      trouble: fc.constantFrom('none', 'unknown', 'gap'),
    },
    ({ seed, busBits, firstTick, nsPerTick, startNs, trouble }) => {
      const store = storeOf(seed, firstTick, trouble);
      const bus = Array.from({ length: busBits }, (_, bit) => ({ signal: 0, bit }));
      const lines = [...bus, ...[1, 2, 4, 5].map((signal) => ({ signal, bit: 0 }))];
      const wires = lines.map((line, at) => ({ ...line, name: `w${at}` }));
      const toNs = (ticks) => startNs + ticks * nsPerTick;
      const [from, to] = [firstTick + 1000, store.endTime - 1000].map(toNs);
      const layout = { wires, addedClocks: [], from, to, axis: { nsPerTick, startNs } };
      const kernel = RowKernel.for(wires, SIGNALS, layout.axis);
      const [fast, general] = [kernel, undefined].map((it) => vcdOf(store, layout, () => it));
      expect(kernel.times.length).toBeGreaterThan(0);
      expect(fast).toBe(general);
    },
  ));
