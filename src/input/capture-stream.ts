/** From a source of bytes to batches of changes, whatever the format and the wrapping. */
import type { Capture, Reader, ReaderOptions } from '../capture/capture.js';
import type { Changes } from '../capture/changes.js';
import { SigrokReader } from '../capture/sigrok/reader.js';
import { TextReader } from '../capture/text-reader.js';
import type { Remark } from '../findings.js';
import { type ByteSource, counted, gunzipped, peek } from './bytes.js';

/** A pipe that keeps us waiting this long is live, and its reader should see what has been sent so far. */
const STALL_MS = 200;
/** `stalled`: one wait was that long. `trickling`: many short ones have added up to it. */
export type Lull = 'stalled' | 'trickling';

/** A request to end the capture early. An AbortSignal would do, but takes milliseconds to load. */
export interface Stop {
  readonly requested: boolean;
  /** Set by whoever waits for input, and called on the request. */
  wake?: () => void;
}

export class CaptureStream {
  private readonly ownRemarks: Remark[] = [];
  private reader: Reader | undefined;
  private waited = 0;

  constructor(
    private readonly source: ByteSource,
    private readonly options: ReaderOptions,
    private readonly stop?: Stop,
  ) {}

  /** Known once there has been a batch. */
  get capture(): Capture {
    return this.reader!.capture!;
  }

  get remarks(): Remark[] {
    const remarks = [...this.ownRemarks, ...(this.reader?.remarks ?? [])];
    return remarks.filter(
      ({ code }, at) => code !== 'file-truncated' || remarks.findIndex((it) => it.code === code) === at,
    );
  }

  /** For each chunk of input, its batches, which are parsed as they are iterated. */
  async *chunks(): AsyncGenerator<Iterable<Changes> | Lull> {
    const opened = await this.orStop(this.open());
    if (!opened) return;
    const [reader, chunks] = opened;
    this.reader = reader;
    try {
      for (;;) {
        const coming = chunks.next();
        const lull = this.source.file ? undefined : await this.lullBefore(coming);
        if (lull) yield reader.nudge();
        if (lull && reader.capture) yield lull;
        const next = await this.orStop(coming);
        if (!next) return;
        if (next.done) break;
        yield reader.push(next.value);
      }
      yield reader.end();
    } finally {
      // Not awaited, since a read from a silent pipe may still be under way.
      chunks.return(undefined).catch(() => undefined);
    }
  }

  private async open(): Promise<[Reader, AsyncGenerator<Uint8Array>]> {
    let [head, chunks] = await peek(counted(this.source), 4);
    const packed = head[0] === 0x1f && head[1] === 0x8b;
    if (packed) [head, chunks] = await peek(gunzipped(chunks, this.ownRemarks), 4);
    if (head.toString('latin1', 0, 4) !== 'PK\x03\x04') return [new TextReader(this.options), chunks];
    const { openSession } = await import('./session-archive.js');
    const { metadata, samples } = await openSession(this.source, chunks, packed);
    return [new SigrokReader(metadata), samples];
  }

  private async lullBefore(chunk: Promise<unknown>): Promise<Lull | undefined> {
    const start = performance.now();
    const stalled = await stalls(chunk);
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

function stalls(promise: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, STALL_MS, true);
    const settle = (): void => {
      clearTimeout(timer);
      resolve(false);
    };
    promise.then(settle, settle);
  });
}
