import { Chalk } from 'chalk';
import type { AddressLabel, Layer } from '../../model/options.js';
import type { DecodedRecord, FoldedRecord } from '../../model/records.js';
import type { TextBuffer } from '../../model/text-buffer.js';
import type { Endian } from '../../model/words.js';
import type { Shell } from './escape.js';
import type { WaveformParts } from './html/waveform-parts.js';

/** Turns records into the text of one output format. The summary is the last record, and ends the output. */
export interface Formatter {
  (record: FoldedRecord, out: TextBuffer): void;
  /** This is given every record first, whether the filters keep it or not. */
  overhear?(record: DecodedRecord, out: TextBuffer): void;
}

export function fromStrings(spell: (record: FoldedRecord) => string): Formatter {
  return (record, out) => out.text(spell(record));
}

export type Paint = (text: string) => string;

/** Colours by meaning. */
export type Palette = Record<
  'write' | 'read' | 'config' | 'interrupt' | 'error' | 'warning' | 'quiet' | 'heading',
  Paint
>;

const same: Paint = (text) => text;
export const PLAIN: Palette = {
  write: same,
  read: same,
  config: same,
  interrupt: same,
  error: same,
  warning: same,
  quiet: same,
  heading: same,
};

export function colours(): Palette {
  const { green, cyan, blue, magenta, red, yellow, dim, bold } = new Chalk({ level: 1 });
  return {
    write: green,
    read: cyan,
    config: blue.bold,
    interrupt: magenta,
    error: red.bold,
    warning: yellow,
    quiet: dim,
    heading: bold,
  };
}

export interface FormatContext {
  palette: Palette;
  title: string;
  shell: Shell;
  endian: Endian;
  layer: Layer;
  /** The flags that keep only some of the records, as words. */
  filterFlags: string[];
  /** The capture's name, and the flags that say how it is decoded. */
  captureWords: string[];
  /** Only the HTML report has these. */
  waves: WaveformParts | undefined;
  labels: AddressLabel[];
  /** The width of the terminal, if the output goes to one. */
  columns: number | undefined;
}
