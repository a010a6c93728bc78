import { Chalk } from 'chalk';
import type { FoldedRecord } from '../records.js';
import type { TextBuffer } from './text-buffer.js';

/** Turns records into the text of one output format. The summary is the last record, and ends the output. */
export type Formatter = (record: FoldedRecord, out: TextBuffer) => void;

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
