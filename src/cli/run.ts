import { CommanderError } from 'commander';
import { InputError, Interruption, OutputError } from '../model/errors.js';
import { withoutQuotes } from './arguments.js';
import type { CommandRow } from './flags.js';
import { shortHelp } from './help.js';
import { INTERRUPTED } from './long-run.js';
import { buildProgram } from './program.js';
import { refuseUnknownCommand } from './suggestions.js';
import { redirect, safeLines, stderr, stdout, type Streams } from './terminal.js';

const TROUBLE = 2;

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : TROUBLE;
  if (error instanceof Interruption) return INTERRUPTED;
  const expected = error instanceof InputError || error instanceof OutputError;
  if (!expected && process.env.VLYNQ_DEBUG) throw error;
  const message = expected ? error.message : `internal error (${String(error)}); please report it, with the capture`;
  stderr.write(`vlynq-decode: ${safeLines(message).join('\n')}\n`);
  return TROUBLE;
}

/** Runs a command line with `decode` and these other commands, and returns its exit status. */
export async function runWith(others: CommandRow[], words: string[], streams?: Streams): Promise<number> {
  if (streams) redirect(streams);
  const args = withoutQuotes(words);
  let status = 0;
  try {
    const program = buildProgram(args, others, (result) => (status = result));
    refuseUnknownCommand(args, program);
    const flags = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
    if (flags.includes('-h')) stdout.write(shortHelp(program, args[0]));
    else await program.parseAsync(args, { from: 'user' });
    return status;
  } catch (error) {
    return report(error);
  } finally {
    await stdout.drained();
    await stderr.drained();
  }
}

export async function runProcess(others: CommandRow[]): Promise<never> {
  // All output is written by then, and an open pipe on standard input must not keep the process alive.
  process.exit(await runWith(others, process.argv.slice(2)));
}
