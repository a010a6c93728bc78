/** Runs the filters. The command line, the trigger, the library and the report's page all come here. */
import type { DecodedRecord, TraceRecord } from '../../model/records.js';
import type { Endian } from '../../model/words.js';
import { FILTERS, type Filters, filtersAbout } from './filter-table.js';

/** A span comes first, so that a capture with no times is refused whatever else is asked. */
const IN_ORDER = [...filtersAbout('span'), ...filtersAbout('record'), ...filtersAbout('content')];

const givenIn = (filters: Filters): (keyof Filters)[] => IN_ORDER.filter((name) => filters[name] !== undefined);

function keeps(name: keyof Filters, record: TraceRecord, filters: Filters, endian: Endian): boolean {
  const row = FILTERS[name];
  const wanted = filters[name] as never;
  return row.about === 'content' ? 'address' in record && row.keeps(record, wanted, endian) : row.keeps(record, wanted);
}

/** Whether some filter asks about what only a transaction or a packet has. */
export const asksAboutContent = (filters: Filters): boolean =>
  givenIn(filters).some((name) => FILTERS[name].about === 'content');

/**
 * The capture record and the summary always pass, and the summary is of the whole capture. A capture record sets the
 * byte order for the records after it, so `endian` is needed only where none comes.
 */
export function filterOf(filters: Filters, endian: Endian = 'little'): (record: DecodedRecord) => boolean {
  const given = givenIn(filters);
  if (given.length === 0) return () => true;
  return (record) => {
    if (record.type === 'capture') endian = record.conventions.endian.value;
    if (record.type === 'capture' || record.type === 'summary') return true;
    for (const name of given) if (!keeps(name, record, filters, endian)) return false;
    return true;
  };
}
