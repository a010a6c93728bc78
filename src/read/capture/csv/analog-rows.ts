/** The rows of an oscilloscope's export. A threshold takes the whole trace to find, so the recorder keeps them until the end. */
import { InputError, quote } from '../../../model/errors.js';
import { type AnalogRecorder, type ReaderOptions, watchAll } from '../capture.js';
import type { Changes } from '../changes.js';
import { CLIPPED, isBlank, isComment } from './cells.js';
import { DecimalRows } from './decimal-rows.js';
import type { Layout } from './layout.js';
import { RowParser } from './rows.js';
import { Settings } from './settings.js';
import { timesTenTo, toTicks } from './time-axis.js';

/** What follows a channel's name in the heading of a copy of it. */
const COPY_SUFFIX = /[ _([-]+(peak[ _-]?detect\w*|env(elope)?|min(imum)?|max(imum)?)[)\]]?$/i;

export class AnalogRowParser extends RowParser {
  private readonly recorder: AnalogRecorder;
  private readonly psPerTick: number;
  /** For each channel, the cells that hold it, and the volts in one of their units. */
  private readonly channels: { cells: number[]; voltsPerUnit: number }[] = [];
  private readonly decimals: DecimalRows;
  /** The time of the last sample, with the rounding of the printed times taken out. */
  private sampleTime = NaN;
  /** The channel of the block that is being read, and its number in the recorder. */
  private blockName: string;
  private firstChannel = 0;

  constructor(layout: Layout, changes: Changes, { recordAnalog }: ReaderOptions) {
    super(layout, changes);
    if (!recordAnalog) throw new InputError('the columns hold volts, not logic levels; open the CSV itself');
    const { columns, signalOfCell, time } = layout;
    const paths = columns.map(({ signal }) => signal.names[0].path);
    const stems = paths.map((path) => path.replace(COPY_SUFFIX, ''));
    const names = [...new Set(stems)];
    for (const name of names) {
      const cells = [...signalOfCell.keys()].filter((cell) => stems[signalOfCell[cell]] === name);
      this.channels.push({ cells, voltsPerUnit: columns[signalOfCell[cells[0]]].voltsPerUnit });
    }
    this.recorder = recordAnalog(
      names.map((name, at) => (this.channels[at].cells.length > 1 ? name : paths[stems.indexOf(name)])),
    );
    [this.blockName] = names;
    this.psPerTick = 1000 * (layout.capture.nsPerTick ?? 1);
    this.decimals = new DecimalRows(
      layout.delimiter,
      signalOfCell.map((signal, cell) => signal >= 0 || cell === time.column),
    );
  }

  override take(text: string): void {
    if (isComment(text)) this.takeComment(text);
    const cells = isBlank(text) || isComment(text) ? undefined : this.cellsOf(text);
    if (!cells) return;
    const { signalOfCell, columns, time: axis } = this.layout;
    const time = this.timeOf(cells);
    const values = signalOfCell.map((signal, at) => {
      const cell = signal < 0 ? '' : (cells[at] ?? '');
      const value = cell ? Number(cell.replace(',', '.').replace(CLIPPED, '$1Infinity').replace('\u2212', '-')) : NaN;
      if (cell && Number.isNaN(value) && columns[signal].analog && !/^nan$/i.test(cell))
        throw this.fault(
          `${quote(cell)} in column ${quote(columns[signal].heading)} is not a voltage; mend or remove the row`,
        );
      return value;
    });
    this.record(time, axis.lastDigit, values);
  }

  /** Some instruments write one channel's samples after another's, each under a comment that names it. */
  private takeComment(text: string): void {
    const settings = new Settings();
    settings.take([text.replace(/^\W+/, '').trim()]);
    const [name] = settings.valuesOf('channels');
    if (!name || this.channels.length > 1 || name === this.blockName) return;
    this.blockName = name;
    this.firstChannel = this.recorder.addChannel(name);
    [this.rows, this.time, this.sampleTime] = [0, -Infinity, NaN];
  }

  /** The fast path. It takes rows up to `end`, which follows a line end, and returns the start of the first that it leaves. */
  scan(bytes: Uint8Array, start: number, end: number): number {
    const { decimals } = this;
    const { time: axis, longestStep } = this.layout;
    const { column } = axis;
    let at = start;
    for (let next; axis.plain && at < end && (next = decimals.read(bytes, at)) >= 0; at = next, this.line++) {
      const power = column < 0 ? 0 : decimals.powers[column] + axis.power;
      const time =
        column < 0 ? axis.start + this.rows : toTicks(decimals.mantissas[column], power, axis.scale, axis.start);
      if (!(time >= this.time && time <= this.time + longestStep)) break;
      this.record(time, power, decimals.values);
    }
    return at;
  }

  /** Turns the capture into one of logic, and gives its changes. */
  finish(): Iterable<Changes> {
    const { capture, step } = this.layout;
    const { signals, batches } = this.recorder.finish();
    Object.assign(capture, {
      signals,
      nsPerTick: capture.nsPerTick === null ? null : 1e-3,
      stepsAreSamples: false,
      sampled: false,
      sampleTicks: step && step * this.psPerTick,
      interpolated: true,
      watched: watchAll(signals),
    });
    return batches;
  }

  /** Rounded times may jump though the samples do not, so `record` judges those. */
  protected override takeJump(): void {}

  protected override gap(): void {
    this.recorder.gap();
    this.sampleTime = NaN;
  }

  /** `lastDigit`: the power of ten to which the time was rounded. A copy of a channel is averaged with it. */
  private record(time: number, lastDigit: number, values: ArrayLike<number>): void {
    const { step = NaN, longestStep } = this.layout;
    const rounding = timesTenTo(0.5, lastDigit);
    if (time - rounding > this.sampleTime + longestStep) this.gap();
    const due = Math.min(time + rounding, Math.max(time - rounding, this.sampleTime + step));
    this.sampleTime = Number.isNaN(due) ? time : Math.max(due, this.sampleTime);
    this.time = time;
    this.rows++;
    for (let channel = 0; channel < this.channels.length; channel++) {
      const { cells, voltsPerUnit } = this.channels[channel];
      let total = 0;
      for (const cell of cells) total += values[cell];
      if (!Number.isNaN(total))
        this.recorder.add(
          this.firstChannel + channel,
          this.sampleTime * this.psPerTick,
          (total / cells.length) * voltsPerUnit,
        );
    }
  }
}
