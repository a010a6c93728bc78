/** A printer on a second thread, so that a large file is read and parsed while its symbols are decoded and written. */
import { LIMITS } from '../../limits.js';
import { Worker } from 'node:worker_threads';

import type { Message } from '../../detect/follow/messages.js';
import { InputError, OutputError } from '../../errors.js';
import type { SummaryRecord } from '../../records.js';
import { letSignalsIn } from '../long-run.js';
import type { Printer, PrintJob } from '../printer.js';

const PATIENCE_MS = 20;
/** Places in the shared state. */
export const [TAKEN, CLOSED] = [0, 1];

/** Errors do not survive the crossing, so their messages go instead. */
export interface Result {
  summary?: SummaryRecord;
  inputFault?: string;
  outputFault?: string;
}

export class ThreadedPrinter implements Printer {
  private readonly state = new Int32Array(new SharedArrayBuffer(8));
  private readonly worker: Worker;
  private readonly result: Promise<Result | Error>;
  private ended = false;
  private sent = 0;

  constructor() {
    this.worker = new Worker(new URL('printer-thread.cjs', import.meta.url), {
      workerData: this.state,
      // Left unread, so that this thread need not set up its own standard streams.
      stdout: true,
      stderr: true,
      resourceLimits: { maxYoungGenerationSizeMb: 6 },
    });
    this.result = new Promise<Result | Error>((resolve) => this.worker.once('message', resolve).once('error', resolve));
    void this.result.then(() => (this.ended = true));
  }

  /** Until this, the thread touches no file. */
  begin(job: PrintJob): this {
    this.worker.postMessage(job);
    return this;
  }

  dismiss(): undefined {
    void this.worker.terminate();
  }

  get closed(): boolean {
    return Atomics.load(this.state, CLOSED) === 1;
  }

  async take(messages: Message[]): Promise<void> {
    if (messages.length === 0) return;
    while (!this.ended) {
      const taken = Atomics.load(this.state, TAKEN);
      if (this.sent - taken < LIMITS.queuedBatches) break;
      if (Atomics.wait(this.state, TAKEN, taken, PATIENCE_MS) === 'timed-out') await letSignalsIn();
    }
    if (this.ended) return void (await this.finish());
    this.worker.postMessage(messages);
    this.sent++;
  }

  async finish(): Promise<SummaryRecord | undefined> {
    this.worker.postMessage(null);
    const result = await this.result;
    if (result instanceof Error) throw result;
    if (result.inputFault !== undefined) throw new InputError(result.inputFault);
    if (result.outputFault !== undefined) throw new OutputError(result.outputFault);
    return result.summary;
  }
}
