/** Finds the table in the first lines of a file: its delimiter, its header, and where its samples begin. */
import { best, groupBy, range, sum } from '../../arrays.js';
import { DELIMITERS, isBlank, isComment, splitCells } from './cells.js';

export interface Table {
  delimiter: string;
  /** All text above the header. */
  preamble: string;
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
const ANNOTATION = /^(?:radix\b.*|sequence|seconds?|\(?[m\u00b5\u03bcunp]?s\)?|\[[m\u00b5\u03bcunp]?s\])$/i;
const PROBE_LINES = 24;

const isValue = (cell: string): boolean => cell.length < 4096 && VALUE.test(cell);
const isAnnotation = (row: string[]): boolean =>
  row.some((cell) => ANNOTATION.test(cell)) && !row.some((cell) => /clk|clock|^[tr]x/i.test(cell));

function looksLikeSamples(cells: string[]): boolean {
  const filled = cells.filter((cell) => cell !== '');
  const values = filled.filter(isValue);
  return values.length > 0 && values[0] === filled[0] && values.length * 2 >= filled.length;
}

/** Of the rows above the samples, the last with the most names. Returns -1 if there is none. */
function findHeader(rows: string[][], width: number): number {
  // A heading such as D0 could also be hex, and counts half.
  const nameCount = (row: string[]): number =>
    sum(row.map((cell) => (cell !== '' && !isValue(cell) ? 1 : /^[a-f]/i.test(cell) ? 0.5 : 0)));
  const score = (at: number): number =>
    isAnnotation(rows[at]) && at > 0 ? -1 : nameCount(rows[at]) + (rows[at].length >= width ? 1e6 : 0);
  return best(range(rows.length).reverse(), score) ?? -1;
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
  const width = commonest(cells.slice(-4 * PROBE_LINES).map((row) => row.length));

  // A title can look like a value ("2026-12-20"), so samples must be followed by samples and fill the table's width.
  const startsSamples = (row: string[], at: number): boolean =>
    looksLikeSamples(row) && (row.length > 1 || width <= 1) && cells.slice(at + 1, at + 3).some(looksLikeSamples);
  let first = cells.findIndex(startsSamples);
  if (first < 0) first = cells.findIndex(looksLikeSamples);
  if (first < 0) return undefined;

  let header = findHeader(cells.slice(0, first), width);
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
        .find(({ length }) => length === width) ?? [];
    if (isHeaderOf(cells[first], cells.slice(first + 1, first + 200))) headings = cells[(header = first++)];
    else if (commented.length === width) [headings, header] = [commented, first];
    else if (!headings || headings.length < 2) [headings, header] = [Array<string>(width).fill(''), first];
  }
  // Empty headings at the end count only if their delimiters are there.
  const spelled =
    header < first && header >= 0 ? splitCells(`${lines[places[header]]}${delimiter}.`, delimiter).slice(0, -1) : [];
  if (headings.length < width && spelled.length >= width) headings = spelled.slice(0, width);
  const rows = cells.slice(first);
  const { length } = headings;
  const hasFraction = (row: string[]): boolean =>
    row.length === length + 1 && /^-?\d+$/.test(row[0]) && /^\d+(e[-+]?\d+)?$/i.test(row[1]);
  const splitTime =
    delimiter === ',' && /^time/i.test(headings[0]) && rows.filter(hasFraction).length * 2 > rows.length;
  return {
    splitTime,
    delimiter,
    preamble: lines.slice(0, places[header]).join('\n'),
    headings,
    annotations: cells.slice(header + 1, first),
    rows: splitTime ? rows.map((row) => joinSplitTime(row, length)) : rows,
    rowLines: places.slice(first),
  };
}
