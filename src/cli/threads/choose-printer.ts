/** Decides whether the printing gets a thread of its own. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sum } from '../../arrays.js';
import type { Message } from '../../detect/follow/messages.js';
import type { ByteSource } from '../../input/bytes.js';
import type { Printer, PrintJob } from '../printer.js';
import type { ThreadedPrinter } from './printer-thread.js';

/** Below this size, starting a thread costs more than it saves. */
const THREAD_BYTES = 16 << 20;

/** Among more signals than this the link is a small part of the work, and the memory is needed for their names. */
const MOST_SIGNALS = 10_000;

/** A thread reserves address space, and where `ulimit -v` refuses that, V8 ends the process with no error to catch. */
function addressSpaceIsLimited(): boolean {
  try {
    return /^Max address space +\d/m.test(readFileSync('/proc/self/limits', 'latin1'));
  } catch {
    return false;
  }
}

/** `packing`: how much more traffic the file holds than plain text of its size. */
async function startThread({ file, folder }: ByteSource, packing: number): Promise<ThreadedPrinter | undefined> {
  const size = folder
    ? sum(readdirSync(folder).map((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0))
    : (file?.size ?? 0);
  if (size * packing < THREAD_BYTES || addressSpaceIsLimited()) return undefined;
  if ((await import('node:os')).availableParallelism() < 2) return undefined;
  const { ThreadedPrinter } = await import('./printer-thread.js');
  try {
    return new ThreadedPrinter();
  } catch {
    // The system has no thread to spare, and one gives the same result.
    return undefined;
  }
}

/** A terminal is slower than one thread anyway, and shares its lines with the progress display. */
export async function choosePrinter(job: PrintJob, source: ByteSource, onTerminal: boolean): Promise<Printer> {
  // A thread is slow to start, so for a large file it starts while the header is read.
  let thread = onTerminal || source.folder ? undefined : await startThread(source, 1);
  let printer: Printer | undefined;
  const start = async ({ signals, packing }: Extract<Message, { type: 'open' }>): Promise<void> => {
    if (signals > MOST_SIGNALS) thread = thread?.dismiss();
    else if (!onTerminal) thread ??= await startThread(source, packing);
    printer = thread?.begin(job) ?? (await (await import('../printer.js')).createPrinter(job));
  };
  return {
    get closed() {
      return printer?.closed ?? false;
    },
    take: (messages) => (messages[0]?.type === 'open' ? start(messages[0]) : printer?.take(messages)),
    finish: async () => (printer ? printer.finish() : thread?.dismiss()),
  };
}
