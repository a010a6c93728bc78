/** The lines of the table: transactions, runs that stand for many, and notes of those that the report left out. */
import { Folder } from '../../../../analysis/fold/folder.js';
import { perDirection } from '../../../../model/places.js';
import type { RunRecord } from '../../../../model/records.js';
import type { Row } from '../data.js';

export interface RunLine {
  type: 'run';
  run: RunRecord;
  rows: Row[];
}

export type Line = Row | RunLine | { type: 'left-out'; count: number };

/** `rows` are in order of time. `leftOutBefore` counts the transactions before a row that the report does not hold. */
export function folded(rows: Row[], leftOutBefore: (row: Row) => number): Line[] {
  const lines: Line[] = [];
  // The folder lets each direction's transactions out in order, alone or in a run.
  const waiting = perDirection((dir) => ({ rows: rows.filter((row) => row.dir === dir), next: 0 }));
  const folder = new Folder((record) => {
    if (record.type !== 'run' && record.type !== 'transaction') return;
    const queue = waiting[record.dir];
    const own = queue.rows.slice(queue.next, (queue.next += record.type === 'run' ? record.count : 1));
    lines.push(record.type === 'run' ? { type: 'run', run: record, rows: own } : own[0]);
  });
  rows.forEach((row, at) => {
    const count = at === 0 ? 0 : leftOutBefore(row) - leftOutBefore(rows[at - 1]);
    if (count > 0) {
      folder.flush();
      lines.push({ type: 'left-out', count });
    }
    folder.take(row);
  });
  folder.flush();
  return lines;
}
