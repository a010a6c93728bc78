/** One description per exporter. The first match wins, and anything a dialect leaves out is read from the cells. */
import type { Radix } from '../../options.js';
import { parseRate, round } from '../../units.js';
import type { Table } from './table.js';

export interface ColumnHint {
  heading: string;
  /** `window` counts samples and starts again after a gap. */
  role?: 'window' | 'skip' | 'analog';
  width?: number;
  radix?: Radix;
}

export type TimeHint =
  /** The time column's unit, as a power of ten of one nanosecond. */
  | { exponent: number }
  /** Ticks are `start + scale ×` the time column, or the row number where there is no scale. */
  | { nsPerTick: number | null; start?: number; scale?: number };

export interface CsvDialect {
  name: string;
  matches(table: Table): boolean;
  /** Whether two equal rows are two values, or rows merely record levels. */
  rows: 'samples' | 'changes';
  /** Rows below the header that look like samples and are not. */
  extraHeaderRows?: number;
  columns?(hints: ColumnHint[], table: Table): void;
  time?(table: Table): TimeHint | undefined;
  sampleRate?(table: Table): number | undefined;
}

const SECONDS = { exponent: 9 };
const NO_TIME = { nsPerTick: null };

function radixNamed(word = ''): Radix | undefined {
  if (/^bin/i.test(word)) return 'bin';
  return /^hex/i.test(word) ? 'hex' : /^(unsigned|dec)/i.test(word) ? 'dec' : undefined;
}

function commentedRate({ preamble }: Table): number | undefined {
  return parseRate(/sample ?rate: *([\d.,]+(?:e[-+]?\d+)? *[kmg]?hz)/i.exec(preamble)?.[1].replace(',', '.') ?? '');
}

const has = ({ headings }: Table, name: RegExp): boolean => headings.some((heading) => name.test(heading));
const IN_BUFFER = /^sample in buffer$/i;

function markSampleCounters(hints: ColumnHint[]): void {
  for (const hint of hints) {
    if (IN_BUFFER.test(hint.heading)) hint.role = 'skip';
    if (/^sample in window$/i.test(hint.heading)) hint.role = 'window';
  }
}

const vivado: CsvDialect = {
  name: 'Vivado ILA',
  matches: (table) => has(table, IN_BUFFER) && has(table, /^trigger$/i),
  rows: 'samples',
  columns(hints, { annotations }) {
    markSampleCounters(hints);
    hints.forEach((hint, at) => (hint.radix = radixNamed(annotations[0]?.[at])));
  },
};

const chipScope: CsvDialect = {
  name: 'ChipScope',
  matches: (table) => has(table, IN_BUFFER),
  rows: 'samples',
  columns: markSampleCounters,
};

const signalTap: CsvDialect = {
  name: 'SignalTap or Gowin',
  matches: ({ headings }) => /^time unit:/i.test(headings[0]),
  rows: 'samples',
  columns(hints, { preamble }) {
    hints[0].role = 'skip';
    for (const group of preamble.split('\n')) {
      const hint = hints.find(({ heading }) => group.replace(/^"/, '').startsWith(`${heading} =`));
      if (hint) hint.radix = radixNamed(/([a-z]+)[\s",;]*$/i.exec(group)?.[1]);
    }
  },
  time: () => NO_TIME,
};

const liteScope: CsvDialect = {
  name: 'LiteScope',
  matches: (table) => has(table, /^scope_clk$/i),
  rows: 'samples',
  extraHeaderRows: 1,
  columns: (hints, { rows }) =>
    hints.forEach((hint, at) => Object.assign(hint, { width: Number(rows[0][at]) || undefined, radix: 'bin' })),
};

const dsView: CsvDialect = {
  name: 'DSView',
  matches: ({ preamble }) => /libsigrok4DSL/i.test(preamble),
  rows: 'changes',
  time: () => SECONDS,
  sampleRate: commentedRate,
};

const SIGROK_TIME = /^(time|samples|\w*seconds)$/i;

const sigrok: CsvDialect = {
  name: 'sigrok',
  matches: ({ preamble, headings }) => /libsigrok/i.test(preamble) || headings.every((name) => name === 'logic'),
  rows: 'changes',
  columns(hints, { preamble }) {
    const names = /Channels \(\d+\/\d+\): *(.*)/i.exec(preamble)?.[1].split(/[,;\t]/) ?? [];
    const timed = SIGROK_TIME.test(hints[0].heading);
    if (timed) hints[0].heading = 'Time';
    hints.slice(Number(timed)).forEach((hint, at) => {
      if (/^m?V( DC)?$/.test(hint.heading)) hint.role = 'analog';
      if (/^(logic|m?V( DC)?|)$/i.test(hint.heading)) hint.heading = names[at]?.replaceAll('"', '').trim() || `D${at}`;
    });
  },
  time(table) {
    const rate = commentedRate(table);
    const timed = SIGROK_TIME.test(table.headings[0]);
    if (!rate) return timed ? undefined : NO_TIME;
    if (!timed) return { nsPerTick: 1e9 / rate };
    // The unit is the largest of s, ms, us… that is no longer than a sample. Version 0.5 adds up a period that it has
    // rounded down to that unit, and so drifts; the sample's number can still be had back exactly.
    const period = 1000 ** Math.ceil(Math.log10(rate) / 3 - 1e-9) / rate;
    const times = table.rows.map((row) => Number(row[0]));
    const drifts = times[0] > 0 && times.every((time) => time % Math.floor(period) === 0 || Number.isNaN(time));
    if (times.length > 1 && times.every((time) => time === 0)) return { nsPerTick: 1e9 / rate };
    return { nsPerTick: 1e9 / rate, scale: 1 / (drifts ? Math.floor(period) : period), start: drifts ? -1 : 0 };
  },
  sampleRate: commentedRate,
};

const waveForms: CsvDialect = {
  name: 'WaveForms',
  matches: ({ preamble }) => /Digilent WaveForms/i.test(preamble),
  rows: 'changes',
  time: () => SECONDS,
  sampleRate: commentedRate,
};

const rigol: CsvDialect = {
  name: 'Rigol',
  matches: ({ headings, annotations }) => /^increment$/i.test(headings.at(-1) ?? '') && annotations.length > 0,
  rows: 'changes',
  columns(hints) {
    hints.length -= 2;
    hints[0].role = 'skip';
    for (const hint of hints) hint.heading = hint.heading.replace(/^D(\d+)-D(\d+)$/i, '$&[$1:$2]');
  },
  time({ annotations }) {
    const [start, step] = annotations[0].slice(-2).map((cell) => Number(cell.replace(',', '.')));
    return step > 0 && Number.isFinite(start) ? { nsPerTick: step * 1e9, start: round(start / step, 6) } : NO_TIME;
  },
};

const saleae1: CsvDialect = {
  name: 'Saleae Logic 1 or Kingst',
  matches: ({ headings }) => /^time\[s\]$/i.test(headings[0]),
  rows: 'changes',
};

const saleae2: CsvDialect = {
  name: 'Saleae Logic 2',
  matches: ({ headings }) => /^time +\[s\]$/i.test(headings[0]),
  rows: 'changes',
};

const ikalogic: CsvDialect = {
  name: 'Ikalogic',
  matches: ({ headings }) => /^times$/i.test(headings[0]),
  rows: 'changes',
};

const picoScope: CsvDialect = {
  name: 'PicoScope',
  matches: ({ annotations }) => /^\(.?s\)$/i.test(annotations[0]?.[0] ?? ''),
  rows: 'changes',
  columns(hints) {
    // The heading of the time column is in the user's language.
    hints[0].heading = 'Time';
  },
};

const agilent: CsvDialect = {
  name: 'Agilent listing',
  matches: ({ headings, rows }) => /^time$/i.test(headings.at(-1) ?? '') && /\d ?.?s$/i.test(rows[0].at(-1) ?? ''),
  rows: 'samples',
};

const plain: CsvDialect = { name: 'plain table', matches: () => true, rows: 'samples' };

// prettier-ignore
export const CSV_DIALECTS = [
  vivado, chipScope, signalTap, liteScope, dsView, sigrok, waveForms, rigol,
  saleae1, saleae2, ikalogic, picoScope, agilent, plain,
];

/** Headers of tables that hold a protocol decoder's results. */
export const DECODED_TABLES = [
  /^\W*name\W+type\W+start_time\W/im,
  /^\W*time ?\[s\]\W+(packet id|analyzer name|value\W+parity error)/im,
  /^\W*id\W+time ?\[ns\]\W+\d+:/im,
];
