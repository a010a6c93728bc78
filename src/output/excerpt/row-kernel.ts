/** The fast path from a batch of changes to a cut's rows and their text. It is several times quicker than a call for each row. */
import { Kernel } from '../../kernel/kernel.js';
import * as at from '../../kernel/layout.js';
import type { Line } from '../../line/wire/wiring.js';
import type { TextBuffer } from '../../model/text-buffer.js';
import { PS_PER_NS } from '../../model/units.js';
import type { Axis } from '../../protocol/core/time-base.js';
import type { Changes } from '../../read/capture/changes.js';

/** Fewer changes than this, for each signal of the capture, are not worth copying the tables for. */
const [FEWEST_CHANGES, CHANGES_PER_SIGNAL] = [64, 1 / 16];
/** Over an hour. A later time may not be a safe integer once a negative start is taken from it. */
const LONGEST_PS = 2 ** 52;
const [LOW, HIGH] = Buffer.from('01');

const startOf = ({ startNs }: Axis): number => Math.round(startNs * PS_PER_NS);

/** The time of a row, as the kernel works it out too. */
export const picosecondsAt = (ticks: number, axis: Axis): number =>
  Math.round(ticks * axis.nsPerTick * PS_PER_NS) + startOf(axis);

export class RowKernel {
  /** The times of the rows that were made last, in picoseconds. They are valid until any kernel runs again. */
  times: Float64Array = new Float64Array(0);
  private readonly wiresOfSignal: Int32Array;
  private readonly bitOfWire: number[];

  private constructor(
    private readonly kernel: Kernel,
    wires: Line[],
    signals: number,
    private readonly axis: Axis,
  ) {
    this.wiresOfSignal = new Int32Array(signals);
    wires.forEach(({ signal }, wire) => (this.wiresOfSignal[signal] |= 1 << wire));
    this.bitOfWire = wires.map(({ bit }) => bit);
  }

  static for(wires: Line[], signals: number, axis: Axis): RowKernel | undefined {
    const kernel = wires.length <= at.MOST_CUT_WIRES ? Kernel.shared : undefined;
    return kernel && new RowKernel(kernel, wires, signals, axis);
  }

  /** Makes the batch's rows, and moves `levels` on past them. Returns false where there is a gap or an unknown level. */
  make(changes: Changes, levels: Uint8Array): boolean {
    const { kernel, wiresOfSignal, axis } = this;
    const { steps, count, times, hasUnknown, marks } = changes;
    const isWorthIt = count >= FEWEST_CHANGES + CHANGES_PER_SIGNAL * wiresOfSignal.length;
    const isPlain = !hasUnknown && marks.length === 0 && levels.every((level) => level === LOW || level === HIGH);
    const span = picosecondsAt(times[steps - 1], axis) - Math.min(0, startOf(axis));
    const fits = Math.max(steps, count) <= at.MOST_CHANGES && span < LONGEST_PS;
    if (!isWorthIt || !isPlain || !fits) return false;
    kernel.put(at.WIRES_OF_SIGNAL, wiresOfSignal);
    kernel.bytes.set(this.bitOfWire, at.BIT_OF_WIRE);
    kernel.put(at.TIMES, times.subarray(0, steps));
    kernel.put(at.ENDS, changes.ends.subarray(0, steps));
    kernel.put(at.SIGNALS, changes.signals.subarray(0, count));
    kernel.put(at.LEVELS, changes.levels.subarray(0, count));
    const before = levels.reduce((bits, level, wire) => bits | ((level - LOW) << wire), 0);
    kernel.put(at.SAMPLES - 4, Int32Array.of(before));
    const rows = kernel.run.makeRows(steps, count, before, axis.nsPerTick, startOf(axis));
    const [after] = kernel.integersAt(at.SAMPLES + 4 * (rows - 1), 1);
    for (let wire = 0; wire < levels.length; wire++) levels[wire] = LOW + ((after >> wire) & 1);
    this.times = kernel.floatsAt(at.SAMPLE_TIMES, rows);
    return true;
  }

  /** Writes those rows as a VCD does. `now` is the time of the row before them. */
  spell(out: TextBuffer, now: number, picoseconds: number, zero: number, firstId: number): void {
    const { kernel, times } = this;
    kernel.set(at.SAMPLE_TIMES - 8, now);
    for (let row = 0; row < times.length;) {
      row = kernel.run.spellRows(row, times.length, picoseconds, zero, firstId);
      out.copy(kernel.bytes.subarray(at.INPUT, at.INPUT + kernel.get(at.COUNT)));
    }
  }
}
