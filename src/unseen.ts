/** What a capture did not show. `check` and `extract` must not vouch for any of it. */
import { type FindingCode, UNDECODED } from './findings.js';
import type { TraceRecord } from './records.js';

/** Damage that lasts long enough to swallow a packet. */
const LONG_DAMAGE: FindingCode[] = ['corrupt-run', 'bit-slip', 'unknown-level'];

/** Whether whole packets may have gone by unread at this record. */
export function mayHidePackets(record: TraceRecord): boolean {
  if (record.type === 'event') return record.kind === 'capture-gap';
  if (record.type !== 'diagnostic' || record.index === null) return false;
  // The noise before a new initialisation is not reported, but may have begun in traffic.
  if (record.code === 'link-reinit') return record.lostAt?.index !== record.index;
  return LONG_DAMAGE.includes(record.code) || UNDECODED.includes(record.code);
}
