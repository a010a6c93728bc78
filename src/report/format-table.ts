/** Every output format. Each is loaded only when it is used. */
import type { Shell } from './escape.js';
import { type Formatter, fromStrings, type Palette } from './format.js';

export interface FormatContext {
  palette: Palette;
  title: string;
  shell: Shell;
  /** The width of the terminal, if the output goes to one. */
  columns: number | undefined;
}

interface Format {
  load: (context: FormatContext) => Promise<Formatter>;
  /** It holds what was detected and the statistics, so standard error need not. */
  selfContained?: true;
  withPackets?: true;
}

export const FORMATS = {
  text: { load: async ({ palette, columns }) => (await import('./text.js')).textFormatter(palette, columns) },
  jsonl: { load: async () => (await import('./jsonl.js')).jsonFormatter, selfContained: true },
  csv: { load: async () => fromStrings((await import('./csv.js')).csvRow) },
  vcd: { load: async () => (await import('./vcd.js')).vcdFormatter(), withPackets: true },
  html: {
    load: async ({ title, shell }) => (await import('./html/report.js')).htmlFormatter(title, shell),
    withPackets: true,
  },
} satisfies Record<string, Format> as Record<'text' | 'jsonl' | 'csv' | 'vcd' | 'html', Format>;

export type FormatName = keyof typeof FORMATS;
