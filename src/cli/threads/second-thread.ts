/** A consumer on a second thread, so that a large file is read and parsed while its symbols are decoded. */
import type { Worker } from 'node:worker_threads';
import type { Delivery } from '../../line/plan/messages.js';
import { workerThreads } from '../../model/built-ins.js';
import { InputError, OutputError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { ByDirection } from '../../model/places.js';
import { letSignalsIn } from '../long-run.js';
import type { Consumer } from './consumer.js';

/** The longest that this thread waits without letting Ctrl-C in. */
const PATIENCE_MS = 20;
/**
 * With 6 MB, the packets that wait at a capture's start fill it. Node then takes all packets to be long-lived, and a long
 * run takes a fifth longer. A cut accepts that, since with more its peak memory goes past what docs/performance.md states.
 */
const YOUNG_GENERATION_MB: Record<Entry, number> = { 'print-thread': 12, 'records-thread': 12, 'cut-thread': 6 };
/** Far above what the limits let a thread hold. A heap that may grow without end is collected less often, and so takes more. */
const OLD_GENERATION_MB = 1024;
/** Places in the shared state. */
export const [TAKEN, CLOSED] = [0, 1];

/** The files in `entries/`, each of which is bundled by itself so that a thread loads only what it needs. */
export type Entry = 'print-thread' | 'cut-thread' | 'records-thread';

/** An error loses its class between threads, so only its message is sent. */
type Ending<Result> = { result: Result } | { inputFault: string } | { outputFault: string };
export type Reply<Result, News> = Ending<Result> | { news: News } | { caughtUp: true };

/** A message, which may hold symbols. */
export interface Bulky {
  type: string;
  deliveries?: ByDirection<Delivery>;
}

/** The sender has no more use for this memory, so it is moved and not copied. */
function memoryOf({ deliveries = {} }: Bulky): ArrayBuffer[] {
  return Object.values(deliveries).flatMap(({ symbols, times }) => [symbols.buffer, times.buffer] as ArrayBuffer[]);
}

export class SecondThread<Input extends Bulky, Result, News> implements Consumer<Input, Result> {
  private readonly state = new Int32Array(new SharedArrayBuffer(8));
  private readonly worker: Worker;
  private readonly ending: Promise<Ending<Result> | Error>;
  private ended = false;
  private sent = 0;
  private readonly onCaughtUp: (() => void)[] = [];

  constructor(entry: Entry, tell: (news: News) => void) {
    this.worker = new (workerThreads().Worker)(new URL(`${entry}.cjs`, import.meta.url), {
      workerData: this.state,
      // Left unread, so that this thread need not set up its own standard streams.
      stdout: true,
      stderr: true,
      resourceLimits: {
        maxYoungGenerationSizeMb: YOUNG_GENERATION_MB[entry],
        maxOldGenerationSizeMb: OLD_GENERATION_MB,
      },
    });
    this.ending = new Promise((resolve) => {
      this.worker.on('message', (reply: Reply<Result, News>) => {
        if ('news' in reply) tell(reply.news);
        else if ('caughtUp' in reply) this.onCaughtUp.shift()?.();
        else resolve(reply);
      });
      this.worker.once('error', resolve);
    });
    void this.ending.then(() => {
      this.ended = true;
      for (const resolve of this.onCaughtUp.splice(0)) resolve();
      this.dismiss();
    });
  }

  /** Sends the job. The thread touches no file before this. */
  begin(job: unknown): this {
    this.worker.postMessage(job);
    return this;
  }

  dismiss(): undefined {
    void this.worker.terminate();
  }

  get closed(): boolean {
    return Atomics.load(this.state, CLOSED) === 1;
  }

  async take(messages: Input[]): Promise<void> {
    if (messages.length === 0) return;
    while (!this.ended) {
      const taken = Atomics.load(this.state, TAKEN);
      if (this.sent - taken < LIMITS.queuedBatches) break;
      if (Atomics.wait(this.state, TAKEN, taken, PATIENCE_MS) === 'timed-out') await letSignalsIn();
    }
    if (this.ended) return void (await this.finish());
    this.worker.postMessage(messages, messages.flatMap(memoryOf));
    this.sent++;
  }

  /** An empty batch asks for the reply. */
  async caughtUp(): Promise<void> {
    if (this.ended) return;
    this.worker.postMessage([]);
    await new Promise<void>((resolve) => this.onCaughtUp.push(resolve));
  }

  async finish(): Promise<Result> {
    this.worker.postMessage(null);
    const ending = await this.ending;
    if (ending instanceof Error) throw ending;
    if ('inputFault' in ending) throw new InputError(ending.inputFault);
    if ('outputFault' in ending) throw new OutputError(ending.outputFault);
    return ending.result;
  }
}
