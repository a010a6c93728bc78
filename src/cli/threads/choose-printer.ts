/** Decides whether the printing gets a thread of its own, as soon as the capture's header has been read. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sum } from '../../arrays.js';
import type { Message } from '../../detect/follow/messages.js';
import type { ByteSource } from '../../input/bytes.js';
import type { Printer, PrintJob } from '../printer.js';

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

async function startThread(job: PrintJob): Promise<Printer | undefined> {
  const { ThreadedPrinter } = await import('./printer-thread.js');
  try {
    return new ThreadedPrinter(job);
  } catch {
    // The system has no thread to spare, and one gives the same result.
    return undefined;
  }
}

async function deservesThread(
  { file, folder }: ByteSource,
  { signals, packing }: Extract<Message, { type: 'open' }>,
): Promise<boolean> {
  if (signals > MOST_SIGNALS) return false;
  const size = folder
    ? sum(readdirSync(folder).map((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0))
    : (file?.size ?? 0);
  const large = size * packing >= THREAD_BYTES;
  return large && !addressSpaceIsLimited() && (await import('node:os')).availableParallelism() > 1;
}

/** A terminal is slower than one thread anyway, and shares its lines with the progress display. */
export function choosePrinter(job: PrintJob, source: ByteSource, onTerminal: boolean): Printer {
  let printer: Printer | undefined;
  const start = async (opened: Extract<Message, { type: 'open' }>): Promise<void> => {
    if (!onTerminal && (await deservesThread(source, opened))) printer = await startThread(job);
    printer ??= await (await import('../printer.js')).createPrinter(job);
  };
  return {
    get closed() {
      return printer?.closed ?? false;
    },
    take: (messages) => (messages[0]?.type === 'open' ? start(messages[0]) : printer?.take(messages)),
    finish: async () => printer?.finish(),
  };
}
