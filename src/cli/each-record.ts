import { Interruption } from '../errors.js';
import { decodeSource } from '../pipeline/decode.js';
import type { DecodingOptions } from '../pipeline/decoding-stage.js';
import type { DecodedRecord, SummaryRecord } from '../records.js';
import { withInput } from './inputs.js';
import type { LongRun } from './long-run.js';

/** Decodes a whole capture on this thread. */
export function decodeInto(
  file: string,
  options: DecodingOptions,
  longRun: LongRun,
  take: (record: DecodedRecord) => void,
): Promise<SummaryRecord> {
  return withInput(file, async (source) => {
    longRun.follow(source);
    let last: DecodedRecord | undefined;
    try {
      for await (const records of decodeSource(source, options, longRun)) {
        for (last of records) take(last);
        if (longRun.due) await longRun.turn();
      }
    } finally {
      longRun.clear();
    }
    if (longRun.requested) throw new Interruption();
    return last as SummaryRecord;
  });
}
