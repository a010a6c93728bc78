/** Every output format. */
import { type FormatContext, type Formatter, fromStrings } from './format.js';
import { csvRow } from './formats/csv.js';
import { jsonFormatter } from './formats/jsonl.js';
import { terminalFormatter } from './formats/terminal-text.js';
import { textFormatter } from './formats/text.js';
import { vcdFormatter } from './formats/vcd.js';
import { htmlFormatter } from './html/report.js';

interface Format {
  create: (context: FormatContext) => Formatter;
  /** The output holds what was detected and the statistics, so standard error need not repeat them. */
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
  jsonl: { create: ({ endian }) => jsonFormatter(endian), selfContained: true, isLive: true },
  csv: { create: ({ endian }) => fromStrings((record) => csvRow(record, endian)), isLive: true },
  vcd: { create: ({ endian }) => vcdFormatter(endian), withPackets: true },
  html: {
    create: (context) => htmlFormatter(context),
    withPackets: true,
  },
} satisfies Record<string, Format> as Record<'text' | 'jsonl' | 'csv' | 'vcd' | 'html', Format>;

export type FormatName = keyof typeof FORMATS;
