/** Keeps the differences that are to be shown, with their context, and gives them back in order of time. */
import { best, sum } from '../../model/arrays.js';
import { LIMITS } from '../../model/limits.js';
import { type Direction, DIRECTIONS, perDirection } from '../../model/places.js';
import { PackedLines } from '../../read/input/packed-lines.js';
import type { Difference } from './difference-finder.js';

export interface LoggedDifference extends Difference {
  /** It does not follow on from the last one of its direction that is shown. */
  opensGroup: boolean;
}

/** One direction's differences. */
class DirectionLog {
  count = 0;
  readonly lines = new PackedLines(LIMITS.heldDifferenceBytes);
  /** The latest equal transactions, which may yet turn out to lead up to a difference. */
  private recent: Difference[] = [];
  private contextOwed = 0;
  private isBroken = true;

  constructor(
    private readonly mostShown: number,
    private readonly context: number,
  ) {}

  take(difference: Difference): void {
    const { context, recent } = this;
    if (difference.change === 'equal') {
      if (this.contextOwed-- > 0) this.store(difference);
      else if (context > 0 && recent.push(difference) > 2 * context) this.recent = recent.slice(-context - 1);
      return;
    }
    const isShown = ++this.count <= this.mostShown;
    this.isBroken ||= context === 0 || recent.length > context;
    if (isShown) for (const it of [...recent.slice(-context), difference]) this.store(it);
    this.recent = [];
    this.contextOwed = isShown ? context : 0;
  }

  *read(): Generator<LoggedDifference, void> {
    for (const line of this.lines.lines()) yield JSON.parse(line) as LoggedDifference;
  }

  private store(difference: Difference): void {
    this.lines.add(JSON.stringify({ ...difference, opensGroup: this.isBroken }));
    this.isBroken = false;
  }
}

function timeOf({ actual, dueAt }: Difference): number {
  const place = actual ?? dueAt;
  return place?.time ?? place?.index ?? Number.MAX_VALUE;
}

export class DifferenceLog {
  /** The differences that look like rounds of a poll. */
  rounds = 0;
  private readonly logs: Record<Direction, DirectionLog>;

  constructor(
    readonly mostShown: number,
    readonly context: number,
  ) {
    this.logs = perDirection(() => new DirectionLog(mostShown, context));
  }

  get count(): number {
    return sum(DIRECTIONS.map((dir) => this.countOf(dir)));
  }

  countOf(dir: Direction): number {
    return this.logs[dir].count;
  }

  take(dir: Direction, difference: Difference): void {
    if (difference.isRound) this.rounds++;
    this.logs[dir].take(difference);
  }

  /** The directions are merged by time, but a difference stays together with its context. */
  *shown(): Generator<LoggedDifference, void> {
    const readers = DIRECTIONS.map((dir) => this.logs[dir].read()).map((rest) => ({ rest, next: rest.next().value }));
    for (let left = this.mostShown; left > 0 && readers.some(({ next }) => next);) {
      const reader = best(readers, ({ next }) => (next ? -timeOf(next) : -Infinity));
      do {
        if (reader.next!.change !== 'equal' && left-- === 0) return;
        yield reader.next!;
        reader.next = reader.rest.next().value;
      } while (reader.next && !reader.next.opensGroup);
    }
  }

  /** This must be called, even after a fault. */
  close(): void {
    for (const dir of DIRECTIONS) this.logs[dir].lines.close();
  }
}
