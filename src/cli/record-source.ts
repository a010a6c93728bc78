/** The decoding stage as a consumer, which hands back its records in batches. */
import type { Message } from '../line/plan/messages.js';
import type { DecodedRecord } from '../model/records.js';
import { type DecodingOptions, decodingStage } from '../pipeline/decoding-stage.js';
import type { Consumer } from './threads/consumer.js';

export function createRecordSource(
  options: DecodingOptions,
  tell: (records: DecodedRecord[]) => void,
): Consumer<Message, void> {
  const records: DecodedRecord[] = [];
  const take = decodingStage(options, (record) => records.push(record));
  return {
    closed: false,
    take(messages) {
      messages.forEach(take);
      if (records.length > 0) tell(records.splice(0));
    },
    finish: () => Promise.resolve(),
  };
}
