/** Any row of a table, cell by cell. The state it keeps is shared with the fast parser for plain rows. */
import { InputError, quote } from '../../../model/errors.js';
import type { Finding } from '../../../model/findings.js';
import { fingerprint } from '../capture.js';
import { ABSENT, type Changes } from '../changes.js';
import { PART_BITS, WideWriter } from '../wide-buses.js';
import { isBlank, isComment, shapeOf, splitCells } from './cells.js';
import type { Column } from './columns.js';
import type { Layout } from './layout.js';
import { joinSplitTime } from './table.js';
import { bareDigits, type CellValue, isCodeGroup, mayBeRuinedHex, readValue } from './values.js';

const BASE_NAMES: Record<number, string> = { 2: 'binary', 8: 'octal', 10: 'decimal', 16: 'hex' };
/** Time that goes back by more than this many steps has started again. Less is rows out of order. */
const RESTART_STEPS = 16;
/** Differs from every real pair of level and unknown bits, so that the first row counts as a change. */
const NEVER_SET = -2;

export class RowParser {
  line: number;
  rows = 0;
  time = -Infinity;
  windowCount = -1;
  /** Rows whose time equals that of the row before. */
  collisions = 0;
  readonly levels: Int32Array;
  readonly unknowns: Int32Array;
  /** The finding for each signal whose values a spreadsheet has ruined. */
  readonly ruined = new Map<number, Finding>();
  private isAfterGap = false;
  private readonly faulted = new Set<number>();
  private readonly wide: WideWriter;

  constructor(
    readonly layout: Layout,
    readonly changes: Changes,
  ) {
    this.line = layout.firstLine + 1;
    this.wide = new WideWriter(layout.capture.signals, changes);
    this.levels = new Int32Array(layout.columns.length).fill(NEVER_SET);
    this.unknowns = new Int32Array(layout.columns.length).fill(NEVER_SET);
  }

  take(text: string): void {
    if (isBlank(text) || isComment(text)) return;
    const { layout, changes } = this;
    const cells = this.cellsOf(text);
    if (!cells) return;
    const time = this.timeOf(cells);
    if (this.opensGap(cells)) this.gap();
    if (layout.windowCell >= 0) this.countInWindow(Number(cells[layout.windowCell]));
    layout.signalOfCell.forEach((signal, at) => {
      if (signal >= 0 && layout.capture.watched[signal]) this.set(signal, this.valueOf(signal, cells[at] ?? ''));
    });
    if (time === this.time) this.collisions++;
    this.time = time;
    this.rows++;
    if (layout.capture.stepsAreSamples || this.isAfterGap || changes.count > changes.startOf(changes.steps))
      changes.closeStep(time);
    this.isAfterGap = false;
  }

  /** An analyzer that was not recording writes a row of nothing but X. */
  private opensGap(cells: string[]): boolean {
    const { capture, signalOfCell } = this.layout;
    const wasKnown = this.rows > 0 && this.unknowns.includes(0);
    return capture.sampled && wasKnown && signalOfCell.every((signal, at) => signal < 0 || /^x$/i.test(cells[at]));
  }

  protected gap(): void {
    const { changes } = this;
    changes.marks.push({ step: changes.steps, gap: true });
    this.isAfterGap = true;
  }

  /** Undefined for a line of the heading, which comes again before a new segment. */
  protected cellsOf(text: string): string[] | undefined {
    const { signalOfCell, delimiter, splitTime, widestRow, titles, step } = this.layout;
    const expected = signalOfCell.length;
    const split = splitCells(text, delimiter);
    const cells = splitTime ? joinSplitTime(split, expected) : split;
    if (
      step &&
      titles.has(cells[0]) &&
      Number.isNaN(this.layout.time.read(cells[this.layout.time.column] ?? '')) &&
      cells[0] !== ''
    )
      return undefined;
    // Empty cells at the end count only if their delimiters are there.
    const short = cells.length < expected && splitCells(`${text}${delimiter}.`, delimiter).length <= expected;
    // An oscilloscope's traces may end at different times.
    if ((short && !this.layout.analog) || cells.length > widestRow)
      throw this.fault(`the row has ${cells.length} cells where the header has ${expected}; mend whichever is wrong`);
    return cells;
  }

  /** Whether a last line with no line end is whole. */
  isWhole(text: string): boolean {
    const { delimiter, signalOfCell, columns, time } = this.layout;
    if (isBlank(text) || isComment(text)) return true;
    const cells = splitCells(text, delimiter);
    const last = signalOfCell.length - 1;
    if (cells.length <= last || text.split('"').length % 2 === 0) return false;
    const { lastCellShape } = this.layout;
    if (lastCellShape !== undefined && shapeOf(cells.at(-1)!) !== lastCellShape) return false;
    if (last === time.column) return time.read(cells[last]) > this.time;
    const column = columns[signalOfCell[last]] as Column | undefined;
    if (!column?.format) return true;
    const value = readValue(cells[last], column.format);
    if (!value || column.cellLength) return value !== undefined && cells[last].length >= (column.cellLength ?? 0);
    return column.format.width !== 10 || isCodeGroup(value.level);
  }

  countInWindow(count: number): void {
    if (count <= this.windowCount) this.changes.marks.push({ step: this.changes.steps, gap: true });
    this.windowCount = count;
  }

  timeOf(cells: string[]): number {
    const axis = this.layout.time;
    if (axis.column < 0) return axis.start + this.rows;
    const cell = cells[axis.column] ?? '';
    const time = axis.read(cell);
    if (!Number.isFinite(time)) throw this.fault(`${quote(cell)} is not a time; mend or remove the row`);
    const { step = Infinity, longestStep } = this.layout;
    if (time < this.time - RESTART_STEPS * step) {
      // A segment whose time starts again is put straight after the last.
      const next = Math.round(this.time + step);
      axis.start += next - time;
      this.gap();
      return next;
    }
    if (time < this.time) throw this.fault(`time goes back to ${quote(cell)}; keep the rows in the order captured`);
    if (this.rows > 0 && time > this.time + longestStep) this.takeJump();
    return time;
  }

  protected takeJump(): void {
    // Rounded times stand still and then catch up.
    if (this.collisions === 0) this.gap();
  }

  private valueOf(signal: number, cell: string): CellValue {
    const { format, heading } = this.layout.columns[signal];
    if (!format) return { level: fingerprint(cell), unknown: -1 };
    if (cell === '' && format.width > 1) return { level: ABSENT, unknown: ABSENT };
    const value = readValue(cell, format);
    if (format.base === 16 && format.width === 10) this.noteRuin(signal, bareDigits(cell, format.prefix));
    if (value) return value;
    // Only a column that turns out to carry the link stops the decode.
    if (!this.faulted.has(signal)) {
      this.faulted.add(signal);
      const wanted = format.width === 1 ? '0 or 1' : `${format.width} bits of ${BASE_NAMES[format.base]}`;
      const fix = /\de\+\d/i.test(cell)
        ? 'a spreadsheet has rounded it, so use the original export'
        : format.width > 1
          ? 'if the cell is right, give --radix, or put the bits in the heading, as in data[9:0]'
          : 'mend the cell, or give a bus its bits in the heading, as in data[9:0]';
      const fault = this.fault(`${quote(cell)} in column ${quote(heading)} is not ${wanted}; ${fix}`);
      this.changes.marks.push({ step: this.changes.steps, signal, fault });
    }
    return { level: fingerprint(cell), unknown: -1 };
  }

  private noteRuin(signal: number, digits: string): void {
    const { heading, cellLength, format } = this.layout.columns[signal];
    const unpadded = cellLength === undefined || digits.length < 3;
    if (!unpadded || format?.prefix || this.ruined.has(signal)) return;
    if (!mayBeRuinedHex(digits) || !isCodeGroup(this.levels[signal])) return;
    const place = `line ${this.line}: ${quote(digits)} in column ${quote(heading)} is no code group`;
    const message = `${place}, and may be hex such as 1e2 or 0e5 that a spreadsheet turned into a number; use the original export`;
    this.ruined.set(signal, { code: 'spreadsheet-damage', message });
  }

  private set(signal: number, { level, unknown, bits }: CellValue): void {
    const { format } = this.layout.columns[signal];
    if (format && format.width > PART_BITS) return this.wide.write(signal, bits ?? 'x');
    if (level === this.levels[signal] && unknown === this.unknowns[signal]) return;
    this.levels[signal] = level;
    this.unknowns[signal] = unknown;
    this.changes.add(signal, level, unknown);
  }

  fault(message: string): InputError {
    return new InputError(message, this.line);
  }
}
