// Runs the built command.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isLongRun, leftOut } from './property.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(ROOT, 'bin/vlynq-decode.js');

/** In this process, unless it is given a folder, an environment or descriptors of its own. */
export function cli(args, { input = '', ...options } = {}) {
  return Object.keys(options).length > 0
    ? spawned(args, { input, ...options })
    : { ...globalThis.runCommand(args, input) };
}

/** The real binary, in a process of its own. */
export function spawned(args, options = {}) {
  const settings = { cwd: ROOT, encoding: 'utf8', input: '', maxBuffer: 1 << 28, ...options };
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], settings);
  return { status, stdout, stderr };
}

export const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** Returns a function that gives a path in a folder which goes when the tests end, and writes the file if given content. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'vlynq-test-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name, content) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}

/** Other people's captures, which are not part of the project. */
export const OUTSIDE = join(ROOT, '../shared/captures');
export const describeOutside = !isLongRun ? leftOut : existsSync(OUTSIDE) ? describe : describe.skip;

/** For what needs a POSIX shell, signals, symbolic links, or `<` in a file name. */
export const testOnPosix = process.platform === 'win32' ? test.skip : test;
export const longTestOnPosix = isLongRun ? testOnPosix : leftOut;

/** For a test that expects an empty temporary folder, since newer Node keeps its compile cache there. */
export const NO_COMPILE_CACHE = { NODE_DISABLE_COMPILE_CACHE: '1' };
