import fc from 'fast-check';
import { Changes, Snapshot } from '../../../src/read/capture/changes.js';
import { Random } from '../../../src/synth/random.js';
import { sampleInKernel } from '../../../src/line/wire/edge-kernel.js';
import { Packer } from '../../../src/line/wire/packer.js';
import { createStateSampler } from '../../../src/line/wire/state-samplers.js';
import { holds, seeds } from '../../support/property.js';

const [SIGNALS, STEPS] = [6, 3000];

function randomChanges(random) {
  const changes = new Changes();
  for (let step = 0; step < STEPS; step++) {
    for (let count = random.below(4); count > 0; count--) changes.add(random.below(SIGNALS), random.below(1024), 0);
    changes.closeStep(10 * step);
  }
  return changes;
}

test('the kernel takes the same samples as the packer and the sampler', () =>
  holds(
    240,
    { seed: seeds, edge: fc.constantFrom('rising', 'falling'), hasValid: fc.boolean(), from: fc.nat(500) },
    ({ seed, edge, hasValid, from }) => {
      const random = new Random(seed);
      const changes = randomChanges(random);
      const line = () => ({ signal: random.below(SIGNALS), bit: random.below(10), inverted: random.below(2) === 1 });
      const lines = Array.from({ length: 1 + random.below(13) }, line);
      const strobe = {
        kind: 'clock',
        edge,
        clock: { signal: 0, bit: 0 },
        ...(hasValid && { valid: { signal: 1, bit: 0 } }),
      };
      const [fast, general] = [true, false].map((inKernel) => {
        const [packer, sampler] = [new Packer(lines, strobe, new Snapshot(SIGNALS)), createStateSampler(strobe, false)];
        if (inKernel) expect(sampleInKernel(packer, sampler, changes, from, STEPS)).toBe(true);
        else {
          packer.run(changes, from, STEPS);
          sampler.run(packer.states, changes, from, STEPS);
        }
        return [
          packer.state,
          ...[sampler.samples, sampler.times].map((values) => values.slice(0, sampler.count).join()),
        ];
      });
      expect(fast).toEqual(general);
    },
  ));
