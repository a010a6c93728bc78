/** JSON Lines. Transactions and symbols come by the million, so their lines are written part by part. */
import { perDirection } from '../../../model/places.js';
import type { SymbolRecord, TransactionRecord } from '../../../model/records.js';
import { Phrase, phrases, type TextBuffer } from '../../../model/text-buffer.js';
import { type Endian, withWords } from '../../../model/words.js';
import { printable } from '../escape.js';
import type { Formatter } from '../format.js';

export const jsonLine = (record: { type: string }): string => `${printable(JSON.stringify(record))}\n`;

const [QUOTE] = Buffer.from('"');
const [NULL, WORDS, NO_WORDS, END_OF_WORDS] = ['null', ',"words":[', ',"words":null}\n', ']}\n'].map(
  (text) => new Phrase(text),
);
const keyOf = phrases(
  (name: string) => name,
  (name) => `,"${name}":`,
);
const [INDEX, ADDRESS, LENGTH, DATA] = ['index', 'address', 'length', 'data'].map(keyOf);
/** Every transaction begins with the same fields, from `type` to `endTime`. */
const COMMON_FIELDS = 10;

/** For text that needs no escape. */
function writeString(out: TextBuffer, text: string | null): void {
  if (text === null) out.phrase(NULL);
  else out.byte(QUOTE).text(text).byte(QUOTE);
}

function writeNumber(out: TextBuffer, value: number | null): void {
  if (value === null || !Number.isFinite(value)) out.phrase(NULL);
  else out.number(value);
}

/** It writes what `jsonLine` would. */
function transactionWriter(endian: Endian): (record: TransactionRecord, out: TextBuffer) => void {
  const openings = perDirection((dir) =>
    phrases(
      (kind: string) => kind,
      (kind) => `{"type":"transaction","kind":"${kind}","dir":"${dir}","time":`,
    ),
  );
  const statusOf = phrases(
    (status: string) => status,
    (status) => `,"status":"${status}","endTime":`,
  );
  return (record, out) => {
    const { kind, dir, time, index, address, length, data, status, endTime } = record;
    writeNumber(out.phrase(openings[dir](kind)), time);
    writeNumber(out.phrase(INDEX), index);
    writeString(out.phrase(ADDRESS), address);
    writeNumber(out.phrase(LENGTH), length);
    writeString(out.phrase(DATA), data);
    const dataEnd = out.length - 1;
    writeNumber(out.phrase(statusOf(status)), endTime);
    let place = 0;
    for (const name in record) {
      const value = place++ < COMMON_FIELDS ? undefined : record[name as keyof TransactionRecord];
      if (typeof value === 'number') writeNumber(out.phrase(keyOf(name)), value);
      else if (value !== undefined) out.phrase(keyOf(name)).text(printable(JSON.stringify(value)));
    }
    if (data === null) out.phrase(NO_WORDS);
    else
      out
        .phrase(WORDS)
        .quotedWords(dataEnd - data.length, dataEnd, endian)
        .phrase(END_OF_WORDS);
  };
}

/** There are only a thousand code groups, so each group's part of the line is made once. */
function symbolWriter(): (record: SymbolRecord, out: TextBuffer) => void {
  const openings = perDirection((dir) => new Phrase(`{"type":"symbol","dir":"${dir}","time":`));
  const ending = phrases(
    ({ code, error }: SymbolRecord) => (error ? code + error : code),
    ({ code, name, error }) => `,${JSON.stringify({ code, name, error }).slice(1)}\n`,
  );
  return (record, out) => {
    writeNumber(out.phrase(openings[record.dir]), record.time);
    out.phrase(INDEX).digits(record.index, 0).phrase(ending(record));
  };
}

export function jsonFormatter(endian: Endian): Formatter {
  const [writeTransaction, writeSymbol] = [transactionWriter(endian), symbolWriter()];
  return (record, out) => {
    // What a cut carries has come from a file, and so may hold any text.
    if (record.type === 'transaction' && !record.carried) writeTransaction(record, out);
    else if (record.type === 'symbol' && !('context' in record)) writeSymbol(record, out);
    else out.text(jsonLine(withWords(record, endian)));
  };
}
