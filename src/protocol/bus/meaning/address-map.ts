/** One direction's address translation (section 2.9): the sender's XAM and the receiver's regions. */
import type { Region } from '../../../model/options.js';
import { FIRST_REGION, REGIONS } from './registers.js';

/** Where an address lands, or else how many regions are known to lie below it. */
export type Translation = { target: number } | { target?: never; passed: number; mappedBytes: number };

export class AddressMap {
  xam: number | undefined = undefined;
  /** RAMS1, RAMO1, RAMS2 and so on. */
  registers: (number | undefined)[] = [];

  constructor(
    private readonly givenXam: number | undefined,
    private readonly givenRegions: Region[] = [],
  ) {
    this.reset();
  }

  get isEmpty(): boolean {
    return this.xam === undefined && this.registers.length === 0;
  }

  /** Back to what the user has given. */
  reset(): void {
    this.xam = this.givenXam;
    this.registers = this.givenRegions.flatMap(({ size, offset }) => [size, offset]);
  }

  /** Undefined makes the register unknown. Offsets of other registers are ignored. */
  set(offset: number, value: number | undefined): void {
    const slot = (offset - FIRST_REGION) / 4;
    if (slot >= 0 && slot < 2 * REGIONS) this.registers[slot] = value;
  }

  forgetRegions(): void {
    this.registers = [];
  }

  /** Undefined where the registers that decide it are not known. */
  translate(address: number): Translation | undefined {
    const { registers } = this;
    let below = 0;
    for (let region = 0; region < REGIONS; region++) {
      const size = registers[2 * region];
      const offset = registers[2 * region + 1];
      if (size === undefined) {
        const laterKnown = registers.slice(2 * region).some((value) => value !== undefined);
        return region === 0 || laterKnown ? undefined : { passed: region, mappedBytes: below };
      }
      if (address < below + size)
        return offset === undefined ? undefined : { target: (offset + address - below) >>> 0 };
      below += size;
    }
    return { passed: REGIONS, mappedBytes: below };
  }
}
