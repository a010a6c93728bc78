/** The second thread's entry point. */
import { parentPort, workerData } from 'node:worker_threads';
import type { Message } from '../../detect/follow/messages.js';
import { InputError, OutputError } from '../../errors.js';
import { createPrinter, type PrintJob } from '../printer.js';
import { CLOSED, type Result, TAKEN } from './second-thread.js';

async function serve(): Promise<void> {
  const state = workerData as Int32Array;
  const port = parentPort!;
  const job = await new Promise<PrintJob>((resolve) => port.once('message', resolve));
  const printer = createPrinter(job);
  const reply = (result: Result): void => {
    port.removeAllListeners('message').postMessage(result);
  };
  port.on('message', (messages: Message[] | null) => {
    try {
      if (messages === null) return void printer.finish().then((summary) => reply({ summary }));
      void printer.take(messages);
    } catch (error) {
      if (error instanceof InputError) reply({ inputFault: error.message });
      else if (error instanceof OutputError) reply({ outputFault: error.message });
      else throw error;
    }
    Atomics.store(state, CLOSED, Number(printer.closed));
    Atomics.add(state, TAKEN, 1);
    Atomics.notify(state, TAKEN);
  });
}

void serve();
