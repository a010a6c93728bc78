/**
 * The golden file: a header line, tx's transactions, rx's transactions, then the errors by code.
 * It holds no times, and keeps the directions apart, so that only a change of meaning changes it.
 */
import { StringDecoder } from 'node:string_decoder';
import type { Unverified } from '../../analysis/stats/unverified.js';
import { fromSystem, InputError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import { type Direction, DIRECTIONS } from '../../model/places.js';
import type { TransactionRecord } from '../../model/records.js';
import type { LinkHistory } from './link-history.js';

/**
 * Version 1 has a bare header. Version 2 is version 1 with each poll stored as its last read. Version 3 adds the link's
 * history, and folds by keeping two of each run of identical rounds.
 */
export const GOLDEN_VERSION = 3;
const REMAKE = 'restore it, or write it again with --update';

export type GoldenTransaction = Pick<
  TransactionRecord,
  'type' | 'dir' | 'kind' | 'address' | 'length' | 'data' | 'status' | 'addressUncertain'
> & {
  /** For a read that ends a folded poll: the values that it waited through. */
  polled?: string[];
};

/** A transaction of either side. One from a golden file has no place in time. */
export interface Compared extends TransactionRecord, Pick<GoldenTransaction, 'polled'> {
  /** Its line in the golden file. */
  line?: number;
  /** Where identical rounds of a loop were merged: how often it came. */
  times?: number;
}

export interface GoldenErrors {
  type: 'errors';
  dir: Direction;
  code: string;
  count: number;
}

export interface GoldenHeader {
  type: 'golden';
  version: number;
  /** The edition of the finding codes in the release that wrote the file. */
  edition: number;
  isFolded: boolean;
  /** Unknown before version 3. */
  link: LinkHistory | undefined;
  /** Counts by reason, of what the capture behind the file did not show. */
  unverified: Record<string, number>;
}

export type GoldenRecord = GoldenHeader | Compared | GoldenErrors;

export function meaningOf({
  type,
  dir,
  kind,
  address,
  length,
  data,
  status,
  addressUncertain,
}: GoldenTransaction): GoldenTransaction {
  return { type, dir, kind, address, length, data, status, ...(addressUncertain && { addressUncertain }) };
}

/** JSON prints this as null. */
const NO_INDEX = NaN;

/** Only the meaning is taken, since anybody may have added fields to a stored line. */
export function asCompared(record: GoldenTransaction, line?: number): Compared {
  const { type, dir, kind, address, length, data, status, addressUncertain, polled } = record;
  const compared: Compared = {
    type,
    kind,
    dir,
    time: null,
    index: NO_INDEX,
    address,
    length,
    data,
    status,
    endTime: null,
  };
  if (addressUncertain) compared.addressUncertain = true;
  return Object.assign(compared, { polled, line });
}

/** A golden file that can be read more than once. */
export interface GoldenSource {
  name: string;
  /** A shorter name, for the lines that repeat it. */
  shortName?: string;
  /** Set where the lines are another capture's whole records: what that decode could not verify. */
  decoded?: Unverified;
  read(): Iterable<Uint8Array>;
}

export function* linesOf(source: GoldenSource): Generator<string, void> {
  let decoder: StringDecoder | undefined;
  let rest = '';
  for (const chunk of source.read()) {
    decoder ??= new StringDecoder(chunk[0] === 0xff && chunk[1] === 0xfe ? 'utf16le' : 'utf8');
    const lines = (rest + decoder.write(chunk)).split('\n');
    rest = lines.pop()!;
    yield* lines;
    if (rest.length > LIMITS.lineBytes) break;
  }
  yield rest;
}

export function* readGolden(source: GoldenSource): Generator<GoldenRecord> {
  let number = 0;
  let headed = false;
  try {
    for (const line of linesOf(source)) {
      number++;
      if (line.trim() === '') continue;
      const record = parseLine(line.trim());
      if (!headed) yield checkedHeader(record, number);
      else if (!isRecord(record)) throw new InputError(`this is no golden record; ${REMAKE}`, number);
      else yield record.type !== 'transaction' || source.decoded ? record : asCompared(record, number);
      headed = true;
    }
    if (!headed) throw new InputError(`the golden file is empty; ${REMAKE}`);
  } catch (error) {
    const fault = fromSystem(error);
    throw fault instanceof InputError ? new InputError(`${source.name}: ${fault.message}`) : fault;
  }
}

function parseLine(line: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(line)) as Record<string, unknown>;
  } catch {
    return {};
  }
}

function checkedHeader(header: Record<string, unknown>, line: number): GoldenHeader {
  const { type, version, codes, folded, resets = 0, endsDown, unverified } = header;
  if (type !== 'golden') throw new InputError('this is not a golden file; write one with --update', line);
  if (!isCount(version) || version === 0 || !isCount(resets))
    throw new InputError(`the header is damaged; ${REMAKE}`, line);
  if (version > GOLDEN_VERSION)
    throw new InputError(
      `golden format ${version} is not one that this release reads (1 to ${GOLDEN_VERSION}); upgrade vlynq-decode`,
      line,
    );
  const counts = Object.entries(Object(unverified) as object).filter(([, count]) => isCount(count));
  return {
    type: 'golden',
    version,
    edition: isCount(codes) ? codes : Number(version >= 3),
    isFolded: version === 2 || folded === true,
    link: version < 3 ? undefined : { resets, endsDown: endsDown === true },
    unverified: Object.fromEntries(counts),
  };
}

const isCount = (value: unknown): value is number => Number.isInteger(value) && (value as number) >= 0;

function isRecord(record: Record<string, unknown>): record is Record<string, unknown> & GoldenRecord {
  const { type, dir, kind, status, address, data, length, code, count, polled = [] } = record;
  const optional = (value: unknown, pattern: RegExp): boolean =>
    value === null || (typeof value === 'string' && pattern.test(value));
  if (!DIRECTIONS.includes(dir as Direction)) return false;
  if (type === 'errors') return typeof code === 'string' && Number.isInteger(count);
  const named = type === 'transaction' && typeof kind === 'string' && typeof status === 'string';
  return (
    named &&
    Array.isArray(polled) &&
    polled.every((value) => typeof value === 'string') &&
    optional(address, /^0x[\da-f?]{8}$/) &&
    optional(data, /^([\da-f?-]{2}){0,256}$/) &&
    (length === null || Number.isInteger(length))
  );
}
