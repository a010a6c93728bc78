/**
 * Keeps a long command answerable: it lets Ctrl-C in, and shows progress on a terminal.
 * One serves all of a command's files, since a signal that is still pending when it closes is lost.
 */
import type { DecodeOptions } from '../model/options.js';
import { type ByteSource, isPipe } from '../read/input/bytes.js';
import type { Stop } from '../read/input/capture-stream.js';
import { Pace } from './pace.js';
import { type Output, stderr } from './terminal.js';

const TURN_MS = 5;
const PROGRESS_MS = 100;
const PROGRESS_AFTER_MS = 700;
/** A run first pauses to let Ctrl-C in, and to show its progress, after this long. Most runs end sooner. */
const LONG_RUN_MS = 150;
const MEGABYTE = 1e6;
const CLEAR_LINE = '\r\x1b[K';
export const INTERRUPTED = 130;

/** Signals arrive only when the event loop turns, which reading a file never makes it do. */
export const letSignalsIn = (): Promise<void> => new Promise((resolve) => setImmediate(() => setImmediate(resolve)));

/** Writes a long output, and lets signals in on the way. */
export async function writePieces(output: Output, pieces: Iterable<string | Uint8Array>): Promise<void> {
  let nextTurn = Date.now() + TURN_MS;
  for (const piece of pieces) {
    output.write(piece);
    if (output.closed) return;
    if (Date.now() < nextTurn) continue;
    await letSignalsIn();
    nextTurn = Date.now() + TURN_MS;
  }
}

export class LongRun implements Stop {
  /** Ctrl-C has been pressed. */
  requested = false;
  wake: (() => void) | undefined;
  private nextTurn = Date.now() + LONG_RUN_MS;
  private source: ByteSource | undefined;
  private pace: Pace | undefined;
  private nextProgress = Infinity;
  private showing = false;

  constructor(private readonly showProgress: boolean) {
    process.once('SIGINT', this.stop);
  }

  private readonly stop = (): void => {
    this.requested = true;
    this.wake?.();
  };

  /** From now on, the progress is that of this input. */
  follow(source: ByteSource, options: DecodeOptions): void {
    const isLive = options.inputFormat === 'binary' && !source.file;
    this.pace = isLive ? new Pace(source, options, Date.now()) : undefined;
    this.source = source;
    this.nextProgress = Date.now() + PROGRESS_AFTER_MS;
  }

  /** Ctrl-C has stopped the reading of a stored capture. A live pipe has no other end, so its output is then whole. */
  get isCutShort(): boolean {
    return this.requested && this.source !== undefined && !isPipe(this.source);
  }

  get due(): boolean {
    return Date.now() >= this.nextTurn;
  }

  async turn(): Promise<void> {
    await letSignalsIn();
    const now = Date.now();
    this.nextTurn = now + TURN_MS;
    const notice = this.pace?.noticeAt(now);
    if (notice) {
      this.clear();
      stderr.write(`warning  ${notice}\n`);
    }
    if (!this.showProgress || !this.source || now < this.nextProgress) return;
    this.nextProgress = now + PROGRESS_MS;
    const { bytesRead, file } = this.source;
    if (bytesRead < MEGABYTE) return;
    const share = file
      ? ` of ${Math.round(file.size / MEGABYTE)} MB (${Math.floor((100 * bytesRead) / file.size)}%)`
      : ' MB';
    stderr.write(`${CLEAR_LINE}read ${Math.round(bytesRead / MEGABYTE)}${share}`);
    this.showing = true;
  }

  clear(): void {
    if (this.showing) stderr.write(CLEAR_LINE);
    this.showing = false;
  }

  close(): void {
    this.clear();
    process.off('SIGINT', this.stop);
  }
}
