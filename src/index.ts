import { FILTER_NAMES, FILTERS, withNamesFound, type Filters } from './analysis/filter/filter-table.js';
import { filterOf } from './analysis/filter/filter.js';
import { Folder } from './analysis/fold/folder.js';
import { FINDINGS } from './analysis/rules/index.js';
// This keeps the rules' codes in the published type of a finding's code.
import './analysis/rules/index.js';
import { inFile, InputError, quote } from './model/errors.js';
import { checkedOptions, checkedValue } from './model/option-table.js';
import type { AddressLabel, DecodeOptions } from './model/options.js';
import type { DecodedRecord, FoldedRecord } from './model/records.js';
import { type Endian, withWords } from './model/words.js';
import { decodeSource } from './pipeline/decode.js';
import { parseMapFile } from './protocol/bus/meaning/map-file.js';
import { openSource } from './read/input/bytes.js';
import { readText } from './read/input/whole-text.js';

type Input = string | AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
type Options = DecodeOptions & Filters;

export { InputError } from './model/errors.js';
export type { Filters } from './analysis/filter/filter-table.js';
export type { FindingCode } from './model/findings.js';
export type { AddressLabel, DecodeOptions } from './model/options.js';
export type { AddressRange } from './model/values.js';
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
} from './model/records.js';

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
