/** The raw samples of a sigrok session in, changes out. A tick is a sample. */
import type { Finding } from '../../findings.js';
import { Kernel } from '../../kernel/kernel.js';
import * as at from '../../kernel/layout.js';
import { type Capture, type Reader, SLICE_BYTES, watchAll, wiresNamed } from '../capture.js';
import { Changes } from '../changes.js';
import { Pending, slices } from '../text.js';
import type { SessionMetadata } from './metadata.js';

export class SigrokReader implements Reader {
  readonly capture: Capture;
  readonly findings: Finding[] = [];
  private readonly changes = new Changes();
  private readonly pending = new Pending();
  private readonly kernel: Kernel | undefined;
  /** The last sample, and the signal at each of its bits, or -1. */
  private readonly previous: Uint8Array;
  private readonly signalOfBit: Int32Array;
  private samples = 0;

  constructor(
    private readonly metadata: SessionMetadata,
    useFastPaths = true,
  ) {
    const { probes, unitSize, sampleRate } = metadata;
    const signals = wiresNamed(probes.map(({ name }) => name));
    this.capture = {
      format: 'sigrok',
      dialect: 'session',
      signals,
      nsPerTick: sampleRate ? 1e9 / sampleRate : null,
      stepsAreSamples: false,
      sampled: true,
      sampleTicks: 1,
      watched: watchAll(signals),
    };
    this.kernel = useFastPaths && 8 * unitSize <= at.MOST_WIRES ? Kernel.shared : undefined;
    this.previous = new Uint8Array(unitSize);
    this.signalOfBit = new Int32Array(8 * unitSize).fill(-1);
    probes.forEach(({ bit }, signal) => (this.signalOfBit[bit] = signal));
  }

  *push(bytes: Uint8Array): Generator<Changes, void> {
    const { pending, changes, kernel } = this;
    const { unitSize } = this.metadata;
    for (const slice of slices(bytes, SLICE_BYTES)) {
      pending.append(slice);
      const end = pending.length - (pending.length % unitSize);
      if (this.samples === 0 && end > 0) this.begin();
      for (let start = 0; start < end;) {
        const stop = kernel ? this.scanFast(kernel, start, end) : this.scan(start, end);
        this.samples += (stop - start) / unitSize;
        start = stop;
        if (changes.steps > 0) yield changes;
        changes.drop();
      }
      pending.consume(end);
    }
  }

  nudge(): Changes[] {
    return [];
  }

  *end(): Generator<Changes, void> {
    if (this.pending.length > 0) this.findings.push({ code: 'file-truncated', message: 'the last sample is cut off' });
    this.changes.closeStep(this.samples);
    yield this.changes;
  }

  /** Every wire changes at the first sample. */
  private begin(): void {
    this.previous.set(this.previous.map((_, byte) => ~this.pending.bytes[byte]));
  }

  /** Both scans stop once they have a batch of changes, and return where. */
  private scanFast(kernel: Kernel, start: number, end: number): number {
    const { probes, unitSize } = this.metadata;
    const { bytes } = this.pending;
    kernel.load(bytes.subarray(start), end - start);
    kernel.setWires(this.capture.watched, (signal) => probes[signal].bit);
    kernel.bytes.set(this.previous, at.WIRE_LEVELS);
    kernel.set(at.TIME, this.samples);
    const stop = start + kernel.run.scanSamples(at.INPUT, at.INPUT + end - start, unitSize) - at.INPUT;
    kernel.collect(this.changes);
    this.previous.set(bytes.subarray(stop - unitSize, stop));
    return stop;
  }

  private scan(start: number, end: number): number {
    const { changes, previous, signalOfBit } = this;
    const { bytes } = this.pending;
    const { watched } = this.capture;
    let place = start;
    for (let sample = this.samples; place < end && changes.count < at.SAMPLE_BATCH; sample++) {
      const before = changes.count;
      for (let byte = 0; byte < previous.length; previous[byte++] = bytes[place++]) {
        for (let changed = bytes[place] ^ previous[byte]; changed !== 0; changed &= changed - 1) {
          const bit = 31 - Math.clz32(changed & -changed);
          const signal = signalOfBit[8 * byte + bit];
          if (signal >= 0 && watched[signal]) changes.add(signal, (bytes[place] >> bit) & 1, 0);
        }
      }
      if (changes.count > before) changes.closeStep(sample);
    }
    return place;
  }
}
