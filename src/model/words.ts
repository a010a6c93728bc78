/** Data as 32-bit words, which every view and filter takes from here. */
import type { Conventions } from './options.js';
import type { FoldedRecord } from './records.js';

export type Endian = Conventions['endian'];

/** From hex bytes in wire order. The last word is short if the data does not fill it. */
export function wordsOf(data: string | null, endian: Endian): string[] {
  const words: string[] = [];
  for (let start = 0; data !== null && start < data.length; start += 8) {
    const bytes = data.slice(start, start + 8);
    words.push(endian === 'big' ? bytes : bytes.slice(6) + bytes.slice(4, 6) + bytes.slice(2, 4) + bytes.slice(0, 2));
  }
  return words;
}

export const dataWords = (data: string | null, endian: Endian): string => wordsOf(data, endian).join(' ');

/** A record as it leaves for JSON or the library. */
export function withWords<T extends FoldedRecord>(record: T, endian: Endian): T {
  if (record.type === 'run' && record.steps)
    return { ...record, steps: record.steps.map((it) => withWords(it, endian)) };
  if (!('data' in record)) return record;
  return Object.assign({}, record, { words: record.data === null ? null : wordsOf(record.data, endian) });
}
