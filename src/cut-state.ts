/**
 * What a cut carries from the capture that it was taken from, since its own samples cannot show it.
 * It is a stored format: JSON in a comment of the VCD's header. docs/cut.md describes it. Times are in nanoseconds.
 */
import { InputError } from './errors.js';
import { type ByDirection, type Direction, DIRECTIONS } from './places.js';

const OPENING = ['vlynq-decode', 'cut'];
const VERSION = 1;

/** An address that a packet may inherit from: its bytes from the lowest, null where unknown, and a bit for each in doubt. */
export interface SavedAddress {
  bytes: (number | null)[];
  doubtful: number;
}

/** What has been learned about one direction from configuration packets. */
export interface Learned {
  xam: number | null;
  /** RAMS1, RAMO1, RAMS2 and so on. */
  regions: (number | null)[];
  swapped: boolean;
  isVersion1: boolean;
}

export interface CarriedDirection {
  isUp: boolean;
  /** By channel: packets that start before this belong to transactions from before the span. */
  busyUntil: [number, number];
  /** Responses that start no later than this answer reads from before the original capture. */
  orphansUntil: number;
  addresses: SavedAddress[];
  learned: Learned;
}

/** The transactions of a direction that start in this time were `uncertain`, or had no known latency. */
export type Doubt = [dir: Direction, from: number, to: number, what: 'uncertain' | 'untimed'];

export interface CutState {
  from: number;
  to: number;
  /** As on the command line, without the dashes. */
  flags: Record<string, string>;
  /** How the original was recorded. */
  recording: { sampled: boolean; interpolated: boolean; sampleNs: number | null; timeOrigin: string | null };
  directions: ByDirection<CarriedDirection>;
  doubts: Doubt[];
}

type Test = (value: unknown) => boolean;

const isNumber: Test = Number.isFinite;
const isFlag: Test = (value) => typeof value === 'boolean';
const isText: Test = (value) => typeof value === 'string';
const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;
const upTo =
  (most: number): Test =>
  (value) =>
    Number.isInteger(value) && Number(value) >= 0 && Number(value) <= most;
const among =
  (choices: readonly unknown[]): Test =>
  (value) =>
    choices.includes(value);
const orNull =
  (test: Test): Test =>
  (value) =>
    value === null || test(value);
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
const valuesOf =
  (test: Test): Test =>
  (value) =>
    isObject(value) && Object.values(value).every(test);
const shape =
  (tests: Record<string, Test> | Test[]): Test =>
  (value) =>
    isObject(value) && Object.entries(tests).every(([key, test]) => test(value[key]));
const tuple =
  (...tests: Test[]): Test =>
  (value) =>
    Array.isArray(value) && value.length === tests.length && shape(tests)(value);

const [isByte, isWord] = [orNull(upTo(255)), orNull(upTo(2 ** 32 - 1))];
const isAddress = shape({ bytes: tuple(isByte, isByte, isByte, isByte), doubtful: upTo(15) });

const isState = shape({
  from: isNumber,
  to: isNumber,
  flags: valuesOf(isText),
  recording: shape({
    sampled: isFlag,
    interpolated: isFlag,
    sampleNs: orNull((value) => isNumber(value) && Number(value) > 0),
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
});

/** The JSON is one word with no `$`, so no reader of VCDs can take a part of it for the comment's end. */
export function cutComment(state: CutState): string {
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `$comment ${OPENING.join(' ')} ${VERSION}\n${JSON.stringify(state).replace(/[^!-#%-~]/g, escape)}\n$end`;
}

/** Undefined for any other comment. */
export function parseCutComment(words: string[], line: number): CutState | undefined {
  const [version, ...json] = words.slice(OPENING.length);
  if (!OPENING.every((word, at) => words[at] === word) || !/^\d+$/.test(version)) return undefined;
  if (Number(version) !== VERSION)
    throw new InputError(
      `this cut is of version ${version}, and this release reads ${VERSION}; upgrade vlynq-decode`,
      line,
    );
  let state: unknown;
  try {
    state = JSON.parse(json.join(''));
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
