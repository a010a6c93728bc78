/** Writes a golden file beside its place, and moves it there only when it is whole. */
import { closeSync, fsyncSync, openSync, readSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { perDirection, type TransactionRecord } from '../records.js';
import { GOLDEN_HEADER, type GoldenErrors, meaningOf } from './golden.js';

const line = (record: object): string => `${JSON.stringify(record)}\n`;

export class GoldenWriter {
  /** tx goes straight into the new file; rx waits in a second one. */
  private readonly parts;

  constructor(private readonly path: string) {
    this.parts = perDirection((dir) => {
      const name = `${path}.${process.pid}.${dir}.tmp`;
      return { name, descriptor: openSync(name, 'wx+'), text: dir === 'tx' ? line(GOLDEN_HEADER) : '' };
    });
  }

  add(record: TransactionRecord): void {
    const part = this.parts[record.dir];
    part.text += line(meaningOf(record));
    if (part.text.length < 1 << 16) return;
    writeFileSync(part.descriptor, part.text);
    part.text = '';
  }

  commit(errors: GoldenErrors[]): void {
    const { tx, rx } = this.parts;
    writeFileSync(tx.descriptor, tx.text);
    const buffer = Buffer.alloc(1 << 16);
    for (let at = 0, count; (count = readSync(rx.descriptor, buffer, 0, buffer.length, at)) > 0; at += count) {
      writeFileSync(tx.descriptor, buffer.subarray(0, count));
    }
    writeFileSync(tx.descriptor, rx.text + errors.map(line).join(''));
    fsyncSync(tx.descriptor);
    renameSync(tx.name, this.path);
  }

  /** Always to be called. */
  discard(): void {
    for (const { name, descriptor } of Object.values(this.parts)) {
      closeSync(descriptor);
      rmSync(name, { force: true });
    }
  }
}
