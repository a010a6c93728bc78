/** The value of one cell of a logic column. */
import { NOT_A_CODE, REVERSED, VALUE_OF } from '../../../model/code-table.js';
import { fingerprint } from '../capture.js';
import { levelMask } from '../changes.js';

export interface NumberFormat {
  base: number;
  /** In lower case: `0x`, `10'b` and the like. */
  prefix: string;
  width: number;
}

export interface CellValue {
  level: number;
  unknown: number;
  /** Of a bus wider than a level: each bit as 0, 1 or x. */
  bits?: string;
}

const NAMED_LEVELS: Record<string, string> = { h: '1', high: '1', true: '1', l: '0', low: '0', false: '0' };
const DIGITS: Record<number, RegExp> = { 2: /^[01xzuw?-]+$/, 8: /^[0-7xzu?]+$/, 10: /^-?\d+$/, 16: /^[\da-fxzu?]+$/ };
/** What a spreadsheet makes of hex such as 1e5. */
const EXPANDED_HEX = /^([123])(?:(0{3,9})|(?:[.,]0+)?e\+0?(\d))$/;

export const isCodeGroup = (word: number): boolean =>
  word >= 0 && word < 1024 && (VALUE_OF[word] !== NOT_A_CODE || VALUE_OF[REVERSED[word]] !== NOT_A_CODE);

/** The cell in lower case, without its prefix or the wrapping that spreadsheets and scripts add. */
export function bareDigits(cell: string, prefix: string): string {
  const text = cell.toLowerCase();
  const bare = text.startsWith(prefix) ? text.slice(prefix.length) : text;
  if (/^[\da-f]*$/.test(bare)) return bare;
  return Object.hasOwn(NAMED_LEVELS, bare) ? NAMED_LEVELS[bare] : bare.replace(/^=?["']|["h]$|_|[.,]0+$/g, '');
}

/** Undefined where the cell is no value of this format. */
export function readValue(cell: string, { base, prefix, width }: NumberFormat): CellValue | undefined {
  let digits = bareDigits(cell, prefix);
  const mask = levelMask(width);
  if (/^[xzu?]+$/.test(digits)) return { level: 0, unknown: mask, bits: 'x' };
  const expanded = base === 16 && width === 10 ? EXPANDED_HEX.exec(digits) : null;
  if (expanded) digits = `${expanded[1]}e${expanded[3] ?? expanded[2].length}`;
  if (!DIGITS[base].test(digits) || digits === '-') return undefined;

  if (width > 32) return readWide(digits, base, width);
  if (base === 10) {
    const signed = Number(digits);
    return signed < 2 ** width && signed >= -(2 ** (width - 1)) && (width > 1 || signed >= 0)
      ? { level: signed & mask, unknown: 0 }
      : undefined;
  }
  let value = 0;
  let unknown = 0;
  for (const character of digits) {
    const digit = parseInt(character, base);
    value = value * base + (digit || 0);
    unknown = (unknown << Math.log2(base)) | (Number.isNaN(digit) ? base - 1 : 0);
  }
  return value < 2 ** width ? { level: value | 0, unknown: unknown & mask } : undefined;
}

function readWide(digits: string, base: number, width: number): CellValue | undefined {
  const each = Math.log2(base);
  const spell = (character: string): string =>
    Number.isNaN(parseInt(character, base))
      ? 'x'.repeat(each)
      : parseInt(character, base).toString(2).padStart(each, '0');
  const signed = digits.startsWith('-') && base === 10 ? BigInt.asUintN(width, BigInt(digits)) : undefined;
  const bits = base === 10 ? (signed ?? BigInt(digits)).toString(2) : digits.replace(/./g, spell);
  if (bits.slice(0, -width).includes('1')) return undefined;
  // The level serves only to judge what kind of column this is.
  return { level: fingerprint(bits) | 0, unknown: 0, bits: `0${bits.slice(-width)}`.slice(-width) };
}

/** Whether a spreadsheet may have made this word out of hex with an `e` in it, beyond certain recovery. */
export function mayBeRuinedHex(digits: string): boolean {
  return /^(0|[123]0{0,2}|0[.,]0+e\+00)$/.test(digits);
}
