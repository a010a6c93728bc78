/** Lines and cells. csv-parse owns quoting. */
import { parse } from 'csv-parse/sync';
import { CR, LF, SPACE } from '../text.js';

export const DELIMITERS = [',', '\t', ';', '|', ' '];
export const QUOTE = 34;
/** A sample beyond the instrument's range. */
export const CLIPPED = /^([-+\u2212]?)(?:\u221e|inf(?:inity)?)$/i;
const STARTS_CELL = new Set([...',\t;|'].map((delimiter) => delimiter.charCodeAt(0)));

/** The place of the line end that closes the record at `start`, or -1 while it has not come. */
export function recordEnd(bytes: Uint8Array, start: number, end: number): number {
  let quoted = false;
  let mayOpen = true;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      if (quoted || mayOpen) quoted = !quoted;
      mayOpen = !quoted && (mayOpen || bytes[at + 1] === QUOTE);
    } else if (!quoted) {
      if (byte === LF || byte === CR) return at;
      if (byte !== SPACE) mayOpen = byte < 125 && STARTS_CELL.has(byte);
    }
  }
  return -1;
}

/** The start of the next record, given the line end of this one. */
export function pastLineEnd(bytes: Uint8Array, lineEnd: number): number {
  return lineEnd + (bytes[lineEnd] === CR && bytes[lineEnd + 1] === LF ? 2 : 1);
}

/** Trimmed cells, without the empty ones at the end. */
export function splitCells(line: string, delimiter: string): string[] {
  const cells = (line.includes('"') && splitQuoted(line, delimiter)) || splitPlain(line, delimiter);
  for (let at = 0; at < cells.length; at++) cells[at] = cells[at].trim();
  while (cells.at(-1) === '') cells.pop();
  return cells;
}

function splitPlain(line: string, delimiter: string): string[] {
  return delimiter === ' ' ? line.trim().split(/\s+/) : line.split(delimiter);
}

function splitQuoted(line: string, delimiter: string): string[] | undefined {
  try {
    return parse(line, { delimiter, relax_quotes: true, trim: delimiter !== '\t' && delimiter !== ' ' })[0];
  } catch {
    // The stray quote then stays in its cell, and that cell is reported.
    return undefined;
  }
}

/**
 * What follows a number's whole part, with every digit and sign made alike: `.000e+00`, or ` ns`. It is shorter in a
 * cell that was cut off.
 */
export function shapeOf(cell: string): string | undefined {
  return /^[-+]?\d+(.*)$/.exec(cell)?.[1].replace(/\d/g, '0').replace('-', '+');
}

/** #REF! and #N/A are a spreadsheet's errors, not comments. */
export function isComment(line: string): boolean {
  return /^[\s"]*(#(?![a-z/\d]+[!?]|n\/a)|;(?!;* *[-+\u2212]?\d+[.,;]|\d)|\/\/|```)/i.test(line);
}

export function isBlank(line: string): boolean {
  // eslint-disable-next-line no-control-regex -- DOS editors end a file with Ctrl-Z
  return /^[\s",;|\x1a]*$/.test(line);
}
