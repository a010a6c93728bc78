/**
 * What a cut carries from the capture that it was taken from, since its own samples cannot show it.
 * It is a stored format: JSON in a comment of the VCD's header. docs/formats.md describes it. Times are in nanoseconds.
 */
import { range } from './arrays.js';
import { InputError } from './errors.js';
import type { Learned, Opening } from './opening.js';
import { type ByDirection, type Direction, DIRECTIONS, type Span } from './places.js';
import { type DiagnosticRecord, STATUSES, TRANSACTION_KINDS, type TransactionRecord } from './records.js';
import {
  among,
  isFlag,
  isNumber,
  isObject,
  isText,
  listOf,
  optional,
  orNull,
  shape,
  type Test,
  tuple,
  upTo,
  valuesOf,
} from './shapes.js';

const OPENING = ['vlynq-decode', 'cut'];
/** Version 2 added `rules`, `mends`, `unmendedFrom` and `grid`. Version 3 added `timeZero`. */
const VERSION = 3;
/** The JSON is split into words of this length, since a VCD's tokens have a limit. */
const WORD_LENGTH = 1 << 16;

export interface CarriedDirection extends Opening {
  learned: Learned;
}

/** The transactions of a direction that start in this time were `uncertain`, or had no known latency. */
export type Doubt = [dir: Direction, from: number, to: number, what: 'uncertain' | 'untimed'];

/** How the original counted one direction's symbols near the span's start. */
export interface Anchor {
  time: number;
  index: number;
  symbolNs: number;
}

/** Where the cut's own samples decode differently: the original's transactions and findings that start in this time. */
export interface Mend extends Span {
  records: (TransactionRecord | DiagnosticRecord)[];
}

/** The analyzer's samples, in picoseconds. The VCD's times are rounded, and go back to the nearest of these. */
export interface SampleGrid {
  origin: number;
  step: number;
}

export interface CutState {
  from: number;
  to: number;
  /** As on the command line, without the dashes. */
  flags: Record<string, string>;
  /** How the original was recorded. */
  recording: {
    sampled: boolean;
    interpolated: boolean;
    sampleNs: number | null;
    timeOrigin: string | null;
    isFromDesign?: boolean;
  };
  directions: ByDirection<CarriedDirection>;
  doubts: Doubt[];
  /** Each rule's state at the span's start, by its name. Indexes in it, and in the mends, are the original's. */
  rules: Record<string, unknown>;
  anchors: ByDirection<Anchor>;
  mends: Mend[];
  /** From here on, there were more differences than a cut may carry. */
  unmendedFrom: number | null;
  grid: SampleGrid | null;
  /** The time of the VCD's `#0`, in its own ticks. It is below zero where the span is, since a VCD has no negative times. */
  timeZero?: number;
}

const [isByte, isWord] = [orNull(upTo(255)), orNull(upTo(2 ** 32 - 1))];
const isAddress = shape({ bytes: tuple(isByte, isByte, isByte, isByte), doubtful: upTo(15) });

const TIMED_PLACE = { dir: among(DIRECTIONS), time: isNumber, index: isNumber };
const matching =
  (pattern: RegExp): Test =>
  (value) =>
    value === null || (typeof value === 'string' && pattern.test(value));
const isTransaction = shape({
  ...TIMED_PLACE,
  type: among(['transaction']),
  kind: among(TRANSACTION_KINDS),
  status: among(STATUSES),
  address: matching(/^0x[\da-f?]{8}$/),
  data: matching(/^([\da-f?-]{2})*$/),
  length: orNull(isNumber),
  endTime: isNumber,
});
const isDiagnostic = shape({
  ...TIMED_PLACE,
  type: among(['diagnostic']),
  code: isText,
  severity: among(['error', 'warning']),
  message: isText,
});
const isPositive: Test = (value) => isNumber(value) && Number(value) > 0;

const ABSENT_IN_VERSION_1 = { rules: {}, anchors: {}, mends: [], unmendedFrom: null, grid: null };

const isState = shape({
  from: isNumber,
  to: isNumber,
  flags: valuesOf(isText),
  recording: shape({
    sampled: isFlag,
    interpolated: isFlag,
    sampleNs: orNull(isPositive),
    timeOrigin: orNull((value) => isText(value) && /^-?\d+$/.test(String(value))),
  }),
  directions: valuesOf(
    shape({
      isUp: isFlag,
      busyUntil: tuple(isNumber, isNumber),
      orphansUntil: isNumber,
      addresses: tuple(isAddress, isAddress),
      learned: shape({ xam: isWord, regions: listOf(isWord), swapped: isFlag, isVersion1: isFlag }),
    }),
  ),
  doubts: listOf(tuple(among(DIRECTIONS), isNumber, isNumber, among(['uncertain', 'untimed']))),
  rules: valuesOf(isObject),
  anchors: valuesOf(shape({ time: isNumber, index: isNumber, symbolNs: isPositive })),
  mends: listOf(
    shape({ from: isNumber, to: isNumber, records: listOf((it) => isTransaction(it) || isDiagnostic(it)) }),
  ),
  unmendedFrom: orNull(isNumber),
  grid: orNull(shape({ origin: isNumber, step: isPositive })),
  timeZero: optional(isNumber),
});

/** The JSON has no `$`, so no reader of VCDs can take a part of it for the comment's end. */
export function cutComment(state: CutState): string {
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const json = JSON.stringify(state).replace(/[^!-#%-~]/g, escape);
  const words = range(Math.ceil(json.length / WORD_LENGTH)).map((at) =>
    json.slice(at * WORD_LENGTH, (at + 1) * WORD_LENGTH),
  );
  return `$comment ${OPENING.join(' ')} ${VERSION}\n${words.join('\n')}\n$end`;
}

/** Undefined for any other comment. */
export function parseCutComment(words: string[], line: number): CutState | undefined {
  const [version, ...json] = words.slice(OPENING.length);
  if (!OPENING.every((word, at) => words[at] === word) || !/^\d+$/.test(version)) return undefined;
  if (Number(version) < 1 || Number(version) > VERSION)
    throw new InputError(
      `this cut is of version ${version}, and this release reads up to ${VERSION}; upgrade vlynq-decode`,
      line,
    );
  let state: unknown;
  try {
    state = { ...(Number(version) === 1 && ABSENT_IN_VERSION_1), ...(JSON.parse(json.join('')) as object) };
  } catch {
    state = undefined;
  }
  if (!isState(state)) throw damagedCut(line);
  return state as CutState;
}

export const damagedCut = (line?: number): InputError =>
  new InputError(
    'the state that this cut carries is damaged; cut it again, or delete that $comment to read the samples alone',
    line,
  );
