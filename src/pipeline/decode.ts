import type { DecodedRecord } from '../model/records.js';
import type { ByteSource } from '../read/input/bytes.js';
import type { Stop } from '../read/input/capture-stream.js';
import { decodingStage } from './decoding-stage.js';
import { type ReadingOptions, readSymbols } from './reading-stage.js';

/** Both stages of the pipeline on one thread: bytes in, batches of records out. */
export async function* decodeSource(
  source: ByteSource,
  options: ReadingOptions,
  stop?: Stop,
): AsyncGenerator<DecodedRecord[]> {
  const records: DecodedRecord[] = [];
  const take = decodingStage(options, (record) => records.push(record));
  for await (const messages of readSymbols(source, options, stop)) {
    messages.forEach(take);
    yield records.splice(0);
  }
}
