/** The second thread's side: it makes a consumer, and feeds it what comes. */
import { parentPort, workerData } from 'node:worker_threads';
import { InputError, OutputError } from '../../model/errors.js';
import type { CreateConsumer } from './consumer.js';
import { CLOSED, type Reply, TAKEN } from './second-thread.js';

function replyTo(error: unknown): Reply<never, never> {
  if (error instanceof InputError) return { inputFault: error.message };
  if (error instanceof OutputError) return { outputFault: error.message };
  throw error;
}

export async function serve<Job, Input, Result, News>(create: CreateConsumer<Job, Input, Result, News>): Promise<void> {
  const state = workerData as Int32Array;
  const port = parentPort!;
  const job = await new Promise<Job>((resolve) => port.once('message', resolve));
  const consumer = create(job, (news) => port.postMessage({ news }));
  const end = (reply: Reply<Result, News>): void => port.removeAllListeners('message').postMessage(reply);
  port.on('message', (messages: Input[] | null) => {
    if (messages === null)
      return void consumer
        .finish()
        .then((result) => ({ result }), replyTo)
        .then(end);
    if (messages.length === 0) return port.postMessage({ caughtUp: true });
    try {
      void consumer.take(messages);
    } catch (error) {
      end(replyTo(error));
    }
    Atomics.store(state, CLOSED, Number(consumer.closed));
    Atomics.add(state, TAKEN, 1);
    Atomics.notify(state, TAKEN);
  });
}
