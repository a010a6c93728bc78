/** Every output format. */
import type { Layer } from '../options.js';
import type { Shell } from './escape.js';
import { type Formatter, fromStrings, type Palette } from './format.js';
import { csvRow } from './formats/csv.js';
import { jsonFormatter } from './formats/jsonl.js';
import { terminalFormatter } from './formats/terminal-text.js';
import { textFormatter } from './formats/text.js';
import { vcdFormatter } from './formats/vcd.js';
import { htmlFormatter } from './html/report.js';
import type { Endian } from './notes.js';

export interface FormatContext {
  palette: Palette;
  title: string;
  shell: Shell;
  endian: Endian;
  layer: Layer;
  /** The width of the terminal, if the output goes to one. */
  columns: number | undefined;
}

interface Format {
  create: (context: FormatContext) => Formatter;
  /** It holds what was detected and the statistics, so standard error need not. */
  selfContained?: true;
  withPackets?: true;
  /** A line for each record, so a stalled input may show some before their turn. */
  isLive?: true;
}

export const FORMATS = {
  text: {
    create: ({ palette, endian, columns, layer }) =>
      columns ? terminalFormatter(palette, endian, columns, layer) : textFormatter(endian),
    isLive: true,
  },
  jsonl: { create: () => jsonFormatter(), selfContained: true, isLive: true },
  csv: { create: ({ endian }) => fromStrings((record) => csvRow(record, endian)), isLive: true },
  vcd: { create: ({ endian }) => vcdFormatter(endian), withPackets: true },
  html: {
    create: ({ title, shell }) => htmlFormatter(title, shell),
    withPackets: true,
  },
} satisfies Record<string, Format> as Record<'text' | 'jsonl' | 'csv' | 'vcd' | 'html', Format>;

export type FormatName = keyof typeof FORMATS;
