/** Notices raw samples that come through a pipe faster than they are decoded. A live analyzer loses samples then. */
import type { DecodeOptions } from '../model/options.js';
import type { ByteSource } from '../read/input/bytes.js';

/** The pace is judged over this long. The first such time is not judged, since it holds the start and detection. */
const JUDGED_MS = 1500;
/** A pipe's buffers and the timers account for a shortfall of less than this share. */
const KEPT_UP = 0.95;
/** If more than this share of the time goes on waiting for input, the sender is slow, and we are not. */
const WAITING_SHARE = 0.5;

export class Pace {
  private last: { time: number; bytes: number; waited: number } | undefined;
  private hasSpoken = false;

  /** `start` and all other times are in milliseconds. */
  constructor(
    private readonly source: Pick<ByteSource, 'bytesRead' | 'waitedMs'>,
    private readonly options: Pick<DecodeOptions, 'sampleRate' | 'sampleBytes'>,
    private readonly start: number,
  ) {}

  /** What there is to say by now. It speaks only once. */
  noticeAt(time: number): string | undefined {
    const { last, source } = this;
    const { sampleRate = 0, sampleBytes = 1 } = this.options;
    if (this.hasSpoken || time - (last?.time ?? this.start) < JUDGED_MS) return undefined;
    this.last = { time, bytes: source.bytesRead, waited: source.waitedMs };
    if (!last) return undefined;
    const elapsed = time - last.time;
    const held = (1000 * (source.bytesRead - last.bytes)) / sampleBytes / elapsed;
    this.hasSpoken = held < KEPT_UP * sampleRate && source.waitedMs - last.waited < WAITING_SHARE * elapsed;
    if (!this.hasSpoken) return undefined;
    const spell = (rate: number): string => `${Number((rate / 1e6).toPrecision(3))} MS/s`;
    return `the samples were taken at ${spell(sampleRate)}, and only ${spell(held)} are decoded; a live analyzer will overrun, so sample more slowly or record to a file`;
  }
}
