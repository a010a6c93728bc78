/** The user's map file: a name, an address and a size on each line. Version 2 adds lines that give an entry its fields. */
import { InputError, quote } from '../../../model/errors.js';
import type { AddressLabel } from '../../../model/options.js';
import { parseUnsigned } from '../../../model/units.js';
import { DELIMITERS, isBlank, splitCells } from '../../../read/capture/csv/cells.js';

const VERSION = 2;
/** A field's line, such as `CTRL.MODE 5:4 0=off 1=burst`. An entry's line never matches, since it ends in a size. */
const FIELD_LINE = /^(.+)\.([^\s.,;]+)[\s,;]+\[?(\d+)(?::(\d+))?\]?((?:[\s,;]+[^\s,;=]+=[^\s,;]+)*)[\s,;]*$/;
/** Room for a name for each of 256 values. */
const LONGEST_FIELD_LINE = 1 << 13;
const COLUMNS = [/^(name|label)$/i, /^(address|addr|base|start)$/i, /^(size|length|len)$/i];
const USUAL_ORDER = [0, 1, 2];

interface Row {
  cells: string[];
  line: number;
}

function withoutComment(line: string): string {
  const unquoted = line.lastIndexOf('"') + 1;
  const comment = line.slice(unquoted).search(/\s#/);
  return comment < 0 ? line : line.slice(0, unquoted + comment);
}

/** `order`: the places of the name, the address and the size. */
function parseEntry({ cells, line }: Row, order: number[]): AddressLabel {
  if (cells.length < 3)
    throw new InputError(
      `${quote(cells[0])} needs a name, an address and a size, as in "sram, 0xc0000000, 256K"`,
      line,
    );
  const [name = '', ...numbers] = order.map((at) => cells[at]);
  const [address, size] = numbers.map((cell = '') => {
    const value = parseUnsigned(cell);
    if (value === undefined) throw new InputError(`${quote(cell)} is no address or size; write hex as 0x1000`, line);
    return value;
  });
  if (name === '' || size === 0 || address + size > 2 ** 32) {
    throw new InputError('an entry needs a name, and a size of at least 1 that ends within 32 bits', line);
  }
  return { name, address, size };
}

function addField(labels: AddressLabel[], [, entry, name, top, bottom = top, values]: string[], line: number): void {
  const owners = labels.filter((label) => label.name === entry);
  if (owners.length === 0)
    throw new InputError(`the field ${quote(name)} belongs to no entry; add one named ${quote(entry)}`, line);
  const [low, high] = [Number(top), Number(bottom)].sort((a, b) => a - b);
  if (high > 31) throw new InputError(`bit ${high} lies beyond a word; give bits from 31 to 0, as in 5:4`, line);
  const named = values
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map((pair) => {
      const [text, ...meaning] = pair.split('=');
      const value = /^0b[01]+$/i.test(text) ? Number(text) : parseUnsigned(text);
      if (value === undefined || value >= 2 ** (high - low + 1))
        throw new InputError(`${quote(text)} is no value of bits ${high}:${low}; write them as 0=off 1=burst`, line);
      return [value, meaning.join('=')] as const;
    });
  for (const owner of owners) (owner.fields ??= []).push({ name, high, low, values: Object.fromEntries(named) });
}

export function parseMapFile(text: string): AddressLabel[] {
  const version = /^[^\w\r\n\u2028\u2029]*vlynq-map (\d+)/im.exec(text)?.[1];
  if (version && !(Number(version) >= 1 && Number(version) <= VERSION))
    throw new InputError(`this release reads maps up to version ${VERSION}; upgrade vlynq-decode`);
  const fields: { parts: string[]; line: number }[] = [];
  const rows = text.split(/\r\n?|\n/).flatMap((line, at): Row[] => {
    if (isBlank(line) || /^[\s"]*(#|\/\/|sep=)/.test(line)) return [];
    const content = withoutComment(line);
    const parts = content.length < LONGEST_FIELD_LINE ? FIELD_LINE.exec(content.replaceAll('"', '').trim()) : null;
    if (parts && !/[,;\t]/.test(parts[1])) {
      fields.push({ parts, line: at + 1 });
      return [];
    }
    const cells = DELIMITERS.map((delimiter) => splitCells(content, delimiter)).find(({ length }) => length >= 3);
    return [{ cells: cells ?? [content], line: at + 1 }];
  });
  const headings = ({ cells }: Row): number[] =>
    COLUMNS.map((heading) => cells.findIndex((cell) => heading.test(cell)));
  const header = rows.findIndex((row) => !headings(row).includes(-1));
  const order = header < 0 ? USUAL_ORDER : headings(rows[header]);
  const labels = rows.flatMap((row, at) => {
    if (at > header) return parseEntry(row, order);
    // Above the header, a row is a title unless it has an entry's two numbers.
    const own = [order, USUAL_ORDER].find((places) =>
      places.slice(1).every((place) => parseUnsigned(row.cells[place] ?? '') !== undefined),
    );
    return own ? parseEntry(row, own) : [];
  });
  if (labels.length === 0)
    throw new InputError('the map has no entries; write one per line, as in "sram, 0xc0000000, 256K"');
  for (const { parts, line } of fields) addField(labels, parts, line);
  return labels;
}
