/** Where output goes. Writes block, so a slow reader slows the decode instead of filling memory. */
import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { cannotWrite, errorCode } from '../model/errors.js';
import { printable, type Shell } from '../output/report/escape.js';
import { colours, type Palette, PLAIN } from '../output/report/format.js';
import type { Chunks } from '../read/input/bytes.js';

/** The pause before a full pipe is tried again. */
const RETRY_MS = 2;
const [STDOUT, STDERR] = [1, 2];

export const SHELL: Shell = process.platform === 'win32' ? 'windows' : 'posix';

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export class Output {
  /** The reader has gone, as after `| head`. */
  closed = false;
  private isKnownTerminal: boolean | undefined;

  constructor(
    readonly descriptor: number,
    readonly name: string,
  ) {}

  /** Asked only when needed, since that loads much of Node's own code. */
  get isTerminal(): boolean {
    return (this.isKnownTerminal ??= this.descriptor <= STDERR && isatty(this.descriptor));
  }

  /** The width of the terminal, if this is one. Some do not say. */
  get columns(): number | undefined {
    return this.isTerminal ? this.stream.columns || Infinity : undefined;
  }

  get palette(): Palette {
    return !process.env.NO_COLOR && process.env.TERM !== 'dumb' && this.isTerminal ? colours() : PLAIN;
  }

  write(text: string | Uint8Array): void {
    if (this.isTerminal) return this.show(Buffer.from(text));
    const bytes = typeof text === 'string' ? Buffer.from(text) : text;
    try {
      for (let at = 0; at < bytes.length && !this.closed;) at += this.writeSome(bytes, at);
    } catch (error) {
      // With standard error full or closed there is nowhere to say so, and the results are still whole.
      if (this.descriptor !== STDERR) throw cannotWrite(this.name, error);
      this.closed = true;
    }
  }

  /** To be awaited before the process exits. */
  drained(): Promise<unknown> {
    return new Promise((resolve) => (this.isTerminal ? this.stream.write('', resolve) : resolve(undefined)));
  }

  private get stream(): NodeJS.WriteStream {
    return this.descriptor === STDOUT ? process.stdout : process.stderr;
  }

  /** A Windows console takes UTF-8 only through Node's own stream. That may keep the bytes, so they must be a copy. */
  private show(bytes: Buffer): void {
    this.stream.write(bytes);
  }

  private writeSome(bytes: Uint8Array, at: number): number {
    try {
      return writeSync(this.descriptor, bytes, at);
    } catch (error) {
      const code = errorCode(error);
      if (code === 'EAGAIN') sleep(RETRY_MS);
      else if (code === 'EPIPE' || code === 'ECONNRESET' || code === 'EOF') this.closed = true;
      else throw error;
      return 0;
    }
  }
}

export let stdout = new Output(STDOUT, 'the output');
export let stderr = new Output(STDERR, 'standard error');
export let stdin = (): Chunks => process.stdin;

/** What a command uses in place of the process's own streams. The outputs are open descriptors. */
export interface Streams {
  input: Chunks;
  output: number;
  errors: number;
}

export function redirect({ input, output, errors }: Streams): void {
  [stdout, stderr, stdin] = [new Output(output, stdout.name), new Output(errors, stderr.name), () => input];
}

/** Splits a message at our own line breaks, which an indent follows. Any other break is from a capture, and is escaped. */
export function safeLines(message: string): string[] {
  return message.split(/\n(?= {2}\w)/).map(printable);
}
