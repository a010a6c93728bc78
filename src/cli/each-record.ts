import { Interruption } from '../model/errors.js';
import type { DecodedRecord, SummaryRecord } from '../model/records.js';
import type { DecodingOptions } from '../pipeline/decoding-stage.js';
import { type ReadingOptions, readSymbols } from '../pipeline/reading-stage.js';
import type { SplitDump } from '../read/input/opened.js';
import { withInput } from './inputs.js';
import type { LongRun } from './long-run.js';
import { createRecordSource } from './record-source.js';
import { startConsumer } from './threads/choose-thread.js';

/** Decodes a whole capture. `take` is called on this thread. */
export function decodeInto(
  file: string,
  { onMisfit, ...options }: DecodingOptions & SplitDump & Pick<ReadingOptions, 'onMisfit'>,
  longRun: LongRun,
  take: (record: DecodedRecord) => void,
): Promise<SummaryRecord> {
  return withInput(file, async (source) => {
    const batches: DecodedRecord[][] = [];
    const tell = (records: DecodedRecord[]): void => void batches.push(records);
    // A listener cannot follow the stream to another thread.
    const entry = options.listen ? undefined : 'records-thread';
    const decoder = startConsumer({ job: options, create: createRecordSource, entry, tell }, source);
    let last: DecodedRecord | undefined;
    const passOn = (): void => {
      for (const records of batches.splice(0)) for (last of records) take(last);
    };
    longRun.follow(source, options);
    try {
      for await (const messages of readSymbols(source, { ...options, onMisfit }, longRun)) {
        await decoder.take(messages);
        passOn();
        if (longRun.due) await longRun.turn();
      }
    } finally {
      longRun.clear();
      await decoder.finish();
    }
    passOn();
    if (longRun.requested) throw new Interruption();
    return last as SummaryRecord;
  });
}
