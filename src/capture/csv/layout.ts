/** Puts a table, its dialect and its columns together into everything needed to read the rows. */
import { InputError, quote } from '../../errors.js';
import type { Finding } from '../../findings.js';
import { LIMITS } from '../../limits.js';
import { type Capture, makeNamesUnique, type ReaderOptions, setOrigin, watchAll } from '../capture.js';
import { addParts } from '../wide-buses.js';
import { isBlank, shapeOf } from './cells.js';
import { type Column, profileColumn } from './columns.js';
import { type ColumnHint, CSV_DIALECTS, DECODED_TABLES } from './dialects.js';
import { findTable } from './table.js';
import { TimeAxis } from './time-axis.js';

const COUNTER_HEADING = /^(#|index|idx|row|n|no\.?|nr|sample([ _]?(number|no|index))?|cycle|unnamed: 0)$/i;

export interface Layout {
  capture: Capture;
  delimiter: string;
  /** For each cell of a row, the number of its signal, or -1. */
  signalOfCell: number[];
  /** For each signal. */
  columns: Column[];
  windowCell: number;
  time: TimeAxis;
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
  const signalOfCell = hints.map((hint, at) => {
    const cells = rows.map((row) => row[at] ?? '');
    // A channel may be named N too, and then holds only levels.
    const counts =
      COUNTER_HEADING.test(hint.heading) && (cells.length < 3 || !cells.every((cell) => /^[01xz]?$/i.test(cell)));
    if (hint.role === 'skip' || hint.role === 'window' || counts) return -1;
    const named = { ...hint, heading: hint.heading || `column${at + 1}` };
    return columns.push(profileColumn(named, table.annotations[0]?.[at] ?? '', cells, options.radix)) - 1;
  });
  const firstLine = table.rowLines[skipped] ?? lines.length;
  // A trace that rests at a whole number of volts can pass for a column of levels, though it never changes.
  const holdsLevels = (column: Column, signal: number): boolean =>
    column.format !== undefined &&
    rows.some((row) => row[signalOfCell.indexOf(signal)] !== rows[0][signalOfCell.indexOf(signal)]);
  const analog =
    columns.some((column) => column.analog) &&
    !columns.some(holdsLevels) &&
    columns.filter(({ format }) => format).length < 4;
  if (!analog) refuseWithoutLevels(columns, firstLine + 1);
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
    firstLine,
    findings,
    splitTime: table.splitTime,
    analog,
  };
}

function tableOf(lines: string[]): NonNullable<ReturnType<typeof findTable>> {
  const first = lines.findIndex((line) => !isBlank(line));
  if (first < 0) throw new InputError('the file is empty; export the capture again');
  const top = lines.slice(first, first + 8).map((line) => line.slice(0, 200));
  if (DECODED_TABLES.some((header) => header.test(top.join('\n')))) {
    const fix = 'export the raw samples instead (Logic 2: File > Export Raw Data > CSV)';
    throw new InputError(`this is a table of decoded protocol results, not samples; ${fix}`, first + 1);
  }
  const table = findTable(lines);
  if (!table) {
    const cause = `no rows of samples follow ${quote(lines[first])}`;
    throw new InputError(
      `${cause}; give a VCD, an instrument's own file, or a CSV with a column per signal`,
      first + 1,
    );
  }
  if (table.headings.length > LIMITS.csvColumns) {
    throw new InputError(
      `more columns than the limit of ${LIMITS.csvColumns}; export only the link's signals`,
      first + 1,
    );
  }
  return table;
}

function refuseWithoutLevels(columns: Column[], line: number): void {
  if (columns.some(({ format }) => format)) return;

  const found = columns.length > 0 ? ` (${quote(columns.map(({ heading }) => heading).join(', '))})` : '';
  const fix =
    'export raw samples as 0 and 1, or words in binary, hex or decimal, and do not let a spreadsheet round them';
  throw new InputError(`no column holds levels or words${found}; ${fix}`, line);
}
