/** Whole numbers from 0 up, as text that is safe in HTML. A number takes one character for each five bits. */

const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const CODES = Uint8Array.from(DIGITS, (digit) => digit.charCodeAt(0));
/** A digit from this up says that more follow. */
const BASE = 32;
/** The most characters that a safe integer takes. */
const LONGEST = 11;

let bytes = new Uint8Array(0);

export function packNumbers(numbers: ArrayLike<number>): string {
  if (bytes.length < LONGEST * numbers.length) bytes = new Uint8Array(2 * LONGEST * numbers.length);
  let length = 0;
  for (let at = 0; at < numbers.length; at++) {
    let rest = numbers[at];
    for (; rest >= BASE; rest = Math.floor(rest / BASE)) bytes[length++] = CODES[BASE + (rest % BASE)];
    bytes[length++] = CODES[rest];
  }
  return Buffer.from(bytes.buffer).toString('latin1', 0, length);
}

export function unpackNumbers(text: string): number[] {
  const numbers: number[] = [];
  for (let at = 0, value = 0, scale = 1; at < text.length; at++) {
    const digit = DIGITS.indexOf(text[at]);
    value += (digit % BASE) * scale;
    scale *= BASE;
    if (digit >= BASE) continue;
    numbers.push(value);
    [value, scale] = [0, 1];
  }
  return numbers;
}
