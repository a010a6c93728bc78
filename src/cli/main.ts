/** The entry of the whole command. */
import { OTHER_COMMANDS } from './other-commands.js';
import { runProcess, runWith } from './run.js';
import type { Streams } from './terminal.js';

export const run = (words: string[], streams?: Streams): Promise<number> => runWith(OTHER_COMMANDS, words, streams);
export const main = (): Promise<never> => runProcess(OTHER_COMMANDS);
