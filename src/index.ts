import { parseMapFile } from './bus/meaning/map-file.js';
import { inFile, InputError, quote } from './errors.js';
import { FILTER_NAMES, FILTERS, withNamesFound } from './filter/filter-table.js';
import { filterOf, type Filters } from './filter/filter.js';
import { Folder } from './fold/folder.js';
import { openSource } from './input/bytes.js';
import { readText } from './input/whole-text.js';
import { checkedOptions, checkedValue } from './option-table.js';
import type { AddressLabel, DecodeOptions } from './options.js';
import { decodeSource } from './pipeline/decode.js';
import type { DecodedRecord, FoldedRecord } from './records.js';
import { FINDINGS } from './rules/index.js';
// This keeps the rules' codes in the published type of a finding's code.
import './rules/index.js';
import { type Endian, withWords } from './words.js';

type Input = string | AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
type Options = DecodeOptions & Filters;

export { InputError } from './errors.js';
export type { Filters } from './filter/filter.js';
export type { FindingCode } from './findings.js';
export type { AddressLabel, DecodeOptions } from './options.js';
export type { AddressRange } from './values.js';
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

/** Reads a map file, as `--map` does. The result is for the option `labels`. */
export async function readMap(path: string): Promise<AddressLabel[]> {
  try {
    return parseMapFile(await readText(openSource(path)));
  } catch (error) {
    throw inFile(path, error);
  }
}

function checkedFilters(options: Filters | null): Filters {
  const given = FILTER_NAMES.filter((name) => options?.[name] != null);
  return Object.fromEntries(given.map((name) => [name, checkedValue(name, FILTERS[name].kind, options![name])]));
}

/**
 * Decodes a capture, given as a path or as chunks of bytes, into the records that `--json` prints.
 * Throws InputError where the command would exit 2, after yielding all that came before the fault.
 */
export function decode(input: Input, options: Options & { fold: true }): AsyncGenerator<FoldedRecord>;
export function decode(input: Input, options?: Options): AsyncGenerator<DecodedRecord>;
export async function* decode(input: Input, options: Options = {}): AsyncGenerator<FoldedRecord> {
  const checked = checkedOptions(options);
  const keeps = filterOf(withNamesFound(checkedFilters(options), checked.labels));
  const unknown = checked.allow?.find((code) => !Object.hasOwn(FINDINGS, code));
  if (unknown !== undefined)
    throw new InputError(`the option allow takes codes of findings, and ${quote(unknown)} is none`);
  if (typeof input !== 'string' && !(Symbol.asyncIterator in Object(input) || Symbol.iterator in Object(input)))
    throw new InputError('decode takes a path, bytes, or chunks of bytes such as a stream');
  try {
    const source = openSource(input instanceof Uint8Array ? [input] : input);
    const ready: FoldedRecord[] = [];
    let endian: Endian = 'little';
    const put = (record: FoldedRecord): void => void ready.push(withWords(record, endian));
    const folder = checked.fold ? new Folder(put) : undefined;
    // Only a stream can stall. Chunks that are at hand give their records in order, however long they take.
    const isWatched = Symbol.asyncIterator in source.chunks;
    for await (const records of decodeSource(source, { ...checked, isWatched })) {
      if (records[0]?.type === 'capture') endian = records[0].conventions.endian.value;
      for (const record of records.filter(keeps))
        if (folder) folder.take(record);
        else put(record);
      yield* ready.splice(0);
    }
  } catch (error) {
    throw typeof input === 'string' ? inFile(input, error) : error;
  }
}
