/** The fast path through a VCD's body, which `kernels/vcd.ts` does the work of. */
import { Kernel } from '../../kernel/kernel.js';
import * as at from '../../kernel/layout.js';
import { type Changes, levelMask } from '../changes.js';
import type { Declarations } from './header.js';

/** The next unread token's place in the file and in time. */
export interface Cursor {
  line: number;
  /** The time of the open step. */
  time: number;
}

export class PlainScanner {
  private constructor(
    private readonly kernel: Kernel,
    private readonly watched: Uint8Array,
    private readonly lineEnd: number,
  ) {}

  static create({ ids, capture }: Declarations, lineEnd: number): PlainScanner | undefined {
    // Between a quarter and a half full.
    const hashBits = 33 - Math.clz32(ids.size);
    const kernel = Kernel.create(at.ID_SLOTS + (at.DIRECT_SLOTS + 2 ** hashBits) * at.ID_SLOT_BYTES);
    if (!kernel) return undefined;
    kernel.run.sizeIdTable(hashBits);
    ids.forEach((signal, id) => {
      const length = kernel.bytes.write(id, at.INPUT, 2 * at.LONGEST_ID);
      const { logic, width } = capture.signals[signal];
      if (length <= at.LONGEST_ID) kernel.run.declareId(length, signal, logic ? levelMask(width) : 0);
    });
    return new PlainScanner(kernel, capture.watched, lineEnd);
  }

  /** Returns whether these bytes can be scanned. */
  load(bytes: Uint8Array, end: number): boolean {
    this.kernel.bytes.set(this.watched, at.WATCHED);
    return this.kernel.load(bytes, end);
  }

  /** Takes tokens up to `end`, which follows white space. Returns the place of the first that is not plain. */
  scan(start: number, end: number, cursor: Cursor, changes: Changes): number {
    const { kernel } = this;
    kernel.set(at.TIME, cursor.time);
    const openChanges = changes.count - changes.startOf(changes.steps);
    const stop = kernel.run.scanVcd(at.INPUT + start, at.INPUT + end, changes.count, openChanges, this.lineEnd);
    kernel.collect(changes);
    cursor.time = kernel.get(at.TIME);
    cursor.line += kernel.get(at.LINES);
    return stop - at.INPUT;
  }
}
