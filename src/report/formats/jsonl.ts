import { perDirection } from '../../places.js';
import type { SymbolRecord } from '../../records.js';
import { type Endian, withWords } from '../../words.js';
import { printable } from '../escape.js';
import type { Formatter } from '../format.js';
import { Phrase, phrases, type TextBuffer } from '../text-buffer.js';

/** These hold no text from a user's files, but for a label. They are nearly all the records, so they are not searched. */
const OWN_TEXT = ['transaction', 'packet', 'symbol'];

export function jsonLine(record: { type: string; label?: unknown; registers?: unknown }): string {
  const json = JSON.stringify(record);
  return `${OWN_TEXT.includes(record.type) && (record.label ?? record.registers) === undefined ? json : printable(json)}\n`;
}

const INDEX_KEY = new Phrase(',"index":');

/** As JSON.stringify would. */
function writeTime(out: TextBuffer, time: number | null): void {
  if (time !== null && time >= 0 && Number.isSafeInteger(time)) out.digits(time, 0);
  else out.text(String(time));
}

/** There are millions of symbols and only a thousand code groups, so each group's part of the line is made once. */
export function jsonFormatter(endian: Endian): Formatter {
  const openings = perDirection((dir) => new Phrase(`{"type":"symbol","dir":"${dir}","time":`));
  const ending = phrases(
    ({ code, error }: SymbolRecord) => (error ? code + error : code),
    ({ code, name, error }) => `,${JSON.stringify({ code, name, error }).slice(1)}\n`,
  );
  return (record, out) => {
    if (record.type !== 'symbol' || 'context' in record) return void out.text(jsonLine(withWords(record, endian)));
    writeTime(out.phrase(openings[record.dir]), record.time);
    out.phrase(INDEX_KEY).digits(record.index, 0).phrase(ending(record));
  };
}
