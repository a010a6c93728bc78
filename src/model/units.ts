/** Powers of ten from one nanosecond to each unit. */
const TIME_EXPONENTS = { fs: -6, ps: -3, ns: 0, us: 3, ms: 6, s: 9 } as const;
export type TimeUnit = keyof typeof TIME_EXPONENTS;
export const TIME_UNITS = Object.keys(TIME_EXPONENTS) as TimeUnit[];

const PREFIX_WORDS = { femto: 'f', pico: 'p', nano: 'n', micro: 'u', milli: 'm', µ: 'u', μ: 'u' };
const RATE_PREFIXES: Record<string, number> = { '': 1, k: 1e3, m: 1e6, g: 1e9 };

/** Reads `ns`, `µs`, `msec`, `Seconds` and the like as a power of ten of one nanosecond. */
export function timeExponent(unit: string): number | undefined {
  let short = unit.trim().toLowerCase();
  for (const [word, prefix] of Object.entries(PREFIX_WORDS)) short = short.replace(word, prefix);
  short = short.replace(/sec(ond)?s?$/, 's');
  return Object.hasOwn(TIME_EXPONENTS, short) ? TIME_EXPONENTS[short as TimeUnit] : undefined;
}

function splitQuantity(text: string): [number, string] | undefined {
  const match = /^([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\D*)$/i.exec(text.trim());
  return match && Number.isFinite(Number(match[1])) ? [Number(match[1]), match[2]] : undefined;
}

/** `1.5us` in nanoseconds. */
export function parseTime(text: string): number | undefined {
  const [amount, unit] = splitQuantity(text) ?? [];
  const exponent = unit === undefined ? undefined : timeExponent(unit);
  if (amount === undefined || exponent === undefined) return undefined;
  return Number((amount * 10 ** exponent).toPrecision(15));
}

/** `99MHz` or `99e6` in hertz. */
export function parseRate(text: string): number | undefined {
  const [amount, unit = ''] = splitQuantity(text) ?? [];
  const prefix = /^([kmg]?)(hz|sa?\/s|sps)?$/i.exec(unit)?.[1].toLowerCase();
  return amount !== undefined && amount > 0 && prefix !== undefined ? amount * RATE_PREFIXES[prefix] : undefined;
}

/** A 32-bit address or size: `0x1000`, `1000h`, `4096` or `4K`. */
export function parseUnsigned(text: string): number | undefined {
  const plain = text.trim().replaceAll('_', '');
  const hex = /^(?:0x([\da-f]+)|([\da-f]+)h)$/i.exec(plain);
  const decimal = /^(0|[1-9]\d*)\s*(?:([kmg])(?:i?b)?)?$/i.exec(plain);
  let value = NaN;
  if (hex) value = parseInt(hex[1] ?? hex[2], 16);
  else if (decimal) value = Number(decimal[1]) * 1024 ** ' kmg'.indexOf(decimal[2]?.toLowerCase() ?? ' ');
  return value <= 2 ** 32 ? value : undefined;
}

export function round(value: number, decimals: number): number {
  const scale = 10 ** decimals;
  return Math.round(value * scale) / scale + 0;
}

export function formatDuration(ns: number): string {
  const size = Math.abs(ns);
  if (size < 1e3) return `${round(ns, 1)} ns`;
  if (size < 1e6) return `${round(ns / 1e3, 3)} us`;
  return size < 1e9 ? `${round(ns / 1e6, 3)} ms` : `${round(ns / 1e9, 3)} s`;
}

export function formatRate(hz: number): string {
  if (hz >= 1e9) return `${round(hz / 1e9, 3)} GHz`;
  if (hz < 1e3) return `${Number(hz.toPrecision(4))} Hz`;
  return hz >= 1e6 ? `${round(hz / 1e6, 3)} MHz` : `${round(hz / 1e3, 3)} kHz`;
}

export const HEX_BYTES = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export function formatAddress(value: number): string {
  return `0x${HEX_BYTES[value >>> 24]}${HEX_BYTES[(value >>> 16) & 255]}${HEX_BYTES[(value >>> 8) & 255]}${HEX_BYTES[value & 255]}`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Joins the first few items and counts the rest. */
export function listSome(items: string[], limit = 12): string {
  const rest = items.length - limit;
  return items.slice(0, limit).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** The least and the most that an address with unknown bytes can be. */
export function addressBounds(address: string): [number, number] {
  return [Number(address.replaceAll('?', '0')), Number(address.replaceAll('?', 'f'))];
}

/** A time in the capture, to the nanosecond, so that `--from` and `--to` find it. */
export function formatTime(ns: number): string {
  const unit = (['s', 'ms', 'us'] as const).find((it) => Math.abs(ns) >= 10 ** TIME_EXPONENTS[it]) ?? 'ns';
  return `${Math.round(ns) / 10 ** TIME_EXPONENTS[unit] + 0} ${unit}`;
}

/** A time, or with no time base the symbol's index. */
export function spellPlace({ time, index }: { time: number | null; index: number | null }): string {
  return time === null ? `symbol ${index}` : formatTime(time);
}

export const PS_PER_NS = 1000;
/** The hex digits as character codes. */
export const HEX_DIGITS = Uint8Array.from('0123456789abcdef', (digit) => digit.charCodeAt(0));

/** The value of each character code as a hex digit. What is no digit has a value above any base. */
export const DIGIT_VALUES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const digit = parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(digit) ? 255 : digit;
});
