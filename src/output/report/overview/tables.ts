/** The statistics and the signal list, as terminal tables. */
import Table from 'cli-table3';
import { FINDINGS, usualCauseOf } from '../../../analysis/rules/index.js';
import type { FindingCode } from '../../../model/findings.js';
import { DIRECTIONS } from '../../../model/places.js';
import type { SignalRecord, SummaryRecord, Verdict } from '../../../model/records.js';
import { formatDuration } from '../../../model/units.js';
import { printable } from '../escape.js';
import { type Paint, type Palette, PLAIN } from '../format.js';
import { wrap } from '../formats/terminal-text.js';
import { briefRows, countsLine, levelOf, summarySections, unverifiedLine, verdictLine } from './summary-rows.js';

/** A box with a heading row above each section. The first column is on the left, and figures are on the right. */
export function boxTable(sections: string[][][], palette: Palette): string {
  if (sections.length === 0) return '';
  const colAligns = sections[0][0].map((_, column) => (column === 0 ? 'left' : 'right'));
  // With any style set, cli-table3 writes colour into pipes.
  const table = new Table({ colAligns, style: { head: [], border: [], compact: true } });
  sections.forEach(([heading, ...rows], at) => {
    if (at > 0) table.push(heading.map(() => ''));
    table.push(
      heading.map((text) => palette.heading(printable(text))),
      ...rows.map((row) => row.map(printable)),
    );
  });
  return `${table.toString()}\n`;
}

function busiestTable({ busiest = [] }: SummaryRecord, palette: Palette): string {
  const rows = busiest.map(({ dir, address, label, reads, writes, bytes, latency, approximate }) => [
    `${dir} ${address}${label === null ? '' : ` ${label}`}`,
    ...[reads, writes, bytes].map((count) => `${count}${approximate ? '+' : ''}`),
    ...[latency?.mean, latency?.max].map((time) => (time === undefined ? '-' : formatDuration(time))),
  ]);
  return rows.length > 0
    ? boxTable([[['Busiest addresses', 'reads', 'writes', 'bytes', 'mean latency', 'max'], ...rows]], palette)
    : '';
}

function usualCauses({ findings }: SummaryRecord, palette: Palette, columns: number, noProbe: boolean): string {
  const lines = (Object.keys(findings) as FindingCode[]).map((code) => {
    const cause = usualCauseOf(code, noProbe);
    const paint = palette[FINDINGS[code].severity];
    return cause ? paragraph(`${code} x${findings[code]}, usually: ${cause}`, columns).replace(code, paint(code)) : '';
  });
  return lines.join('');
}

export function verdictText(verdict: Verdict, palette: Palette, columns = Infinity, heading?: string): string {
  const level = levelOf(verdict);
  return paragraph(verdictLine(verdict, heading), columns, palette[level === 'ok' ? 'heading' : level]);
}

export function paragraph(text: string, columns: number, paint: Paint = PLAIN.quiet): string {
  return (text === '' ? [] : wrap(printable(text), columns)).map((line) => `${paint(line)}\n`).join('');
}

/** `columns`: the width of the terminal, if a person reads it there. */
function conclusion(summary: SummaryRecord, palette: Palette, columns?: number): string {
  const { verdict, problems, errors, warnings } = summary;
  const paint = errors > 0 ? palette.error : warnings > 0 ? palette.warning : palette.heading;
  return [
    verdictText(verdict, palette, columns),
    ...problems.slice(1).map((problem) => verdictText(problem, palette, columns, 'Also')),
    paragraph(unverifiedLine(summary), columns ?? Infinity, palette.warning),
    `${paint(countsLine(summary))}\n`,
  ].join('');
}

/** What follows a decode unless more is asked for. */
export function briefStatistics(summary: SummaryRecord, palette: Palette, columns?: number): string {
  return boxTable([[['', ...DIRECTIONS], ...briefRows(summary)]], palette) + conclusion(summary, palette, columns);
}

export function statisticsTable(
  summary: SummaryRecord,
  palette: Palette,
  columns: number | undefined,
  noProbe: boolean,
): string {
  const { bottleneck } = summary;
  const table = boxTable(
    summarySections(summary).map(({ title, rows }) => [[title, 'tx', 'rx'], ...rows]),
    palette,
  );
  return (
    table +
    busiestTable(summary, palette) +
    (columns ? usualCauses(summary, palette, columns, noProbe) : '') +
    (bottleneck ? paragraph(`Bottleneck (${bottleneck.cause}): ${bottleneck.message}`, columns ?? Infinity) : '') +
    conclusion(summary, palette, columns)
  );
}

/** Plain columns, since a dump can have a hundred thousand names of any length. */
export function signalTable(signals: SignalRecord[], palette: Palette): string {
  const line = (width: string, changes: string, role: string, name: string): string =>
    `${width.padStart(5)}  ${changes.padStart(10)}  ${role.padEnd(8)}  ${name}`;
  const rows = signals.map(({ name, width, changes, role, pin, threshold, passedOver }) =>
    line(
      String(width),
      String(changes),
      `${role ?? '-'}${pin === undefined ? '' : ` pin ${pin}`}`,
      printable(name) +
        (passedOver ? `  (passed over: ${passedOver})` : '') +
        (threshold === undefined ? '' : threshold === null ? '  (only noise)' : `  (threshold ${threshold} V)`),
    ),
  );
  return `${[palette.heading(line('width', 'changes', 'role', 'name')), ...rows].join('\n')}\n`;
}
