/** The statistics and the signal list, as terminal tables. */
import Table from 'cli-table3';
import type { SignalRecord, SummaryRecord } from '../records.js';
import { printable } from './escape.js';
import type { Palette } from './format.js';
import { summarySections, verdictLine } from './summary-rows.js';

export function statisticsTable(summary: SummaryRecord, palette: Palette): string {
  // With any head or border style, cli-table3 writes colour even into a pipe.
  const table = new Table({ style: { head: [], border: [], compact: true }, colAligns: ['left', 'right', 'right'] });
  for (const { title, rows } of summarySections(summary)) {
    if (table.length > 0) table.push(['', '', '']);
    table.push(
      [title, 'tx', 'rx'].map((heading) => palette.heading(heading)),
      ...rows.map((row) => row.map(printable)),
    );
  }
  const paint = summary.errors > 0 ? palette.error : summary.warnings > 0 ? palette.warning : palette.heading;
  return `${table.length > 0 ? `${table.toString()}\n` : ''}${paint(verdictLine(summary))}\n`;
}

/** Plain columns, since a dump can have a hundred thousand names of any length. */
export function signalTable(signals: SignalRecord[], palette: Palette): string {
  const line = (width: string, changes: string, role: string, name: string): string =>
    `${width.padStart(5)}  ${changes.padStart(10)}  ${role.padEnd(8)}  ${name}`;
  const rows = signals.map(({ name, width, changes, role, pin }) =>
    line(String(width), String(changes), `${role ?? '-'}${pin === undefined ? '' : ` pin ${pin}`}`, printable(name)),
  );
  return `${[palette.heading(line('width', 'changes', 'role', 'name')), ...rows].join('\n')}\n`;
}
