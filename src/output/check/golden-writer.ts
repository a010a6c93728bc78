/** Gathers a golden file's lines, which come with the directions mixed and are stored with them apart. */
import type { ReasonCounts } from '../../analysis/stats/unverified.js';
import { CODES_EDITION } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import { type Direction, DIRECTIONS, perDirection } from '../../model/places.js';
import type { DecodedRecord } from '../../model/records.js';
import { PackedLines } from '../../read/input/packed-lines.js';
import { ErrorCounts } from './error-counts.js';
import { type Compared, GOLDEN_VERSION, meaningOf } from './golden.js';
import { STORED_ROUNDS } from './lane.js';
import { LinkWatch } from './link-history.js';
import { RoundLimiter } from './rounds.js';
import { lastStage, type Stage } from './stage.js';

const line = (record: object): string => `${JSON.stringify(record)}\n`;

export class GoldenWriter {
  private readonly parts = perDirection(() => new PackedLines(LIMITS.heldGoldenBytes / DIRECTIONS.length));
  private readonly stages: Record<Direction, Stage<Compared>>;
  private readonly errors = new ErrorCounts();
  private readonly link = new LinkWatch();

  /** `whole` keeps each record with its times and names. That serves as a standard, but is never stored. */
  constructor(private readonly form: 'plain' | 'folded' | 'whole') {
    this.stages = perDirection((dir) => {
      const write = lastStage((record: Compared) =>
        this.parts[dir].add(JSON.stringify(form === 'whole' ? record : meaningOf(record))),
      );
      return form === 'folded' ? new RoundLimiter(STORED_ROUNDS, write) : write;
    });
  }

  take(record: DecodedRecord): void {
    if (record.type === 'transaction') this.stages[record.dir].take(record);
    this.errors.take(record);
    this.link.take(record);
  }

  *content(unverified: ReasonCounts): Generator<Uint8Array> {
    const { resets, endsDown } = this.link.history;
    const header = {
      type: 'golden',
      version: GOLDEN_VERSION,
      codes: CODES_EDITION,
      ...(this.form === 'folded' && { folded: true }),
      ...(resets > 0 && { resets }),
      ...(endsDown && { endsDown }),
      ...(Object.keys(unverified).length > 0 && { unverified }),
    };
    yield Buffer.from(line(header));
    for (const dir of DIRECTIONS) {
      this.stages[dir].flush();
      yield* this.parts[dir].pieces();
    }
    yield Buffer.from(this.errors.records.map(line).join(''));
  }

  /** This must be called, even after a fault. */
  close(): void {
    for (const dir of DIRECTIONS) this.parts[dir].close();
  }
}
