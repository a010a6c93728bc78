/** Puts a table, its dialect and its columns together into everything needed to read the rows. */
import { InputError, quote } from '../../../model/errors.js';
import type { Finding } from '../../../model/findings.js';
import { LIMITS } from '../../../model/limits.js';
import { type Capture, makeNamesUnique, type ReaderOptions, setOrigin, watchAll } from '../capture.js';
import { addParts } from '../wide-buses.js';
import { isBlank, shapeOf } from './cells.js';
import { type Column, profileColumn, UNNAMED_CHANNEL } from './columns.js';
import { type ColumnHint, CSV_DIALECTS, DECODED_TABLES } from './dialects.js';
import { findTable, type Table } from './table.js';
import { TimeAxis } from './time-axis.js';
import { isTimeHeading } from './time-heading.js';

/** A column this wide holds symbols, and not pins. */
const WORD_BITS = 10;
/** A table with this many pins of a digital pod is read as a capture of those pins, even if they are at rest. */
const [POD_PINS, POD_HEADING] = [4, /^(d|dio|digital)[ _]?\d/i];
/** Where this share of the rows repeats the one before, there is a row for each sample, and not for each change. */
const REPEATED_ROWS = 0.25;
/** A row that comes this many steps after the last follows a gap. Rounding and a dropped row or two give less. */
const GAP_STEPS = 4;

const COUNTER_HEADING = /^(#|index|idx|row|n|no\.?|nr|sample([ _]?(number|no|index))?|cycle|unnamed: 0)$/i;

const EXPORT_RAW = 'export the raw samples instead (Logic 2: File > Export Raw Data > CSV)';

export interface Layout {
  capture: Capture;
  delimiter: string;
  /** For each cell of a row, the number of its signal, or -1. */
  signalOfCell: number[];
  /** The column of each signal. */
  columns: Column[];
  windowCell: number;
  time: TimeAxis;
  /** Where each row is one sample at a fixed rate, the ticks from one row to the next. */
  step: number | undefined;
  longestStep: number;
  widestRow: number;
  titles: Set<string>;
  /** The place of the first sample among the lines. */
  firstLine: number;
  splitTime: boolean;
  /** Where the last cell of every row is a number with the same decimals or unit. */
  lastCellShape: string | undefined;
  /** No column holds levels, so these are the traces of an oscilloscope. */
  analog: boolean;
  findings: Finding[];
}

export function findLayout(lines: string[], options: ReaderOptions): Layout {
  const table = tableOf(lines);
  const dialect = CSV_DIALECTS.find((candidate) => candidate.matches(table))!;
  const hints: ColumnHint[] = table.headings.map((heading) => ({ heading }));
  dialect.columns?.(hints, table);
  for (const hint of hints)
    if (/^trigger \[s\]$/i.test(hint.heading) && hints.some(({ heading }) => /^time/i.test(heading)))
      hint.role = 'skip';
  const time = new TimeAxis(table, hints, dialect.time?.(table), options.timeUnit);
  const skipped = dialect.extraHeaderRows ?? 0;
  const rows = table.rows.slice(skipped);

  const columns: Column[] = [];
  const cellsOf = (at: number): string[] => rows.map((row) => row[at] ?? '');
  const timeCells = cellsOf(time.column).join();
  const voltsUnit = table.settings.valuesOf('voltsUnit').at(0);
  const signalOfCell = hints.map((hint, at) => {
    const cells = cellsOf(at);
    // A channel may be named N too, and then holds only levels.
    const counts =
      COUNTER_HEADING.test(hint.heading) && (cells.length < 3 || !cells.every((cell) => /^[01xz]?$/i.test(cell)));
    // Each channel may bring its own copy of the times.
    const isSpare = cells.some(Boolean) ? rows.length > 2 && cells.join() === timeCells : hint.heading === '';
    if (hint.role === 'skip' || hint.role === 'window' || counts || isSpare) return -1;
    const named = { ...hint, heading: hint.heading || `column${at + 1}` };
    const unit = table.annotations[0]?.[at] ?? (POD_HEADING.test(hint.heading) ? undefined : voltsUnit) ?? '';
    return columns.push(profileColumn(named, unit, cells, options.radix)) - 1;
  });
  nameBySettings(table, columns, time.column < 0 || isTimeHeading(hints[time.column].heading));
  const firstLine = table.rowLines[skipped] ?? lines.length;
  const values = rows.map((row) => row.filter((_, at) => signalOfCell[at] >= 0).join());
  const repeats = values.filter((it, at) => it === values[at - 1]).length;
  const changes = (signal: number): boolean => new Set(cellsOf(signalOfCell.indexOf(signal))).size > 1;
  // A voltage may rest on whole numbers throughout the first lines. Levels can be read as volts too, so volts are the
  // safe choice.
  const isUndecided =
    dialect.byShape &&
    repeats >= LIMITS.csvHeadLines &&
    repeats === rows.length - 1 &&
    /\d[.,]\d|e-/i.test(timeCells.replaceAll(',', ' ')) &&
    columns.every(({ format }) => format && format.width < WORD_BITS);
  const analog = Boolean(isUndecided) || isOfVolts(columns, changes);
  const isPins = columns.every(({ format }) => !format || format.width < WORD_BITS);
  const isSampled = analog || (dialect.byShape && isPins && time.column >= 0 && repeats > REPEATED_ROWS * rows.length);
  const step = isSampled ? time.stepIn(rows) : undefined;
  if (!analog && !columns.some(({ format }) => format))
    throw table.headings.length > 1
      ? withoutLevels(columns, firstLine + 1)
      : unknownFormat(lines.find((line) => !isBlank(line))!);
  const signals = columns.map(({ signal }) => signal);
  makeNamesUnique(signals.map(({ names }) => names[0]));
  addParts(signals);
  const { nsPerTick } = time;
  const sampleRate = dialect.sampleRate?.(table);
  const capture: Capture = {
    format: 'csv',
    dialect: dialect.name,
    signals,
    nsPerTick,
    stepsAreSamples: dialect.rows === 'samples',
    sampled: dialect.rows === 'changes',
    isFromDesign: dialect.isFromDesign,
    sampleTicks: time.column < 0 ? 1 : sampleRate && nsPerTick ? 1e9 / sampleRate / nsPerTick : undefined,
    watched: watchAll(signals),
  };
  if (time.origin !== undefined) setOrigin(capture, time.origin);
  const windowCell = hints.findIndex(({ role }) => role === 'window');
  const findings = time.finding ? [time.finding] : [];
  const shapes = [...new Set(rows.map((row) => shapeOf(row.at(-1) ?? '')))];
  return {
    lastCellShape: shapes.length === 1 && /^[., ]/.test(shapes[0] ?? '') ? shapes[0] : undefined,
    capture,
    delimiter: table.delimiter,
    signalOfCell,
    columns,
    windowCell,
    time,
    step,
    longestStep: GAP_STEPS * (step ?? Infinity),
    widestRow: Math.max(table.widestRow, signalOfCell.length),
    titles: table.titles,
    firstLine,
    findings,
    splitTime: table.splitTime,
    analog,
  };
}

/** Where the header gives no names, or only units, the settings may. A row that does not head the times is itself a setting. */
function nameBySettings({ settings }: Table, columns: Column[], headsTimes: boolean): void {
  const names = settings.valuesOf('channels');
  if (names.length !== columns.length) return;
  columns.forEach((column, at) => {
    if (UNNAMED_CHANNEL.test(column.heading) || (!headsTimes && column.analog))
      column.signal.names[0].path = column.heading = names[at];
  });
}

/** Beside volts, whole numbers are volts too, unless they are plainly the levels of pins. */
function isOfVolts(columns: Column[], changes: (signal: number) => boolean): boolean {
  const isPins = ({ format, signal }: Column): boolean =>
    format !== undefined &&
    (format.width === 1 || format.base !== 10 || format.width === WORD_BITS || Boolean(signal.names[0].range));
  return (
    columns.some(({ analog }) => analog) &&
    !columns.some((column, signal) => isPins(column) && changes(signal)) &&
    columns.filter(({ heading }) => POD_HEADING.test(heading)).length < POD_PINS
  );
}

/** The error for text that shows no sign of being a table. It blames no line in it. */
function unknownFormat(opening: string): InputError {
  const known = `a VCD, an instrument's own file, or a CSV with a column for each signal and a row for each sample`;
  return new InputError(
    `this text, which begins ${quote(opening)}, is in no format that we know; export the capture as ${known}`,
  );
}

function tableOf(lines: string[]): Table {
  const first = lines.findIndex((line) => !isBlank(line));
  if (first < 0) throw new InputError('the file is empty; export the capture again');
  const top = lines.slice(first, first + 8).map((line) => line.slice(0, 200));
  if (DECODED_TABLES.some((header) => header.test(top.join('\n')))) {
    throw new InputError(`this is a table of decoded protocol results, not samples; ${EXPORT_RAW}`, first + 1);
  }
  const table = findTable(lines);
  if (!table) {
    throw unknownFormat(lines[first]);
  }
  if (table.headings.length > LIMITS.csvColumns) {
    throw new InputError(
      `more columns than the limit of ${LIMITS.csvColumns}; export only the link's signals`,
      first + 1,
    );
  }
  return table;
}

function withoutLevels(columns: Column[], line: number): InputError {
  if (
    columns.length > 1 &&
    columns.some(({ analog }) => !analog) &&
    columns.every(({ heading }) => !UNNAMED_CHANNEL.test(heading))
  )
    return new InputError(`its columns hold text, as a decoder's table does, and not samples; ${EXPORT_RAW}`, line);

  const found = columns.length > 0 ? ` (${quote(columns.map(({ heading }) => heading).join(', '))})` : '';
  const fix =
    'export raw samples as 0 and 1, or words in binary, hex or decimal, and do not let a spreadsheet round them';
  return new InputError(`no column holds levels or words${found}; ${fix}`, line);
}
