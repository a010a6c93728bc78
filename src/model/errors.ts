import type { Verdict } from './records.js';

/** A fault in the input or the options. The message names the place, the cause and the fix. */
export class InputError extends Error {
  override name = 'InputError';

  constructor(
    message: string,
    /** The line of the file at fault, where there is one. */
    readonly line?: number,
  ) {
    super(line === undefined ? message : `line ${line}: ${message}`);
  }
}

export const NEEDS_TIMES = '--from and --to need times, and this capture has none; give --clock-rate or --time-unit';

/** The file was read, and holds no link. */
export class NoLinkError extends InputError {
  constructor(
    message: string,
    readonly verdict: Verdict,
  ) {
    super(message);
  }
}

/** The output could not be written. */
export class OutputError extends Error {}

/** Ctrl-C has ended a command that has no use for part of a capture. */
export class Interruption extends Error {}

/** Quotes untrusted text for a message, cut to a readable length. */
export function quote(text: string, limit = 60): string {
  return `"${text.length > limit ? `${text.slice(0, limit)}…` : text}"`;
}

/** Puts the file's name in front of an input fault; any other error passes unchanged. */
export function inFile(name: string, error: unknown): unknown {
  if (error instanceof InputError) error.message = `${name}: ${error.message}`;
  return error;
}

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder; check the path',
  ENOTDIR: 'a part of the path is not a folder; check the path',
  EISDIR: 'this is a folder; name a file',
  EACCES: 'permission denied; check the access rights',
  EROFS: 'the file system is read-only; choose another place',
  EPERM: 'permission denied; check the access rights, and that no other program has the file open',
  EBUSY: 'another program has the file open; close it there',
  ENOSPC: 'the disk is full; free some space',
  EFBIG: 'the file would be larger than the system allows; choose another place',
};

export function errorCode(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

export function cannotWrite(name: string, error: unknown): OutputError {
  return new OutputError(`cannot write ${name}: ${(fromSystem(error) as Error).message}`);
}

/** Turns a failed system call into an input fault; any other error passes unchanged. */
export function fromSystem(error: unknown): unknown {
  const code = errorCode(error);
  if (code === undefined || !/^E[A-Z]+$/.test(code)) return error;
  return new InputError(SYSTEM_CAUSES[code] ?? `the system refused (${code})`);
}
