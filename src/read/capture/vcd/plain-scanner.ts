/** The fast path through a VCD's body, which `kernel/assembly/vcd.ts` does the work of. */
import type { Kernel } from '../../../kernel/kernel.js';
import * as at from '../../../kernel/layout.js';
import { type Changes, levelMask } from '../changes.js';
import { PART_BITS } from '../wide-buses.js';
import type { Declarations } from './header.js';

/** The next unread token's place in the file and in time. */
export interface Cursor {
  line: number;
  /** The time of the open step. */
  time: number;
}

/** Whose ids the kernel holds. */
let owner: symbol | undefined;

export class PlainScanner {
  private readonly token = Symbol();
  private idsClash = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly declarations: Declarations,
    private readonly lineEnd: number,
  ) {}

  /** Returns whether these bytes can be scanned. */
  load(bytes: Uint8Array, end: number): boolean {
    if (owner !== this.token) this.declareIds();
    this.kernel.bytes.set(this.declarations.capture.watched, at.WATCHED);
    return !this.idsClash && this.kernel.load(bytes, end);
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

  private declareIds(): void {
    const { kernel } = this;
    const { ids, capture } = this.declarations;
    owner = this.token;
    // This size keeps the table between a quarter and a half full.
    kernel.run.clearIds(33 - Math.clz32(ids.size));
    for (const [id, signal] of ids) {
      const { logic, width } = capture.signals[signal];
      const length = kernel.bytes.write(id, at.INPUT, at.INPUT_BYTES);
      this.idsClash ||= !kernel.run.declareId(length, signal, logic && width <= PART_BITS ? levelMask(width) : 0);
    }
  }
}
