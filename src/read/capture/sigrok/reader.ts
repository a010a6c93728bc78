/** The bytes of samples as sigrok stores them in, whole samples or their changes out. A tick is a sample. */
import type { Finding } from '../../../model/findings.js';
import { type Capture, type Reader, SLICE_BYTES, watchAll, wiresNamed } from '../capture.js';
import { Changes } from '../changes.js';
import { ChangeScanner, endOf, type RawSamples } from '../raw-samples.js';
import { Pending, slices } from '../text.js';
import type { SessionMetadata } from './metadata.js';

/** Some bytes of samples, or a time in which none was taken. */
export type SamplePiece = Uint8Array | 'gap';

export class SigrokReader implements Reader<SamplePiece> {
  readonly capture: Capture;
  readonly findings: Finding[] = [];
  private readonly scanner: ChangeScanner;
  /** The last sample that went out, and the bytes after it. */
  private readonly pending = new Pending();
  private readonly unitSize: number;
  private readonly bits: number[];
  private samples = 0;

  constructor(
    { probes, unitSize, sampleRate }: Pick<SessionMetadata, 'probes' | 'unitSize' | 'sampleRate'>,
    useFastPaths = true,
  ) {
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
    this.scanner = new ChangeScanner(useFastPaths);
    this.unitSize = unitSize;
    this.bits = probes.map(({ bit }) => bit);
    this.pending.append(new Uint8Array(unitSize));
  }

  *push(bytes: SamplePiece): Generator<Changes, void> {
    for (const raw of this.pushRaw(bytes)) yield* raw instanceof Changes ? [raw] : this.scanner.batches(raw);
  }

  *pushRaw(bytes: SamplePiece): Generator<RawSamples | Changes, void> {
    const { pending, unitSize, bits } = this;
    if (bytes === 'gap') {
      const gap = new Changes();
      gap.marks.push({ step: 0, gap: true });
      gap.closeStep(this.samples);
      yield gap;
      return;
    }
    for (const slice of slices(bytes, SLICE_BYTES)) {
      pending.append(slice);
      const whole = pending.bytes.subarray(0, pending.length - (pending.length % unitSize));
      if (whole.length === unitSize) continue;
      // Every wire changes at the first sample.
      if (this.samples === 0) for (let byte = 0; byte < unitSize; byte++) whole[byte] = ~whole[unitSize + byte];
      const raw = { unitSize, bits, watched: this.capture.watched, bytes: whole, first: this.samples };
      this.samples = endOf(raw);
      yield raw;
      pending.consume(whole.length - unitSize);
    }
  }

  nudge(): Changes[] {
    return [];
  }

  *end(): Generator<Changes, void> {
    if (this.pending.length > this.unitSize)
      this.findings.push({ code: 'file-truncated', message: 'the last sample is cut off' });
    const last = new Changes();
    last.closeStep(this.samples);
    yield last;
  }
}
