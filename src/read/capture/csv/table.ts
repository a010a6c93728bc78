/** Finds the table in the first lines of a file: its delimiter, its header, and where its samples begin. */
import { best, groupBy, range, sum } from '../../../model/arrays.js';
import { LIMITS } from '../../../model/limits.js';
import { CLIPPED, DELIMITERS, isBlank, isComment, splitCells } from './cells.js';
import { asNumber, Settings } from './settings.js';
import { isTimeHeading } from './time-heading.js';

export interface Table {
  delimiter: string;
  /** All text above the header. */
  preamble: string;
  settings: Settings;
  /** The most cells that a row may have, with the settings that stand beside the samples. */
  widestRow: number;
  /** The first cells of the lines above the samples, which may come again before a later segment. */
  titles: Set<string>;
  headings: string[];
  /** Rows of radixes or units between the header and the samples. */
  annotations: string[][];
  rows: string[][];
  /** For each row, its place among the lines. */
  rowLines: number[];
  /** The first column's decimal comma is the delimiter too, so a row with a fraction there has one more cell. */
  splitTime: boolean;
}

const VALUE =
  /^(?:=?["']|0[xb]|\d*'[hbd]|h|\$)?[\da-fxzu?_]+["h]?$|^[-+\u2212]?[.,]?\d[\d\s.,:+\-a-z\u00b5\u03bc]*$|^(?:[hl]|true|false|high|low)$/i;
const ANNOTATION =
  /^(?:radix\b.*|sequence|seconds?|volts?|[[(]m?v[\])]|m?v|\(?[m\u00b5\u03bcunp]?s\)?|\[[m\u00b5\u03bcunp]?s\])$/i;
const PROBE_LINES = 24;
/** This many rows of a name and a value are a block of settings. Fewer may be damaged samples. */
const SETTINGS_BLOCK = 2;

const isValue = (cell: string): boolean => cell.length < 4096 && (VALUE.test(cell) || CLIPPED.test(cell));
const isAnnotation = (row: string[]): boolean =>
  row.some((cell) => ANNOTATION.test(cell)) && !row.some((cell) => /clk|clock|^[tr]x/i.test(cell));

function looksLikeSamples(cells: string[]): boolean {
  const filled = cells.filter((cell) => cell !== '');
  const values = filled.filter(isValue);
  return values.length > 0 && values[0] === filled[0] && values.length * 2 >= filled.length;
}

const isNumber = (cell: string): boolean => !Number.isNaN(asNumber(cell)) || CLIPPED.test(cell);
const isSetting = ([name = '', ...values]: string[]): boolean =>
  !isValue(name) && values.some((cell) => isNumber(cell) || /^\w+:\S/.test(cell));

/** Moves the settings that stand beside the first samples out of their rows. They are in columns that later rows leave empty. */
function takeSideSettings(cells: string[][], settings: Settings): void {
  const last = cells.slice(-PROBE_LINES);
  const used = range(Math.max(0, ...last.map(({ length }) => length))).map((at) => last.some((row) => row[at]));
  const sideOf = (row: string[]): string[] => row.filter((cell, at) => !used[at] && cell !== '');
  const holdsSamples = (row: string[]): boolean =>
    2 * used.filter((isUsed, at) => isUsed && isNumber(row[at] ?? '')).length >= used.filter(Boolean).length;
  const beside = cells.filter(holdsSamples);
  if (!beside.map(sideOf).some((side) => side.length > 1 && !isValue(side[0]))) return;
  for (const row of beside) {
    // Each channel may have a block of its own, which its samples part from the next.
    const blocks = groupBy([...row.keys()], (at) => (used[at] ? -1 : used.slice(0, at).filter(Boolean).length));
    for (const [block, places] of blocks) if (block >= 0) settings.take(places.map((at) => row[at]));
    row.splice(0, row.length, ...used.map((isUsed, at) => (isUsed ? (row[at] ?? '') : '')));
  }
}

/** Passes over an earlier, shorter table: the samples follow the last new row of names that is as wide as they are. */
function lastTableFrom(cells: string[][], width: number): number {
  const isNames = (row: string[]): boolean => row.length >= width && !row.some((cell) => /^[-+.\d]/.test(cell));
  const isNew = (row: string[], at: number): boolean => cells.findIndex((it) => it.join() === row.join()) === at;
  const names = cells.findLastIndex((row, at) => isNames(row) && !looksLikeSamples(row) && isNew(row, at));
  const above = cells.slice(0, Math.max(0, names));
  const isShorter = above.filter(looksLikeSamples).length < Math.min(PROBE_LINES, cells.length - names - 1);
  return width > 1 && isShorter ? above.findLastIndex(looksLikeSamples) + 1 : 0;
}

/** The row of names nearest above the samples, or a row of units; or else the one with most names. -1 if there is none. */
function findHeader(rows: string[][], width: number): number {
  const nearest = rows.findLastIndex((row) => !isAnnotation(row));
  const row = rows[nearest] ?? [];
  const hasUnits = nearest < rows.length - 1;
  // Channels may be named by their numbers.
  const isNumbered =
    (hasUnits || isTimeHeading(row[0] ?? '')) && row.slice(1).every((cell) => !isNumber(cell) || /^\d\d?$/.test(cell));
  const isNames = !isValue(row[0] ?? '0') && !isSetting(row);
  if (row.length >= width && (isNames || (isNumbered && !row.some((cell) => cell.includes(':'))))) return nearest;
  if (hasUnits && isSetting(row) && rows[nearest + 1].length >= width) return nearest + 1;
  // A heading such as D0 could also be hex, and counts half.
  const nameCount = (row: string[]): number =>
    sum(row.map((cell) => (cell !== '' && !isValue(cell) ? 1 : /^[a-f]/i.test(cell) ? 0.5 : 0)));
  const score = (at: number): number =>
    isAnnotation(rows[at]) && at > 0 ? -1 : nameCount(rows[at]) + (rows[at].length >= width ? 1e6 : 0);
  const header = best(range(rows.length).reverse(), score) ?? -1;
  return rows.slice(header + 1).filter(isSetting).length >= SETTINGS_BLOCK ? -1 : header;
}

function commonest(numbers: number[]): number {
  return best([...groupBy(numbers, (number) => number)], ([, group]) => group.length)?.[0] ?? 0;
}

/** A decimal comma splits every row too, so a tab or semicolon that does is preferred. */
function findDelimiter(lines: string[]): string {
  const probes = lines.slice(-PROBE_LINES);
  const splits = (delimiter: string, some: string[]): boolean =>
    some.filter((line) => line.includes(delimiter) && splitCells(`${line}${delimiter}.`, delimiter).length > 2).length *
      2 >
    some.length;
  const candidates = ['\t', ';', ...DELIMITERS];
  // A file that is damaged further down still has its header and first rows.
  const first = lines.slice(0, PROBE_LINES);
  return (
    candidates.find((delimiter) => delimiter !== ' ' && splits(delimiter, probes)) ??
    candidates.find((delimiter) => splits(delimiter, first)) ??
    ','
  );
}

/** Headings such as `D0` or `2` read as values, but are unlike the levels below them. */
function isHeaderOf(first: string[], below: string[][]): boolean {
  const isLevel = (cell = ''): boolean => /^[01xz]?$/i.test(cell);
  return below.length > 1 && first.some((cell, at) => !isLevel(cell) && below.every((row) => isLevel(row[at])));
}

export function joinSplitTime(cells: string[], width: number): string[] {
  return cells.length === width + 1 ? [`${cells[0]}.${cells[1]}`, ...cells.slice(2)] : cells;
}

export function findTable(lines: string[]): Table | undefined {
  const start = lines.findIndex((line) => /^[\s"]*Data:[\s",;]*$/i.test(line)) + 1;
  const places: number[] = [];
  for (let at = start; at < lines.length; at++) if (!isBlank(lines[at]) && !isComment(lines[at])) places.push(at);
  const delimiter = findDelimiter(places.map((at) => lines[at]));
  const cells = places.map((at) => splitCells(lines[at], delimiter));
  const longest = Math.max(0, ...cells.slice(0, LIMITS.csvHeadLines).map(({ length }) => length));
  const settings = new Settings();
  takeSideSettings(cells, settings);
  const hasSideSettings = !settings.isEmpty;
  const width = commonest(cells.slice(-4 * PROBE_LINES).map((row) => row.length));
  const from = lastTableFrom(cells, width);

  // A title can look like a value ("2026-12-20"), so samples must be followed by samples and fill the table's width.
  const startsSamples = (row: string[], at: number): boolean =>
    at >= from &&
    looksLikeSamples(row) &&
    (row.length > 1 || width <= 1) &&
    cells.slice(at + 1, at + 3).some(looksLikeSamples);
  let first = cells.findIndex(startsSamples);
  if (first < 0) first = cells.findIndex(looksLikeSamples);
  if (first < 0) return undefined;

  // Where the samples leave the first column empty, it holds the names of settings, and there is no header.
  const isLabelled = first > SETTINGS_BLOCK && cells.slice(first).every((row) => row[0] === '');
  // Nor is there one where each channel has a block of names and values above its own columns.
  const inBlocks = cells.slice(0, first).filter((row) => row[0] !== '' && !isValue(row[0]) && row[2] === row[0]);
  const hasBlocks =
    inBlocks.length > SETTINGS_BLOCK &&
    inBlocks.at(-1) === cells[first - 1] &&
    !isTimeHeading(cells[first - 1][0]) &&
    !isAnnotation(cells[first - 1]);
  let header = isLabelled || hasBlocks ? -1 : findHeader(cells.slice(0, first), width);
  // A row of values below the header is a damaged sample, which must be reported and not passed over.
  while (first - 1 > header && header >= 0 && !isAnnotation(cells[first - 1]) && cells[first - 1].some(isValue))
    first--;
  let headings = cells[header];
  if (!headings || headings.length < width) {
    const comment = lines.slice(0, places[first]).findLast(isComment) ?? '';
    // The mark may be a column's own heading, as in "#,time,tx".
    const commented =
      [comment.replace(/^\W+/, ''), comment]
        .map((text) => splitCells(text, delimiter))
        .find((names) => names.length === width && !names.every((name) => /\w[=:]\S/.test(name))) ?? [];
    if (isHeaderOf(cells[first], cells.slice(first + 1, first + 200))) headings = cells[(header = first++)];
    else if (commented.length === width) [headings, header] = [commented, first];
    else if (!headings || headings.length < 2) [headings, header] = [Array<string>(width).fill(''), first];
  }
  // Empty headings at the end count only if their delimiters are there.
  const spelled =
    header < first && header >= 0 ? splitCells(`${lines[places[header]]}${delimiter}.`, delimiter).slice(0, -1) : [];
  if (headings.length < width && spelled.length >= width) headings = spelled.slice(0, width);
  const [annotations, rows] = [cells.slice(header + 1, first), cells.slice(first)];
  for (const line of lines.slice(0, places[first]))
    settings.take(splitCells(line.replace(/^[#;%/\s]+/, ''), delimiter));
  // A header may run on past the samples with settings, whose values are in it or in the row below.
  const extra = headings.slice(width).map((heading, at) => [heading, annotations[0]?.[width + at] ?? '']);
  if (extra.every(([heading, value]) => heading.includes('=') || isNumber(value))) {
    for (const setting of extra) settings.take(setting);
    headings = headings.slice(0, width);
  }
  const { length } = headings;
  const hasFraction = (row: string[]): boolean =>
    row.length === length + 1 && /^-?\d+$/.test(row[0]) && /^\d+(e[-+]?\d+)?$/i.test(row[1]);
  const splitTime =
    delimiter === ',' && /^time/i.test(headings[0]) && rows.filter(hasFraction).length * 2 > rows.length;
  return {
    splitTime,
    delimiter,
    preamble: lines.slice(0, places[header]).join('\n'),
    settings,
    widestRow: hasSideSettings ? longest : 0,
    titles: new Set(cells.slice(0, first).flatMap(([title]) => (isValue(title) ? [] : title))),
    headings,
    annotations,
    rows: splitTime ? rows.map((row) => joinSplitTime(row, length)) : rows,
    rowLines: places.slice(first),
  };
}
