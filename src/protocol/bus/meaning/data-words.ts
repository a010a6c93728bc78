/** A transaction's data as the 32-bit words of registers, which lie at multiples of four. */
import { REGISTER_SELECT } from './registers.js';

/** One register's share of a packet. `spelled` has `--` and `??` as the data does, and `known` masks the other bits. */
export interface Word {
  offset: number;
  spelled: string;
  value: number;
  known: number;
}

export function alignedWords(address: number, data: string, isBigEndian: boolean): Word[] {
  const words: Word[] = [];
  for (let first = -2 * (address & 3); first < data.length && data !== ''; first += 8) {
    const word = { offset: ((address & ~3) + 4 * words.length) & REGISTER_SELECT, spelled: '', value: 0, known: 0 };
    for (let place = 0; place < 8; place += 2) {
      const at = first + (isBigEndian ? place : 6 - place);
      const pair = at >= 0 && at < data.length ? data.slice(at, at + 2) : '--';
      const byte = parseInt(pair, 16);
      word.spelled += pair;
      word.value = (word.value << 8) | byte;
      word.known = (word.known << 8) | (byte >= 0 ? 255 : 0);
    }
    words.push(word);
  }
  return words;
}
