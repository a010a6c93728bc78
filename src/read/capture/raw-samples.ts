/** An analyzer's samples as it stores them, and the two scans of them: for every change, or just for a clock's edges. */
import { Kernel } from '../../kernel/kernel.js';
import * as at from '../../kernel/layout.js';
import { Changes, type Snapshot } from './changes.js';

/** Plain data, so that it can be handed to another thread. A tick is a sample. */
export interface RawSamples {
  /** The bytes of one sample, and each signal's bit in it. */
  unitSize: number;
  bits: number[];
  /** Which signals are wanted, as in `Capture`. */
  watched: Uint8Array;
  /** The sample before the first, and then the samples. */
  bytes: Uint8Array;
  /** The tick of the first sample. */
  first: number;
}

/** What a scan for a clock's edges has found. */
export interface ClockEdges {
  /** The samples that were scanned, and the weight that their changes would have. */
  samples: RawSamples;
  weight: number;
  /** It holds the samples and the places of this many edges, until its next scan. */
  kernel: Kernel;
  count: number;
}

export const endOf = ({ bytes, unitSize, first }: RawSamples): number => first + bytes.length / unitSize - 1;

/** The samples from one tick up to another. */
export function partOf(raw: RawSamples, from: number, to = endOf(raw)): RawSamples {
  const { unitSize, bits, watched, bytes, first } = raw;
  const part = bytes.subarray((from - first) * unitSize, (to - first + 1) * unitSize);
  return { unitSize, bits, watched, bytes: part, first: from };
}

/** Sets the watched signals to their levels just before this tick. */
export function setLevels(snapshot: Snapshot, raw: RawSamples, tick: number): void {
  const { bytes, bits, watched } = partOf(raw, tick);
  bits.forEach((bit, signal) => {
    if (!watched[signal]) return;
    snapshot.levels[signal] = (bytes[bit >> 3] >> (bit & 7)) & 1;
    snapshot.unknowns[signal] = 0;
  });
}

export const kernelFor = ({ unitSize }: RawSamples): Kernel | undefined =>
  8 * unitSize <= at.MOST_WIRES ? Kernel.shared : undefined;

/** A scan is given no more samples than this, since it may stop early and the rest would be copied in vain. */
const SCANNED_SAMPLES = 1 << 16;

/** Loads the first samples. Returns the address of their end. */
function load(kernel: Kernel, { bytes, unitSize, bits, watched, first }: RawSamples): number {
  const length = Math.min(bytes.length - unitSize, SCANNED_SAMPLES * unitSize);
  kernel.load(bytes.subarray(unitSize), length);
  kernel.setWires(watched, (signal) => bits[signal]);
  kernel.bytes.set(bytes.subarray(0, unitSize), at.WIRE_LEVELS);
  kernel.set(at.TIME, first);
  return at.INPUT + length;
}

/** The edges to this level of the clock at this bit. It stops after the sample at which the changes reach a weight. */
export function findEdges(kernel: Kernel, raw: RawSamples, bit: number, level: number, weight: number): ClockEdges {
  const { first, unitSize } = raw;
  const stop = kernel.run.scanEdges(at.INPUT, load(kernel, raw), unitSize, bit, level, weight);
  return {
    samples: partOf(raw, first, first + (stop - at.INPUT) / unitSize),
    weight: kernel.get(at.COUNT),
    kernel,
    count: kernel.get(at.STEPS) | 0,
  };
}

/** Turns samples into changes, a batch at a time. */
export class ChangeScanner {
  /** The last batch. */
  readonly changes = new Changes();

  constructor(private readonly useFastPaths = true) {}

  /** Makes a batch of the first samples, and returns the rest. */
  next(raw: RawSamples): RawSamples {
    const kernel = this.useFastPaths ? kernelFor(raw) : undefined;
    this.changes.drop();
    return partOf(raw, raw.first + (kernel ? this.scanFast(kernel, raw) : this.scan(raw)));
  }

  *batches(raw: RawSamples): Generator<Changes, void> {
    for (let rest = raw; rest.first < endOf(raw);) {
      rest = this.next(rest);
      if (this.changes.steps > 0) yield this.changes;
    }
  }

  /** Both scans return how many samples they took. */
  private scanFast(kernel: Kernel, raw: RawSamples): number {
    const stop = kernel.run.scanSamples(at.INPUT, load(kernel, raw), raw.unitSize);
    kernel.collect(this.changes);
    return (stop - at.INPUT) / raw.unitSize;
  }

  private scan({ bytes, unitSize, bits, watched, first }: RawSamples): number {
    const { changes } = this;
    const signalOfBit = new Int32Array(8 * unitSize).fill(-1);
    bits.forEach((bit, signal) => (signalOfBit[bit] = watched[signal] ? signal : -1));
    let taken = 0;
    for (let place = unitSize; place < bytes.length && changes.count < at.SAMPLE_BATCH; taken++) {
      const before = changes.count;
      for (let byte = 0; byte < unitSize; byte++, place++) {
        for (let changed = bytes[place] ^ bytes[place - unitSize]; changed !== 0; changed &= changed - 1) {
          const bit = 31 - Math.clz32(changed & -changed);
          const signal = signalOfBit[8 * byte + bit];
          if (signal >= 0) changes.add(signal, (bytes[place] >> bit) & 1, 0);
        }
      }
      if (changes.count > before) changes.closeStep(first + taken);
    }
    return taken;
  }
}
