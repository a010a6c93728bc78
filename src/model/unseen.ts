/** What a capture did not show. `check` and `extract` must not vouch for any of it. */
import { coreRowOf, isOfClass } from './findings.js';
import type { TraceRecord } from './records.js';

/** Whether whole packets may have gone by unread at this record. */
export function mayHidePackets(record: TraceRecord): boolean {
  if (record.type === 'event') return record.kind === 'capture-gap';
  if (record.type !== 'diagnostic' || record.index === null) return false;
  // The noise before a new initialisation is not reported, but may have begun in traffic.
  if (isOfClass(record, 'restart')) return record.lostAt?.index !== record.index;
  return coreRowOf(record.code)?.hides !== undefined;
}
