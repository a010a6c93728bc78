/** JSON Lines. Transactions and symbols come by the million, so their lines are written part by part. */
import { perDirection } from '../../../model/places.js';
import type { SymbolRecord, TransactionRecord } from '../../../model/records.js';
import { Phrase, phrases, type TextBuffer } from '../../../model/text-buffer.js';
import { type Endian, withWords } from '../../../model/words.js';
import { printable } from '../escape.js';
import type { Formatter } from '../format.js';

export const jsonLine = (record: { type: string }): string => `${printable(JSON.stringify(record))}\n`;

const [QUOTE, COMMA, NEWLINE] = Buffer.from('",\n');
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');
const NEEDS_ESCAPE = /[^ !#-[\]-~]/;
const [NULL, WORDS, NO_WORDS, END_OF_WORDS] = ['null', ',"words":[', ',"words":null}\n', ']}\n'].map(
  (text) => new Phrase(text),
);
const keyOf = phrases(
  (name: string) => name,
  (name) => `${printable(JSON.stringify(name))}:`,
);
const [INDEX, ADDRESS, LENGTH, DATA] = ['index', 'address', 'length', 'data'].map((name) => new Phrase(`,"${name}":`));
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

/** Writes plain data as `jsonLine` would. For a small value, that is quicker than a call of JSON.stringify. */
function writeValue(out: TextBuffer, value: unknown): void {
  if (typeof value === 'number') writeNumber(out, value);
  else if (typeof value === 'string' && !NEEDS_ESCAPE.test(value)) writeString(out, value);
  else if (Array.isArray(value)) writeList(out, value);
  else if (typeof value === 'object' && value !== null) writeObject(out, value as Record<string, unknown>);
  else out.text(printable(JSON.stringify(value ?? null)));
}

function writeList(out: TextBuffer, list: unknown[]): void {
  out.byte(OPEN_LIST);
  for (let at = 0; at < list.length; at++) writeValue(at === 0 ? out : out.byte(COMMA), list[at]);
  out.byte(CLOSE_LIST);
}

function writeObject(out: TextBuffer, object: Record<string, unknown>): void {
  const start = out.byte(OPEN_OBJECT).length;
  for (const name in object) {
    const value = object[name];
    if (value === undefined) continue;
    if (out.length > start) out.byte(COMMA);
    writeValue(out.phrase(keyOf(name)), value);
  }
  out.byte(CLOSE_OBJECT);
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
      if (value !== undefined) writeValue(out.byte(COMMA).phrase(keyOf(name)), value);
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
    else if (record.type === 'event') {
      writeValue(out, record);
      out.byte(NEWLINE);
    } else out.text(jsonLine(withWords(record, endian)));
  };
}
