/** The raw samples of a sigrok session in, changes out. A tick is a sample. */
import type { Remark } from '../../findings.js';
import { type Capture, type Reader, SLICE_BYTES, watchAll } from '../capture.js';
import { Changes } from '../changes.js';
import { Pending, slices } from '../text.js';
import type { SessionMetadata } from './metadata.js';

export class SigrokReader implements Reader {
  readonly capture: Capture;
  readonly remarks: Remark[] = [];
  private readonly changes = new Changes();
  private readonly pending = new Pending();
  private readonly signalOfBit: Int32Array;
  /** For each 32 bits of a sample: their last value, and which are watched. */
  private readonly previous: Int32Array;
  private readonly wanted: Int32Array;
  private samples = 0;

  constructor(private readonly metadata: SessionMetadata) {
    const { probes, unitSize, sampleRate } = metadata;
    const signals = probes.map(({ name }) => ({ names: [{ path: name }], width: 1, logic: true }));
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
    this.previous = new Int32Array(Math.ceil(unitSize / 4));
    this.wanted = this.previous.slice();
    this.signalOfBit = new Int32Array(unitSize * 8);
    probes.forEach(({ bit }, signal) => (this.signalOfBit[bit] = signal));
  }

  *push(bytes: Uint8Array): Generator<Changes, void> {
    const { pending, changes, metadata } = this;
    // One byte can hold eight changes, so slices are smaller than for text.
    for (const slice of slices(bytes, SLICE_BYTES / 4)) {
      pending.append(slice);
      const end = pending.length - (pending.length % metadata.unitSize);
      if (end === 0) continue;
      const view = new DataView(pending.bytes.buffer, pending.bytes.byteOffset);
      if (this.samples === 0)
        this.previous.forEach((_, part) => (this.previous[part] = ~view.getInt32(4 * part, true)));
      this.wanted.fill(0);
      metadata.probes.forEach(
        ({ bit }, signal) => (this.wanted[bit >> 5] |= this.capture.watched[signal] << (bit & 31)),
      );
      this.scan(view, end);
      pending.consume(end);
      if (changes.steps > 0) yield changes;
      changes.drop();
    }
  }

  nudge(): Changes[] {
    return [];
  }

  *end(): Generator<Changes, void> {
    if (this.pending.length > 0) this.remarks.push({ code: 'file-truncated', message: 'the last sample is cut off' });
    this.changes.closeStep(this.samples);
    yield this.changes;
  }

  private scan(view: DataView, end: number): void {
    const { changes, previous, wanted, signalOfBit } = this;
    const { unitSize } = this.metadata;
    changes.reserve(end, end * 8);
    const { times, ends, signals, levels } = changes;
    let { steps, count } = changes;
    let sample = this.samples;
    const narrow = previous.length === 1;
    for (let at = 0; at < end; at += unitSize, sample++) {
      // Most samples repeat the one before.
      if (narrow && ((view.getInt32(at, true) ^ previous[0]) & wanted[0]) === 0) continue;
      const before = count;
      for (let part = 0; part < previous.length; part++) {
        const word = view.getInt32(at + 4 * part, true);
        for (let changed = (word ^ previous[part]) & wanted[part]; changed !== 0; changed &= (changed - 1) | 0) {
          const bit = 31 - Math.clz32(changed & -changed);
          signals[count] = signalOfBit[part * 32 + bit];
          levels[count++] = (word >> bit) & 1;
        }
        previous[part] = word;
      }
      if (count === before) continue;
      times[steps] = sample;
      ends[steps++] = count;
    }
    changes.steps = steps;
    changes.count = count;
    this.samples = sample;
  }
}
