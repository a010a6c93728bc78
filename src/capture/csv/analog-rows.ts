/** The rows of an oscilloscope's export. A threshold takes the whole trace to find, so the recorder keeps them until the end. */
import { InputError, quote } from '../../errors.js';
import { type AnalogRecorder, type ReaderOptions, watchAll } from '../capture.js';
import type { Changes } from '../changes.js';
import { MOST_VOLTS } from '../channels/threshold.js';
import { isBlank, isComment } from './cells.js';
import type { Layout } from './layout.js';
import { RowParser } from './rows.js';

export class AnalogRowParser extends RowParser {
  private readonly recorder: AnalogRecorder;
  private readonly psPerTick: number;

  constructor(layout: Layout, changes: Changes, { recordAnalog }: ReaderOptions) {
    super(layout, changes);
    if (!recordAnalog) throw new InputError('the columns hold volts, not logic levels; open the CSV itself');
    this.recorder = recordAnalog(layout.columns.map(({ signal }) => signal.names[0].path));
    this.psPerTick = 1000 * (layout.capture.nsPerTick ?? 1);
  }

  override take(text: string): void {
    if (isBlank(text) || isComment(text)) return;
    const { signalOfCell, columns, time: axis } = this.layout;
    const cells = this.cellsOf(text);
    const ticks = (this.time = this.timeOf(cells));
    this.rows++;
    signalOfCell.forEach((signal, at) => {
      if (signal < 0 || !cells[at] || at === axis.column) return;
      const volts =
        Number(cells[at].replace(',', '.').replace(/^-?(\u221e|inf\w*)$/i, 'Infinity')) * columns[signal].voltsPerUnit;
      if (Number.isNaN(volts) && columns[signal].analog && !/^nan$/i.test(cells[at]))
        throw this.fault(
          `${quote(cells[at])} in column ${quote(columns[signal].heading)} is not a voltage; mend or remove the row`,
        );
      if (Math.abs(volts) < MOST_VOLTS) this.recorder.add(signal, ticks * this.psPerTick, volts);
    });
  }

  /** Turns the capture into one of logic, and gives its changes. */
  finish(): Iterable<Changes> {
    const { capture } = this.layout;
    const { signals, batches } = this.recorder.finish();
    const nsPerTick = capture.nsPerTick === null ? null : 1e-3;
    // Crossings are interpolated, and so lie on no grid.
    Object.assign(capture, {
      signals,
      nsPerTick,
      stepsAreSamples: false,
      sampled: false,
      sampleTicks: undefined,
      watched: watchAll(signals),
    });
    return batches;
  }
}
