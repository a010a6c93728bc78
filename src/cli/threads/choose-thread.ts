/** Decides whether the printing gets a thread of its own. */
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { ByteSource } from '../../input/bytes.js';
import { unpackedSize } from '../../input/packing.js';
import { createPrinter, type Printer, type PrintJob } from '../printer.js';
import { ThreadedPrinter } from './second-thread.js';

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

function startThread(source: ByteSource): ThreadedPrinter | undefined {
  // A pipe's size is unknown, and a long one gains far more than a short one loses.
  const isPipe = !source.file && !source.folder;
  if ((!isPipe && unpackedSize(source) < THREAD_BYTES) || addressSpaceIsLimited() || availableParallelism() < 2)
    return undefined;
  try {
    return new ThreadedPrinter();
  } catch {
    // The system has no thread to spare, and one gives the same result.
    return undefined;
  }
}

/** A terminal is slower than one thread anyway, and shares its lines with the progress display. */
export function choosePrinter(job: PrintJob, source: ByteSource, onTerminal: boolean): Printer {
  // A thread is slow to start, so for a large file it starts while the header is read.
  let thread = onTerminal ? undefined : startThread(source);
  let printer: Printer | undefined;
  const start = (signals: number): void => {
    if (signals > MOST_SIGNALS) thread = thread?.dismiss();
    printer = thread?.begin(job) ?? createPrinter(job);
  };
  return {
    get closed() {
      return printer?.closed ?? false;
    },
    take: (messages) => (messages[0]?.type === 'open' ? start(messages[0].signals) : printer?.take(messages)),
    finish: async () => (printer ? printer.finish() : thread?.dismiss()),
  };
}
