/** The statistics and the signal list, as terminal tables. */
import type { SignalRecord, SummaryRecord } from '../records.js';
import { printable } from './escape.js';
import type { Palette } from './format.js';
import { summarySections, verdictLine } from './summary-rows.js';

/** Drawn here, since a table library takes a fifth of the time of a small decode to lay these cells out. */
export function statisticsTable(summary: SummaryRecord, palette: Palette): string {
  const sections = summarySections(summary).map(({ title, rows }) => [
    [title, 'tx', 'rx'],
    ...rows.map((row) => row.map(printable)),
  ]);
  const widths = [0, 1, 2].map((column) => Math.max(0, ...sections.flat().map((row) => row[column].length)));
  const rule = (left: string, middle: string, right: string): string =>
    `${left}${widths.map((width) => '─'.repeat(width + 2)).join(middle)}${right}\n`;
  const line = (row: string[], paint = (text: string) => text): string => {
    const cells = row.map((text, column) => {
      const fill = ' '.repeat(widths[column] - text.length);
      return column === 0 ? paint(text) + fill : fill + paint(text);
    });
    return `│ ${cells.join(' │ ')} │\n`;
  };
  const blocks = sections.map(
    ([heading, ...rows]) => line(heading, palette.heading) + rows.map((row) => line(row)).join(''),
  );
  const table = blocks.length > 0 ? rule('┌', '┬', '┐') + blocks.join(line(['', '', ''])) + rule('└', '┴', '┘') : '';
  const paint = summary.errors > 0 ? palette.error : summary.warnings > 0 ? palette.warning : palette.heading;
  return `${table}${paint(verdictLine(summary))}\n`;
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
