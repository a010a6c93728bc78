/** Where output goes. Writes block, so a slow reader slows the decode instead of filling memory. */
import { closeSync, fstatSync, openSync, statSync, writeSync } from 'node:fs';
import { errorCode, fromSystem, inFile, InputError, OutputError } from '../errors.js';
import { printable } from '../report/escape.js';
import { colours, type Palette, PLAIN } from '../report/format.js';
import { TextBuffer } from '../report/text-buffer.js';

const RETRY_MS = 2;

export async function isTerminal(descriptor: number): Promise<boolean> {
  // Loading node:tty takes milliseconds, which a pipe, a file or /dev/null need not pay.
  const stats = fstatSync(descriptor);
  if (!stats.isCharacterDevice() || stats.rdev === statSync('/dev/null', { throwIfNoEntry: false })?.rdev) return false;
  return (await import('node:tty')).isatty(descriptor);
}

export class Output {
  /** The reader has gone, as after `| head`. */
  closed = false;
  private descriptor: number | undefined;
  private terminal: boolean | undefined;
  private readonly encoded = new TextBuffer();

  /** A file is created at the first write, so a run that fails before it leaves the old one alone. */
  constructor(private readonly target: string | number) {
    if (typeof target === 'number') this.descriptor = target;
  }

  async isTerminal(): Promise<boolean> {
    return (this.terminal ??= typeof this.target === 'number' && (await isTerminal(this.target)));
  }

  /** The width of the terminal, if this is one that has any. */
  async columns(): Promise<number | undefined> {
    return this.target === 1 && (await this.isTerminal()) ? process.stdout.columns || undefined : undefined;
  }

  async palette(): Promise<Palette> {
    return !process.env.NO_COLOR && process.env.TERM !== 'dumb' && (await this.isTerminal()) ? colours() : PLAIN;
  }

  write(text: string | Uint8Array): void {
    const bytes = typeof text === 'string' ? this.encoded.text(text).take() : text;
    try {
      this.descriptor ??= openSync(this.target as string, 'w');
      for (let at = 0; at < bytes.length && !this.closed;) at += this.writeSome(this.descriptor, bytes, at);
    } catch (error) {
      // With standard error full or closed there is nowhere to say so, and the results are still whole.
      if (this.target === 2) return void (this.closed = true);
      throw new OutputError(
        `cannot write ${typeof this.target === 'string' ? this.target : 'the output'}: ${(fromSystem(error) as Error).message}`,
      );
    }
  }

  close(): void {
    if (typeof this.target === 'string' && this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private writeSome(descriptor: number, bytes: Uint8Array, at: number): number {
    try {
      return writeSync(descriptor, bytes, at);
    } catch (error) {
      const code = errorCode(error);
      if (code === 'EAGAIN') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
      else if (code === 'EPIPE' || code === 'ECONNRESET' || code === 'EOF') this.closed = true;
      else throw error;
      return 0;
    }
  }
}

export const stdout = new Output(1);
export const stderr = new Output(2);

export function refuseToOverwrite(path: string, inputs: (string | undefined)[]): void {
  const identity = (file: string): string | undefined => {
    try {
      const stats = file === '-' ? fstatSync(0) : statSync(file);
      return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
    } catch {
      return undefined;
    }
  };
  const target = identity(path);
  if (target && inputs.some((input) => input !== undefined && identity(input) === target)) {
    throw inFile(path, new InputError('this is an input, and would be overwritten; choose another name'));
  }
}

/** Undefined for standard output. */
export function outputPath(path: string | undefined, inputs: (string | undefined)[]): string | undefined {
  if (path === undefined || path === '-') return undefined;
  refuseToOverwrite(path, inputs);
  return path;
}

export function openOutput(path: string | undefined, inputs: (string | undefined)[] = []): Output {
  return outputPath(path, inputs) === undefined ? stdout : new Output(path!);
}

/** Only our own line breaks survive, which are followed by an indent. */
export function safeLines(message: string): string[] {
  return message.split(/\n(?= {2}\w)/).map(printable);
}
