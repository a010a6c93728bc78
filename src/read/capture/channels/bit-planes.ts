/** Turns channels that are stored apart, eight samples to the byte, into samples with a bit for each channel. */
import { Kernel } from '../../../kernel/kernel.js';
import * as at from '../../../kernel/layout.js';

export class BitPlanes {
  /** The bytes of one sample. */
  readonly unitSize: number;
  private readonly planes: Uint8Array;
  private readonly lastLevels: Uint8Array;
  private readonly samples: Uint8Array;
  private readonly kernel: Kernel | undefined;

  /** It takes up to 32 channels. */
  constructor(
    private readonly channels: number,
    useFastPaths = true,
  ) {
    this.unitSize = Math.max(1, Math.ceil(channels / 8));
    // The kernel takes sixteen planes at a time.
    this.planes = new Uint8Array(16 * Math.ceil(this.unitSize / 2) * at.PLANE_STRIDE);
    this.lastLevels = new Uint8Array(channels);
    this.samples = new Uint8Array(8 * at.PLANE_BYTES * this.unitSize);
    this.kernel = useFastPaths ? Kernel.shared : undefined;
  }

  /** A channel's next bytes, with the earliest sample in bit 0. With none, it keeps its last level. */
  set(channel: number, bytes: Uint8Array): void {
    const plane = this.planes.subarray(channel * at.PLANE_STRIDE).subarray(0, at.PLANE_BYTES);
    if (bytes.length === 0) return void plane.fill(255 * this.lastLevels[channel]);
    plane.set(bytes);
    this.lastLevels[channel] = bytes[bytes.length - 1] >> 7;
  }

  /** From the first bytes of every plane. They are valid until the next call. */
  toSamples(length: number): Uint8Array {
    const { kernel, planes, unitSize } = this;
    const samples = this.samples.subarray(0, 8 * length * unitSize);
    if (!kernel) return this.transpose(length, samples.fill(0));
    kernel.load(planes, planes.length);
    kernel.run.transposePlanes(length, unitSize);
    samples.set(kernel.bytes.subarray(at.SAMPLES, at.SAMPLES + samples.length));
    return samples;
  }

  private transpose(length: number, samples: Uint8Array): Uint8Array {
    const { planes, unitSize } = this;
    for (let channel = 0; channel < this.channels; channel++) {
      for (let sample = 0; sample < 8 * length; sample++) {
        const level = (planes[channel * at.PLANE_STRIDE + (sample >> 3)] >> (sample & 7)) & 1;
        samples[sample * unitSize + (channel >> 3)] |= level << (channel & 7);
      }
    }
    return samples;
  }
}
