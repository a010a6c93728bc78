import { inFile, InputError, quote } from './errors.js';
import { Folder } from './fold/folder.js';
import { openSource } from './input/bytes.js';
import { checkedOptions } from './option-table.js';
import type { DecodeOptions } from './options.js';
import { decodeSource } from './pipeline/decode.js';
import type { DecodedRecord, FoldedRecord } from './records.js';
import { FINDINGS } from './rules/index.js';

type Input = string | AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export { InputError } from './errors.js';
export type { DecodeOptions } from './options.js';
export type {
  Bottleneck,
  CaptureRecord,
  DecodedRecord,
  DiagnosticRecord,
  EventRecord,
  FoldedRecord,
  PacketRecord,
  Problem,
  RunRecord,
  SummaryRecord,
  SymbolRecord,
  TransactionRecord,
  Verdict,
} from './records.js';

/**
 * Decodes a capture, given as a path or as chunks of bytes, into the records that `--json` prints.
 * Throws InputError where the command would exit 2, after yielding all that came before the fault.
 */
export function decode(input: Input, options: DecodeOptions & { fold: true }): AsyncGenerator<FoldedRecord>;
export function decode(input: Input, options?: DecodeOptions): AsyncGenerator<DecodedRecord>;
export async function* decode(input: Input, options: DecodeOptions = {}): AsyncGenerator<FoldedRecord> {
  const checked = checkedOptions(options);
  const unknown = checked.allow?.find((code) => !Object.hasOwn(FINDINGS, code));
  if (unknown !== undefined)
    throw new InputError(`the option allow takes codes of findings, and ${quote(unknown)} is none`);
  if (typeof input !== 'string' && !(Symbol.asyncIterator in Object(input) || Symbol.iterator in Object(input)))
    throw new InputError('decode takes a path, bytes, or chunks of bytes such as a stream');
  try {
    const source = openSource(input instanceof Uint8Array ? [input] : input);
    const folded: FoldedRecord[] = [];
    const folder = new Folder((record) => folded.push(record));
    for await (const records of decodeSource(source, { ...checked, isWatched: true })) {
      if (checked.fold) for (const record of records) folder.take(record);
      yield* checked.fold ? folded.splice(0) : records;
    }
  } catch (error) {
    throw typeof input === 'string' ? inFile(input, error) : error;
  }
}
