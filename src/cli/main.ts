import { CommanderError } from 'commander';
import { InputError } from '../errors.js';
import { buildProgram } from './program.js';
import { OutputError, safeLines, stderr } from './terminal.js';

const TROUBLE = 2;

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : TROUBLE;
  const expected = error instanceof InputError || error instanceof OutputError;
  if (!expected && process.env.VLYNQ_DEBUG) throw error;
  const message = expected
    ? error.message
    : `internal error (${String(error)}); please report it, run with VLYNQ_DEBUG=1`;
  stderr.write(`vlynq-decode: ${safeLines(message).join('\n')}\n`);
  return TROUBLE;
}

// All output is already written, and an open pipe on standard input must not keep the process alive.
buildProgram((status) => process.exit(status))
  .parseAsync()
  .catch((error: unknown) => process.exit(report(error)));
