/** The 8b/10b code. A code group is `abcdeifghj` with `a` as the top bit; a value is a byte, plus CONTROL for K. */

export const CONTROL = 0x100;
export const NEGATIVE = 0;
export const POSITIVE = 1;
export const NOT_A_CODE = -1;

// The forms sent at negative disparity. At positive disparity, unbalanced forms, 111000 and 1100 are inverted.
// prettier-ignore
const SIX_BITS = [
  0b100111, 0b011101, 0b101101, 0b110001, 0b110101, 0b101001, 0b011001, 0b111000,
  0b111001, 0b100101, 0b010101, 0b110100, 0b001101, 0b101100, 0b011100, 0b010111,
  0b011011, 0b100011, 0b010011, 0b110010, 0b001011, 0b101010, 0b011010, 0b111010,
  0b110011, 0b100110, 0b010110, 0b110110, 0b001110, 0b101110, 0b011110, 0b101011,
];
const FOUR_BITS = [0b1011, 0b1001, 0b0101, 0b1100, 0b1101, 0b1010, 0b0110, 0b1110];
const K28_SIX_BITS = 0b001111;
const ALTERNATE_SEVEN = 0b0111;
const CONTROL_BYTES = [0x1c, 0x3c, 0x5c, 0x7c, 0x9c, 0xbc, 0xdc, 0xfc, 0xf7, 0xfb, 0xfd, 0xfe];

export const ONES = new Uint8Array(1024);
/** Each word with its ten bits in the opposite order. */
export const REVERSED = new Uint16Array(1024);
for (let word = 1; word < 1024; word++) {
  ONES[word] = ONES[word >> 1] + (word & 1);
  REVERSED[word] = (REVERSED[word >> 1] >> 1) | ((word & 1) << 9);
}

function afterBlock(block: number, half: number, disparity: number): number {
  const lowHalf = (1 << half) - 1;
  if (ONES[block] > half || block === lowHalf) return POSITIVE;
  return ONES[block] < half || block === lowHalf << half ? NEGATIVE : disparity;
}

const UNCHANGED = 2;
const AFTER_SIX = new Uint8Array(64).map((_, block) => afterBlock(block, 3, UNCHANGED));
const AFTER_FOUR = new Uint8Array(16).map((_, block) => afterBlock(block, 2, UNCHANGED));

/** The running disparity after any word, valid or not. */
export function disparityAfter(code: number, disparity: number): number {
  const after = AFTER_FOUR[code & 15] === UNCHANGED ? AFTER_SIX[code >> 4] : AFTER_FOUR[code & 15];
  return after === UNCHANGED ? disparity : after;
}

function encodeData(byte: number, disparity: number): number {
  let six = SIX_BITS[byte & 31];
  if (disparity === POSITIVE && (ONES[six] !== 3 || six === 0b111000)) six ^= 63;
  const middle = afterBlock(six, 3, disparity);
  let four = FOUR_BITS[byte >> 5];
  // D.x.7 has a second form, to avoid five equal bits in a row.
  if (byte >> 5 === 7 && (six & 3) === (middle === NEGATIVE ? 3 : 0)) four = ALTERNATE_SEVEN;
  if (middle === POSITIVE && (ONES[four] !== 2 || four === 0b1100)) four ^= 15;
  return (six << 4) | four;
}

function encodeControl(byte: number, disparity: number): number {
  const six = (byte & 31) === 28 ? K28_SIX_BITS : SIX_BITS[byte & 31];
  let four = byte >> 5 === 7 ? ALTERNATE_SEVEN : FOUR_BITS[byte >> 5];
  if (ONES[four] !== 2 || four === 0b1100) four ^= 15;
  return ((six << 4) | four) ^ (disparity === POSITIVE ? 1023 : 0);
}

export function encode(value: number, disparity: number): number {
  return value & CONTROL ? encodeControl(value & 255, disparity) : encodeData(value, disparity);
}

/** The value of a word in one column, at `disparity << 10 | code`. */
export const VALUE_IN_COLUMN = new Int16Array(2048).fill(NOT_A_CODE);
/** The value of a word in whichever column has it. */
export const VALUE_OF = new Int16Array(1024).fill(NOT_A_CODE);
for (let item = 0; item < 256 + CONTROL_BYTES.length; item++) {
  const value = item < 256 ? item : CONTROL | CONTROL_BYTES[item - 256];
  for (let disparity = NEGATIVE; disparity <= POSITIVE; disparity++) {
    const code = encode(value, disparity);
    VALUE_IN_COLUMN[(disparity << 10) | code] = VALUE_OF[code] = value;
  }
}

export function valueName(value: number): string {
  return `${value & CONTROL ? 'K' : 'D'}${value & 31}.${(value >> 5) & 7}`;
}

const codeTexts: string[] = [];

export function codeText(code: number): string {
  return (codeTexts[code] ??= code.toString(2).padStart(10, '0'));
}

export function controlValue(x: number, y: number): number {
  return CONTROL | (y << 5) | x;
}

/** Whether this is one of the six data words that end in the alternate block, D.x.A7. */
export function isAlternate(code: number): boolean {
  const value = VALUE_OF[code];
  return value !== NOT_A_CODE && value >> 5 === 7 && ((code & 15) === 0b0111 || (code & 15) === 0b1000);
}
