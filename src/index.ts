import { inFile, InputError } from './errors.js';
import { openSource } from './input/bytes.js';
import { checkedOptions } from './option-table.js';
import type { DecodeOptions } from './options.js';
import { decodeSource } from './pipeline/decode.js';
import type { DecodedRecord } from './records.js';

export { InputError } from './errors.js';
export type { DecodeOptions } from './options.js';
export type {
  Bottleneck,
  CaptureRecord,
  DecodedRecord,
  DiagnosticRecord,
  EventRecord,
  PacketRecord,
  SummaryRecord,
  SymbolRecord,
  TransactionRecord,
  Verdict,
} from './records.js';

/**
 * Decodes a capture, given as a path or as chunks of bytes, into the records that `--json` prints.
 * Throws InputError where the command would exit 2, after yielding all that came before the fault.
 */
export async function* decode(
  input: string | AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  options: DecodeOptions = {},
): AsyncGenerator<DecodedRecord> {
  const checked = checkedOptions(options);
  if (typeof input !== 'string' && !(Symbol.asyncIterator in Object(input) || Symbol.iterator in Object(input)))
    throw new InputError('decode takes a path, bytes, or chunks of bytes such as a stream');
  try {
    const source = openSource(input instanceof Uint8Array ? [input] : input);
    for await (const records of decodeSource(source, checked)) yield* records;
  } catch (error) {
    throw typeof input === 'string' ? inFile(input, error) : error;
  }
}
