/** Gathers a golden file's lines, which come with the directions mixed and are stored with them apart. */
import { PackedLines } from '../input/packed-lines.js';
import { LIMITS } from '../limits.js';
import { type Direction, DIRECTIONS, perDirection } from '../places.js';
import type { TransactionRecord } from '../records.js';
import { FOLDED_VERSION, type GoldenErrors, type GoldenTransaction, meaningOf, PLAIN_VERSION } from './golden.js';
import { PollFolder } from './polls.js';
import type { ReasonCounts } from './unverified.js';

const line = (record: object): string => `${JSON.stringify(record)}\n`;

export class GoldenWriter {
  private readonly parts = perDirection(() => new PackedLines(LIMITS.heldGoldenBytes / DIRECTIONS.length));
  private readonly polls: Record<Direction, PollFolder<GoldenTransaction>> | undefined;

  constructor(folds = false) {
    this.polls = folds ? perDirection(() => new PollFolder((record) => this.write(record))) : undefined;
  }

  add(record: TransactionRecord): void {
    if (this.polls) this.polls[record.dir].take(record);
    else this.write(record);
  }

  private write(record: GoldenTransaction): void {
    this.parts[record.dir].add(JSON.stringify({ ...meaningOf(record), polled: record.polled }));
  }

  *content(errors: GoldenErrors[], unverified: ReasonCounts): Generator<Uint8Array> {
    const version = this.polls ? FOLDED_VERSION : PLAIN_VERSION;
    yield Buffer.from(line({ type: 'golden', version, ...(Object.keys(unverified).length > 0 && { unverified }) }));
    for (const dir of DIRECTIONS) {
      this.polls?.[dir].flush();
      yield* this.parts[dir].pieces();
    }
    yield Buffer.from(errors.map(line).join(''));
  }

  /** Always to be called. */
  close(): void {
    for (const dir of DIRECTIONS) this.parts[dir].close();
  }
}
