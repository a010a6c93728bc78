/** Gathers a golden file's lines in files with no name, so that the old one stays whole until the new one is. */
import { closeSync, writeFileSync } from 'node:fs';
import { readRange } from '../input/bytes.js';
import { openScratchFile } from '../input/scratch-file.js';
import { DIRECTIONS, perDirection, type TransactionRecord } from '../records.js';
import { GOLDEN_HEADER, type GoldenErrors, meaningOf } from './golden.js';

const HELD_LENGTH = 1 << 16;

const line = (record: object): string => `${JSON.stringify(record)}\n`;

export class GoldenWriter {
  private readonly parts = perDirection((): { descriptor?: number; text: string } => ({ text: '' }));

  add(record: TransactionRecord): void {
    const part = this.parts[record.dir];
    part.text += line(meaningOf(record));
    if (part.text.length < HELD_LENGTH) return;
    writeFileSync((part.descriptor ??= openScratchFile()), part.text);
    part.text = '';
  }

  *content(errors: GoldenErrors[]): Generator<string | Uint8Array> {
    yield line(GOLDEN_HEADER);
    for (const dir of DIRECTIONS) {
      const { descriptor, text } = this.parts[dir];
      if (descriptor !== undefined) yield* readRange(descriptor);
      yield text;
    }
    yield errors.map(line).join('');
  }

  /** Always to be called. */
  close(): void {
    for (const { descriptor } of Object.values(this.parts)) if (descriptor !== undefined) closeSync(descriptor);
  }
}
