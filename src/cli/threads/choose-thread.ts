/** Decides whether a consumer gets a thread of its own. */
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { type ByteSource, isPipe } from '../../read/input/bytes.js';
import { unpackedSize } from '../../read/input/packing.js';
import type { Consumer, CreateConsumer } from './consumer.js';
import { type Bulky, type Entry, SecondThread } from './second-thread.js';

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

function isWorthAThread(source: ByteSource): boolean {
  // A pipe's size is unknown, and a long one gains far more than a short one loses.
  return (
    (isPipe(source) || unpackedSize(source) >= THREAD_BYTES) && !addressSpaceIsLimited() && availableParallelism() > 1
  );
}

interface Task<Job, Input, Result, News> {
  job: Job;
  create: CreateConsumer<Job, Input, Result, News>;
  /** The bundle that runs the same consumer on a second thread. Without it, only one thread is used. */
  entry: Entry | undefined;
  tell?: (news: News) => void;
}

export interface StartedConsumer<Input, Result> extends Consumer<Input, Result | undefined> {
  /** Waits until all that was sent has been taken, and its news told. */
  caughtUp(): Promise<void>;
}

/**
 * The first message must be `open`. If no message comes, there is no result. `finish` may be called twice, and gives
 * the same result.
 */
export function startConsumer<Job, Input extends Bulky & { signals?: number }, Result, News>(
  { job, create, entry, tell = () => {} }: Task<Job, Input, Result, News>,
  source: ByteSource,
): StartedConsumer<Input, Result> {
  let thread: SecondThread<Input, Result, News> | undefined;
  try {
    // A thread is slow to start, so for a large file it starts while the header is read.
    if (entry && isWorthAThread(source)) thread = new SecondThread(entry, tell);
  } catch {
    // The system has no thread to spare. One thread gives the same result.
  }
  let consumer: Consumer<Input, Result> | undefined;
  let result: Promise<Result | undefined> | undefined;
  const start = (signals: number): void => {
    if (signals > MOST_SIGNALS) thread = thread?.dismiss();
    consumer = thread?.begin(job) ?? create(job, tell);
  };
  return {
    get closed() {
      return consumer?.closed ?? false;
    },
    take: (messages) =>
      !consumer && messages[0]?.type === 'open' ? start(messages[0].signals!) : consumer?.take(messages),
    caughtUp: async () => consumer && thread?.caughtUp(),
    finish: () => (result ??= consumer ? consumer.finish() : Promise.resolve(thread?.dismiss())),
  };
}
