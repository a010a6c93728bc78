/** Tests of the shape of JSON that has come from a file. */
import { DIRECTIONS } from './places.js';

export type Test = (value: unknown) => boolean;

export const isNumber: Test = Number.isFinite;
export const isFlag: Test = (value) => typeof value === 'boolean';
export const isText: Test = (value) => typeof value === 'string';
export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;
export const upTo =
  (most: number): Test =>
  (value) =>
    Number.isInteger(value) && Number(value) >= 0 && Number(value) <= most;
export const among =
  (choices: readonly unknown[]): Test =>
  (value) =>
    choices.includes(value);
export const orNull =
  (test: Test): Test =>
  (value) =>
    value === null || test(value);
export const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
export const valuesOf =
  (test: Test): Test =>
  (value) =>
    isObject(value) && Object.values(value).every(test);
export const shape =
  (tests: Record<string, Test> | Test[]): Test =>
  (value) =>
    isObject(value) && Object.entries(tests).every(([key, test]) => test(value[key]));
export const tuple =
  (...tests: Test[]): Test =>
  (value) =>
    Array.isArray(value) && value.length === tests.length && shape(tests)(value);

/** For a field that earlier releases did not store. */
export const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
export const eachDirection = (test: Test): Test => shape({ tx: test, rx: test });
export const eachChannel = (test: Test): Test => tuple(test, test);
export const isPlace = shape({ dir: among(DIRECTIONS), time: orNull(isNumber), index: isNumber });
