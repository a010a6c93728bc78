/** The user's map file, version 1: a name, an address and a size on each line. */
import { DELIMITERS, isBlank, splitCells } from '../capture/csv/cells.js';
import { InputError, quote } from '../errors.js';
import type { AddressLabel } from '../options.js';
import { parseUnsigned } from '../units.js';

const VERSION = 1;
const COLUMNS = [/^(name|label)$/i, /^(address|addr|base|start)$/i, /^(size|length|len)$/i];

export function parseMapFile(text: string): AddressLabel[] {
  const version = /^\W*vlynq-map (\d+)/im.exec(text)?.[1];
  if (version && Number(version) !== VERSION)
    throw new InputError(`this release reads maps of version ${VERSION}; upgrade vlynq-decode`);
  const rows = text.split(/\r\n?|\n/).flatMap((line, at) => {
    if (isBlank(line) || /^[\s"]*(#|\/\/|sep=)/.test(line)) return [];
    const content = line.replace(/\s+#[^"]*$/, '');
    const cells = DELIMITERS.map((delimiter) => splitCells(content, delimiter)).find(({ length }) => length >= 3) ?? [
      content,
    ];
    return [{ cells, line: at + 1, order: COLUMNS.map((heading) => cells.findIndex((cell) => heading.test(cell))) }];
  });
  // Anything above a header is a title.
  const header = rows.findIndex(({ order }) => !order.includes(-1));
  const order = rows[header]?.order ?? [0, 1, 2];
  const labels = rows.slice(header + 1).map(({ cells, line }) => {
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
  });
  if (labels.length === 0)
    throw new InputError('the map has no entries; write one per line, as in "sram, 0xc0000000, 256K"');
  return labels;
}
