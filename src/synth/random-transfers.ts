/** The mix of transactions in random traffic. */
import type { Direction } from '../model/places.js';
import { MASK } from '../protocol/link/ordered-sets.js';
import type { Random } from './random.js';
import type { TransferStep } from './script.js';

const REGIONS = [0x0000_0000, 0x0400_0000, 0x8000_0000];
/** Registers whose random contents leave the address map alone. */
const HARMLESS_REGISTERS = [0x08, 0x10, 0x14];

/** Usually near the one before, so that addresses compress. */
export function randomAddress(random: Random, previous: number): number {
  if (random.chance(0.6)) return (previous + 4 * random.below(32)) >>> 0;
  return REGIONS[random.below(REGIONS.length)] + 4 * random.below(1 << 18);
}

export function randomTransfer(random: Random, dir: Direction, memoryAddress: number): TransferStep {
  const roll = random.below(20);
  const kind =
    roll < 10 ? 'write' : roll < 17 ? 'read' : roll < 18 ? 'interrupt' : roll < 19 ? 'config-write' : 'config-read';
  const inMemory = kind === 'write' || kind === 'read';
  let data = random.bytes(inMemory && random.chance(0.55) ? 4 * (2 + random.below(15)) : 4);
  if (kind === 'write' && random.chance(0.1)) data = data.map((byte, at) => (at & 2 ? byte : MASK));
  const address = inMemory ? memoryAddress : kind === 'interrupt' ? undefined : HARMLESS_REGISTERS[random.below(3)];
  return {
    do: 'transfer',
    dir,
    kind,
    address,
    data,
    latency: 4 + random.below(40),
    answered: true,
    blocking: false,
    times: 1,
  };
}
