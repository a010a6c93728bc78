/** The entry for a command line that can only be a decode. Most are, and they need not load the other commands. */
import { runProcess } from './run.js';

export const main = (): Promise<never> => runProcess([]);
