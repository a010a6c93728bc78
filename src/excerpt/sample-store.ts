/** The samples that a cut may need: in memory while they fit, and otherwise in temporary files. */
import { closeSync, readSync, writeFileSync } from 'node:fs';
import { type Changes, Snapshot } from '../capture/changes.js';
import { setLevels } from '../capture/raw-samples.js';
import { fromSystem, inFile } from '../errors.js';
import { free } from '../input/free.js';
import { openScratchFile } from '../input/scratch-file.js';
import { LIMITS } from '../limits.js';
import { changesIn, rawSamplesIn, type Segment, segmentOf } from './segments.js';

/** A segment counts as at least this large, so that the limits bound their number too. */
const LEAST_BYTES = 1 << 12;
/** A file is given back only when all its segments are dropped, so none may be too large. */
const FILE_BYTES = 128 << 20;
/** The share of its memory past which the next few batches may not fit. */
const NEARLY_FULL = 0.75;

interface Spill {
  descriptor: number;
  size: number;
  segments: number;
}

interface Stored extends Pick<Segment, 'endTime' | 'shape'> {
  bytes: number;
  held: ArrayBuffer | { file: Spill; position: number; length: number };
}

export class SampleStore {
  /** The levels before the first step that is held. */
  readonly start: Snapshot;
  /** Of the last step, in ticks. */
  endTime = -Infinity;
  bytes = 0;
  private readonly segments: Stored[] = [];
  private bytesInMemory = 0;
  private file: Spill | undefined;
  /** Holds the segment that was last read from a file. */
  private loaded = new Uint8Array(0);

  constructor(signals: number) {
    this.start = new Snapshot(signals);
  }

  get isAboutToSpill(): boolean {
    return !this.file && this.bytesInMemory > NEARLY_FULL * LIMITS.cutMemoryBytes;
  }

  /** The block is the store's from here on. */
  add({ endTime, shape, block }: Segment): void {
    const bytes = Math.max(LEAST_BYTES, block.byteLength);
    const fits = this.bytesInMemory + bytes <= LIMITS.cutMemoryBytes;
    if (fits || shape.is === 'changes') {
      this.segments.push({ endTime, shape, bytes, held: fits ? block : this.spill(block) });
      this.bytes += bytes;
      if (fits) this.bytesInMemory += bytes;
    }
    // Samples that seldom change would fill the disk far sooner than their changes.
    else for (const changes of changesIn(shape, block)) this.add(segmentOf(changes)!);
    this.endTime = endTime;
    if (!fits) free(block);
  }

  /** Drops the oldest segments, but never the last, for as long as `isNeedless` holds of their last time. */
  dropWhile(isNeedless: (ticks: number) => boolean): void {
    while (this.segments.length > 1 && isNeedless(this.segments[0].endTime)) {
      const segment = this.segments.shift()!;
      const { shape, endTime } = segment;
      const block = this.load(segment);
      if (shape.is === 'raw') setLevels(this.start, rawSamplesIn(shape, block), endTime + 1);
      else for (const changes of changesIn(shape, block)) this.start.advance(changes, changes.steps);
      this.release(segment);
    }
  }

  /** All that is held, oldest first. Each batch is valid until the next. */
  *read(): Generator<Changes> {
    for (const segment of this.segments) yield* changesIn(segment.shape, this.load(segment));
  }

  hasStepAt(isWanted: (ticks: number) => boolean): boolean {
    for (const { times, steps } of this.read()) if (times.subarray(0, steps).some(isWanted)) return true;
    return false;
  }

  close(): void {
    for (const segment of this.segments.splice(0)) this.release(segment);
  }

  private spill(block: ArrayBuffer): Stored['held'] {
    if (!this.file || this.file.size > FILE_BYTES) this.file = { descriptor: openScratchFile(), size: 0, segments: 0 };
    const { file } = this;
    try {
      writeFileSync(file.descriptor, new Uint8Array(block));
    } catch (error) {
      throw inFile('the temporary folder', fromSystem(error));
    }
    const held = { file, position: file.size, length: block.byteLength };
    file.size += held.length;
    file.segments++;
    return held;
  }

  private load({ held }: Stored): ArrayBuffer {
    if (!('file' in held)) return held;
    if (this.loaded.length < held.length) this.loaded = new Uint8Array(2 * held.length);
    readSync(held.file.descriptor, this.loaded, 0, held.length, held.position);
    return this.loaded.buffer;
  }

  private release({ held, bytes }: Stored): void {
    this.bytes -= bytes;
    if (!('file' in held)) {
      this.bytesInMemory -= bytes;
      return free(held);
    }
    if (--held.file.segments > 0) return;
    closeSync(held.file.descriptor);
    if (held.file === this.file) this.file = undefined;
  }
}
