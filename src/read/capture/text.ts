/** Text as people save it, made fit for readers that work on ASCII-compatible bytes. */
import { InputError } from '../../model/errors.js';

export const LF = 10;
export const CR = 13;
export const SPACE = 32;

/** Up to this length, joining the characters is quicker than asking Node. */
const SHORT_TOKEN = 4;

let strictUtf8: TextDecoder | undefined;

/** UTF-8 where it is valid, else the Western code page. Only names and comments can be affected. */
export function decodeText(bytes: Uint8Array, start = 0, end = bytes.length): string {
  const view = bytes.subarray(start, end);
  try {
    return (strictUtf8 ??= new TextDecoder('utf-8', { fatal: true })).decode(view);
  } catch {
    return new TextDecoder('windows-1252').decode(view);
  }
}

/** As `decodeText`, and quicker for a short word. */
export function tokenText(bytes: Buffer, start: number, end: number): string {
  let seen = 0;
  for (let at = start; at < end; at++) seen |= bytes[at];
  if (seen >= 128) return decodeText(bytes, start, end);
  if (end - start > SHORT_TOKEN) return bytes.toString('latin1', start, end);
  let text = '';
  for (let at = start; at < end; at++) text += String.fromCharCode(bytes[at]);
  return text;
}

function sniffUtf16(head: Uint8Array): string | undefined {
  const [a, b, c, d] = head;
  if ((a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0 && c === 0xfe && d === 0xff)) {
    throw new InputError('the text is UTF-32; save it as UTF-8');
  }
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf-16le';
  return (a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0) ? 'utf-16be' : undefined;
}

/** Drops a byte-order mark and turns UTF-16 into UTF-8. The first chunk must hold four bytes, if the file does. */
export class TextNormaliser {
  private started = false;
  private utf16: TextDecoder | undefined;

  convert(bytes: Uint8Array): Uint8Array {
    if (!this.started) {
      this.started = true;
      const encoding = sniffUtf16(bytes);
      if (encoding) this.utf16 = new TextDecoder(encoding);
      else if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return bytes.subarray(3);
    }
    return this.utf16 ? Buffer.from(this.utf16.decode(bytes, { stream: true })) : bytes;
  }
}

/** The bytes not yet parsed: the unfinished end of one chunk, followed by the next. */
export class Pending {
  /** Readers may look this far past the end without leaving the array. */
  private static readonly SLACK = 32;
  bytes = Buffer.alloc(4096);
  length = 0;

  append(chunk: Uint8Array): void {
    const needed = this.length + chunk.length + Pending.SLACK;
    if (needed > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(needed + 4096, this.bytes.length * 2));
      larger.set(this.bytes.subarray(0, this.length));
      this.bytes = larger;
    }
    this.bytes.set(chunk, this.length);
    this.length += chunk.length;
  }

  consume(count: number): void {
    this.bytes.copyWithin(0, count, this.length);
    this.length -= count;
  }
}

export function* slices(bytes: Uint8Array, size: number): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** The `key = value` lines of an INI file. */
export function iniEntries(text: string): Map<string, string> {
  const entries = new Map<string, string>();
  for (const line of text.split('\n')) {
    const equals = line.indexOf('=');
    if (equals > 0) entries.set(line.slice(0, equals).trim(), line.slice(equals + 1).trim());
  }
  return entries;
}
