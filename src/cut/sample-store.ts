/** The samples that a cut may need: the latest in memory, and older ones in temporary files. */
import { closeSync, readSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { Changes, Snapshot } from '../capture/changes.js';
import { fromSystem, inFile } from '../errors.js';
import { openScratchFile } from '../input/scratch-file.js';
import { LIMITS } from '../limits.js';

/** Steps plus changes in one segment, which is the unit that is kept or dropped. */
const SEGMENT_WEIGHT = 1 << 15;
/** A step has a time and an end; a change has a signal, a level and its unknown bits. */
const BYTES_PER_WEIGHT = 12;
/** A file is given back only when all its segments are dropped, so none may be too large. */
const FILE_BYTES = 128 << 20;

interface Spill {
  descriptor: number;
  size: number;
  segments: number;
}

interface Segment {
  /** Of its last step, in ticks. */
  endTime: number;
  bytes: number;
  held: Changes | { file: Spill; position: number; length: number };
}

/** Without the room that growing has left. */
function trimmed(changes: Changes): Changes {
  const { steps, count, times, ends, signals, levels, unknowns, hasUnknown, marks } = changes;
  return Object.assign(new Changes(), {
    ...{ steps, count, hasUnknown, marks, times: times.slice(0, steps), ends: ends.slice(0, steps) },
    ...{ signals: signals.slice(0, count), levels: levels.slice(0, count), unknowns: unknowns.slice(0, count) },
  });
}

export class SampleStore {
  /** The levels before the first step that is held. */
  readonly start: Snapshot;
  /** Of the last step, in ticks. */
  endTime = -Infinity;
  bytes = 0;
  private readonly segments: Segment[] = [];
  private readonly open = new Changes();
  /** So many of the first segments are in files. */
  private spilled = 0;
  private bytesInMemory = 0;
  private file: Spill | undefined;

  constructor(signals: number) {
    this.start = new Snapshot(signals);
  }

  add(changes: Changes): void {
    const { open } = this;
    if (changes.steps === 0) return;
    for (const { step, gap } of changes.marks)
      if (gap && step < changes.steps) open.marks.push({ step: open.steps + step, gap });
    open.append(changes, 0, changes.steps);
    this.endTime = changes.times[changes.steps - 1];
    if (open.weight < SEGMENT_WEIGHT) return;
    const bytes = BYTES_PER_WEIGHT * open.weight;
    this.segments.push({ endTime: this.endTime, bytes, held: trimmed(open) });
    open.marks = [];
    open.drop();
    this.bytes += bytes;
    this.bytesInMemory += bytes;
  }

  /** Drops the oldest segments for as long as `isNeedless` holds of their last time. */
  dropWhile(isNeedless: (ticks: number) => boolean): void {
    while (this.segments.length > 0 && isNeedless(this.segments[0].endTime)) {
      const segment = this.segments.shift()!;
      const changes = this.load(segment);
      this.start.advance(changes, changes.steps);
      this.release(segment);
    }
  }

  /** Moves to files what does not fit in memory. */
  spill(): void {
    while (this.bytesInMemory > LIMITS.cutBytes) {
      const segment = this.segments[this.spilled++];
      const packed = serialize(segment.held);
      if (!this.file || this.file.size > FILE_BYTES)
        this.file = { descriptor: openScratchFile(), size: 0, segments: 0 };
      const { file } = this;
      try {
        writeFileSync(file.descriptor, packed);
      } catch (error) {
        throw inFile('the temporary folder', fromSystem(error));
      }
      segment.held = { file, position: file.size, length: packed.length };
      file.size += packed.length;
      file.segments++;
      this.bytesInMemory -= segment.bytes;
    }
  }

  /** All that is held, oldest first. */
  *read(): Generator<Changes> {
    for (const segment of this.segments) yield this.load(segment);
    yield this.open;
  }

  hasStepAt(isWanted: (ticks: number) => boolean): boolean {
    for (const { times, steps } of this.read()) if (times.subarray(0, steps).some(isWanted)) return true;
    return false;
  }

  close(): void {
    for (const segment of this.segments.splice(0)) this.release(segment);
  }

  private load({ held }: Segment): Changes {
    if (held instanceof Changes) return held;
    const packed = Buffer.allocUnsafe(held.length);
    readSync(held.file.descriptor, packed, 0, held.length, held.position);
    return Object.assign(new Changes(), deserialize(packed) as Changes);
  }

  private release({ held, bytes }: Segment): void {
    this.bytes -= bytes;
    if (held instanceof Changes) return void (this.bytesInMemory -= bytes);
    this.spilled--;
    if (--held.file.segments > 0) return;
    closeSync(held.file.descriptor);
    if (held.file === this.file) this.file = undefined;
  }
}
