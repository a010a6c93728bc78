/** Tells by its content what a file is, so that a slip of the hand does not cost one that cannot be made again. */
import { statSync } from 'node:fs';
import { InputError } from '../../model/errors.js';
import { parseMapFile } from '../../protocol/bus/meaning/map-file.js';
import { looksLikeCapture } from '../../read/capture/text-reader.js';
import { decodeText, TextNormaliser } from '../../read/capture/text.js';
import { headOrCapture } from '../../read/input/formats.js';
import { parseScript } from '../../synth/script.js';

export type FileKind =
  'empty file' | 'report' | 'JUnit report' | 'golden file' | 'script' | 'map' | 'cut' | 'capture' | 'other';

/** How our own output begins: as text, tables, JSON Lines, CSV, VCD and HTML. Some of it would pass for a table of samples. */
const REPORT_OPENINGS = [
  /^(-?\d+\.\d{3} us|#\d+|-) {2}(tx|rx|- ) {2}/,
  /^(\u250c|width +changes +role|(warning|error) [a-z-]+: |\d+ transactions?, )/,
  /^\{"type":"(?!golden)/,
  /^type,time_ns,dir,/,
  /^\$version vlynq-decode \$end/,
  /^<!doctype html>/,
];

function parsed<T>(parse: () => T[]): T[] {
  try {
    return parse();
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** Parsing is slow, and a folder may hold hundreds of captures. */
const TRIED_LINES = 16;

function firstContentLines(text: string): string[] {
  const isContent = (line: string): boolean => /^\s*[^\s#]/.test(line) && !/^\s*version /i.test(line);
  return text
    .split(/\r\n?|\n/)
    .filter(isContent)
    .slice(0, TRIED_LINES);
}

/** Line by line, since a script or a map with a typing error in it is still one. */
function mostlyParses(text: string, parse: (line: string) => unknown[]): boolean {
  const lines = firstContentLines(text);
  return lines.length > 0 && 2 * lines.filter((line) => parsed(() => parse(line)).length > 0).length >= lines.length;
}

/** A row of three numbers parses as an entry, and is far more likely a sample. */
const namedEntries = (text: string): unknown[] => parseMapFile(text).filter(({ name }) => /^[a-z_]/i.test(name));

/** The first that fits wins. */
const TEXT_KINDS: [FileKind, (text: string) => boolean][] = [
  ['golden file', (text) => /^(<{7}.*\s+)?\{[^\n]*"type": ?"golden"/.test(text)],
  ['JUnit report', (text) => /^(<\?xml[^>]*>\s*)?(<!--[^]*?-->\s*)?<testsuites?[\s>/]/.test(text)],
  ['report', (text) => REPORT_OPENINGS.some((opening) => opening.test(text))],
  ['cut', (text) => text.startsWith('$version vlynq-decode cut $end')],
  ['script', (text) => mostlyParses(text, parseScript)],
  [
    'map',
    (text) =>
      /^\W*vlynq-map \d/im.test(text) ||
      parsed(() => namedEntries(firstContentLines(text).join('\n'))).length > 0 ||
      mostlyParses(text, namedEntries),
  ],
  ['capture', looksLikeCapture],
];

/** The path must be that of a regular file. */
export async function kindOf(path: string): Promise<FileKind> {
  const head = await headOrCapture(path);
  if (head === 'capture') return head;
  const [text = ''] = parsed(() => [decodeText(new TextNormaliser().convert(head)).trimStart()]);
  if (text === '') return statSync(path).size === head.length ? 'empty file' : 'other';
  return TEXT_KINDS.find(([, fits]) => fits(text))?.[0] ?? 'other';
}
