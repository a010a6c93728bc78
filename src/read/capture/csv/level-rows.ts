/** The fastest path, for rows of 0s and 1s, which `kernel/assembly/level-rows.ts` does the work of. */
import { Kernel } from '../../../kernel/kernel.js';
import * as at from '../../../kernel/layout.js';
import { SPACE } from '../text.js';
import type { RowParser } from './rows.js';

export class LevelRows {
  private constructor(
    private readonly kernel: Kernel,
    private readonly parser: RowParser,
  ) {}

  static create(parser: RowParser): LevelRows | undefined {
    const { signalOfCell, columns, time, delimiter, step } = parser.layout;
    const timed = time.column === 0 && time.plain;
    const suits =
      columns.length <= at.MOST_WIRES &&
      columns.every(({ format }) => format?.width === 1 && format.prefix === '') &&
      (timed || time.column < 0) &&
      // The kernel does not look for jumps in time.
      step === undefined &&
      signalOfCell.length === columns.length + Number(timed) &&
      signalOfCell.at(-1)! >= 0 &&
      delimiter.charCodeAt(0) !== SPACE;
    const kernel = suits ? Kernel.shared : undefined;
    return kernel && new LevelRows(kernel, parser);
  }

  /** Returns whether these bytes can be scanned. */
  load(bytes: Uint8Array, end: number): boolean {
    this.kernel.setWires(this.parser.layout.capture.watched, (signal) => signal);
    return this.kernel.load(bytes, end);
  }

  /** Takes rows up to `end`, which follows a line end. Returns the start of the first row not taken. */
  scan(start: number, end: number): number {
    const { kernel, parser } = this;
    const { changes, levels, unknowns } = parser;
    const { capture, delimiter, time: axis } = parser.layout;
    for (let signal = 0; signal < levels.length; signal++) {
      if (unknowns[signal] !== 0 && capture.watched[signal]) return start;
      kernel.setBit(at.WIRE_LEVELS, signal, levels[signal] & 1);
    }
    kernel.set(at.TIME, parser.time);
    const timed = axis.column === 0;
    const stop = kernel.run.scanLevelRows(
      at.INPUT + start,
      at.INPUT + end,
      changes.count,
      levels.length,
      delimiter.charCodeAt(0),
      capture.stepsAreSamples,
      timed,
      axis.power,
      axis.scale,
      timed ? axis.start : axis.start + parser.rows,
    );
    kernel.collect(changes);
    for (let signal = 0; signal < levels.length; signal++) levels[signal] = kernel.getBit(at.WIRE_LEVELS, signal);
    parser.time = kernel.get(at.TIME);
    parser.collisions += kernel.get(at.COLLISIONS);
    parser.rows += kernel.get(at.LINES);
    parser.line += kernel.get(at.LINES);
    return stop - at.INPUT;
  }
}
