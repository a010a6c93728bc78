/** From a source of bytes to batches of changes, whatever the format and the wrapping. */

import { InputError } from '../../model/errors.js';
import type { Finding } from '../../model/findings.js';
import type { DecodeOptions } from '../../model/options.js';
import type { AnalogRecorder, Capture, Reader } from '../capture/capture.js';
import type { Changes } from '../capture/changes.js';
import { recordTraces } from './analog-recorder.js';
import { ByteReader } from './byte-reader.js';
import { type ByteSource, type Chunks, isPipe } from './bytes.js';
import { openCapture } from './formats.js';
import type { Opened } from './opened.js';

/** A pipe that keeps us waiting this long is live, and its reader should see what has been sent so far. */
const STALL_MS = 200;
/** After this much more waiting, the writer has stopped and is not merely slow, so all that is known is shown. */
const SILENCE_MS = 2500;
/** A live input is `stalled` after one long wait, `trickling` after many short ones, and `silent` once a stall has lasted. */
export type Lull = 'stalled' | 'trickling' | 'silent';

/** A request to end the capture early. An AbortSignal would do, but takes milliseconds to load. */
export interface Stop {
  readonly requested: boolean;
  /** Set by whoever waits for input, and called on the request. */
  wake?: () => void;
}

export class CaptureStream {
  private readonly ownFindings: Finding[] = [];
  private reader: Reader<unknown> | undefined;
  private waited = 0;
  /** These close all that has been opened, and are in the order of opening. */
  private readonly closers: (() => unknown)[] = [];

  constructor(
    private readonly source: ByteSource,
    private readonly options: DecodeOptions & { isWatched?: boolean },
    private readonly stop?: Stop,
  ) {}

  /** Known once there has been a batch. */
  get capture(): Capture {
    return this.reader!.capture!;
  }

  get findings(): Finding[] {
    const findings = [...this.ownFindings, ...(this.reader?.findings ?? [])];
    return findings.filter(
      ({ code }, at) => code !== 'file-truncated' || findings.findIndex((it) => it.code === code) === at,
    );
  }

  /** Gives the batches of each chunk of input. They are parsed as they are iterated, by calling `push` on the reader. */
  async *chunks<Batch>(
    push: (reader: Reader<unknown>, piece: unknown) => Iterable<Batch>,
  ): AsyncGenerator<Iterable<Batch | Changes> | Lull> {
    let waiting = true;
    try {
      const opened = await this.orStop(this.open());
      if (!opened) return;
      const { reader, pieces: chunks } = opened;
      this.reader = reader;
      this.closers.push(() => chunks.return(undefined));
      for (;;) {
        const coming = chunks.next().catch((fault: Error) => ({ fault }));
        waiting = true;
        const lull = this.isStored || !this.options.isWatched ? undefined : await this.lullBefore(coming);
        if (lull) yield reader.nudge();
        if (lull && reader.capture) yield lull;
        if (lull === 'stalled' && reader.capture && (await this.orStop(stalls(coming, SILENCE_MS)))) yield 'silent';
        const next = await this.orStop(coming);
        if (!next) return;
        waiting = false;
        if ('fault' in next) {
          yield salvage(reader);
          throw next.fault;
        }
        if (next.done) break;
        yield push(reader, next.value);
      }
      yield reader.end();
    } finally {
      const closed = this.close();
      // A read from a silent pipe may still be under way, and closing waits for it.
      if (!waiting || this.isStored) await closed;
    }
  }

  private async close(): Promise<void> {
    for (const close of this.closers.splice(0).reverse())
      await Promise.resolve()
        .then(close)
        .catch(() => undefined);
  }

  private get isStored(): boolean {
    return !isPipe(this.source);
  }

  private open(): Promise<Opened> {
    const { source, options } = this;
    const onClose = (close: () => unknown): void => void this.closers.push(close);
    const readerOf = (chunks: Chunks): ByteReader => {
      const input = new ByteReader(chunks);
      onClose(() => input.close());
      return input;
    };
    const recordAnalog = (names: string[]): AnalogRecorder =>
      recordTraces(names, options.threshold, (trace) => onClose(() => trace.close()));
    return openCapture({
      source,
      options: { ...options, recordAnalog },
      findings: this.ownFindings,
      path: source.file?.path,
      readerOf,
      onClose,
    });
  }

  private async lullBefore(chunk: Promise<unknown>): Promise<Lull | undefined> {
    const start = performance.now();
    const stalled = await stalls(chunk, STALL_MS);
    this.waited += performance.now() - start;
    if (!stalled && this.waited < STALL_MS) return undefined;
    this.waited = 0;
    return stalled ? 'stalled' : 'trickling';
  }

  /** Undefined once the caller has asked to stop. */
  private orStop<T>(promise: Promise<T>): Promise<T | undefined> {
    const { stop } = this;
    if (!stop) return promise;
    return new Promise((resolve, reject) => {
      stop.wake = () => resolve(undefined);
      if (stop.requested) stop.wake();
      promise.then(resolve, reject);
    });
  }
}

function stalls(promise: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, true);
    const settle = (): void => {
      clearTimeout(timer);
      resolve(false);
    };
    promise.then(settle, settle);
  });
}

/** What the reader still holds from before a fault in its input. That fault is the one to report. */
function* salvage(reader: Reader<unknown>): Generator<Changes, void> {
  try {
    yield* reader.end();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}
