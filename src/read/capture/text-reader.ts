/** Tells VCD from CSV by content, and hands the bytes to the right reader. */
import { InputError } from '../../model/errors.js';
import type { Finding } from '../../model/findings.js';
import type { Capture, Reader, ReaderOptions } from './capture.js';
import type { Changes } from './changes.js';
import { findLayout } from './csv/layout.js';
import { CsvReader } from './csv/reader.js';
import { Pending, TextNormaliser } from './text.js';
import { VcdReader } from './vcd/reader.js';

const SNIFF_BYTES = 2048;
const VCD_KEYWORD = /(?:^|[\r\n])\s*\$(?:date|version|timescale|scope|var|comment|enddefinitions|attrbegin)\s/i;
const EXPORT = 'export the capture as VCD or CSV';

/** Files that people try, and what to do with them. */
const OTHER_FORMATS: [RegExp, string][] = [
  [
    /^\s*[fpnum]?s +\/\S[^]{0,999}?\bdelta\b/,
    'this is a ModelSim list file, which is not read; write a VCD with "vcd file" and "vcd add"',
  ],
  [
    /^(;\w+: .*\r?\n)*;(Size|Rate|Channels): -?\d+\r?\n(;.*\r?\n)*[\da-f]+(@\d+)?\r?\n/i,
    `this is an Open Bench Logic Sniffer (OLS) file, which is not read; ${EXPORT}`,
  ],
  [/^\s*<(\?xml|!doctype|html)/i, `this is XML or HTML, which is not read; ${EXPORT}`],
  [/^BZh\d|^\xfd7zXZ|^\x28\xb5\x2f\xfd|^7z\xbc\xaf/, 'of compressed files only gzip is read; unpack it and pipe it in'],
  [/^\xd0\xcf.\xe0/, 'this is an Excel workbook; save the sheet as CSV'],

  [/^\s*\{\s*"/, `this is JSON, not a capture; ${EXPORT}`],
  [
    // eslint-disable-next-line no-control-regex -- control bytes are what marks a file as binary
    /^[^]{0,255}?[\0-\x08\x0e-\x19][^]{0,255}?[\0-\x08\x0e-\x19]/,
    `this is a binary file of no known kind; ${EXPORT}, or for raw samples give --input-format binary`,
  ],
];

/** A few lines of any text can pass for a table, so this many rows must. */
const FEWEST_ROWS = 4;

/** Whether a file that begins with this text is a VCD or a table of samples. */
export function looksLikeCapture(text: string): boolean {
  if (OTHER_FORMATS.some(([signature]) => signature.test(text))) return false;
  if (VCD_KEYWORD.test(text)) return true;
  const lines = text.split(/\r\n?|\n/).slice(0, -1);
  try {
    return lines.length - findLayout(lines, {}).firstLine >= FEWEST_ROWS;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

export class TextReader implements Reader {
  private readonly normaliser = new TextNormaliser();
  private readonly head = new Pending();
  private inner: Reader | undefined;

  constructor(private readonly options: ReaderOptions) {}

  get capture(): Capture | undefined {
    return this.inner?.capture;
  }

  get findings(): Finding[] {
    return this.inner?.findings ?? [];
  }

  *push(bytes: Uint8Array): Generator<Changes, void> {
    if (this.inner) yield* this.inner.push(this.normaliser.convert(bytes));
    else {
      this.head.append(bytes);
      if (this.head.length >= SNIFF_BYTES) yield* this.start();
    }
  }

  *nudge(): Generator<Changes, void> {
    if (!this.inner && this.head.length >= SNIFF_BYTES / 8) yield* this.start();
    if (this.inner) yield* this.inner.nudge();
  }

  *end(): Generator<Changes, void> {
    if (!this.inner) yield* this.start();
    if (this.inner) yield* this.inner.end();
  }

  private *start(): Generator<Changes, void> {
    const bytes = this.normaliser.convert(this.head.bytes.subarray(0, this.head.length));
    const text = Buffer.from(bytes.subarray(0, SNIFF_BYTES / 2)).toString('latin1');
    const refusal = OTHER_FORMATS.find(([signature]) => signature.test(text));
    if (refusal) throw new InputError(refusal[1]);
    this.inner = VCD_KEYWORD.test(text) ? new VcdReader(this.options) : new CsvReader(this.options);
    yield* this.inner.push(bytes);
  }
}
