/** Folds a repeating loop, or accesses at rising addresses, into one record. Records leave in the order of their start. */
import { best, range, sum } from '../../model/arrays.js';
import { LIMITS } from '../../model/limits.js';
import { type Direction, DIRECTIONS, opposite, perDirection } from '../../model/places.js';
import type { DecodedRecord, FoldedRecord, RunRecord, TransactionRecord } from '../../model/records.js';
import { round } from '../../model/units.js';
import { continuesAtTarget } from './transfers.js';

export const LONGEST_LOOP = 8;
const PERIODS = range(LONGEST_LOOP).map((at) => at + 1);
/** Transactions that are looked at before the first of them is placed: four rounds of the longest loop. */
const LOOKAHEAD = 4 * LONGEST_LOOP;
/** The fewest transactions of a loop, and the fewest bytes of a transfer. Anything shorter is easier to read unfolded. */
const [SHORTEST_LOOP, SMALLEST_TRANSFER] = [3, 32];

/** A record, with its place in the order of all and whether the filters let it through. */
interface Item<T = FoldedRecord> {
  record: T;
  order: number;
  matches: boolean;
}

interface Step extends Item<TransactionRecord> {
  /** The transaction is never folded, because it has a finding or ends a poll. */
  isAlone: boolean;
  /** The flow events since the step before. They are folded away only if this step joins a transfer. */
  flow: Item[];
}

const isSamePlace = (a: TransactionRecord, b: TransactionRecord): boolean =>
  a.kind === b.kind && a.address === b.address && a.length === b.length;
const repeats = (a: Step, b: Step): boolean => isSamePlace(a.record, b.record) && a.record.data === b.record.data;

class Run {
  /** One round of a loop, or the first step of a transfer. */
  readonly round: Step[];
  private last: TransactionRecord;
  private count = 0;
  private bytes = 0;
  private stops = 0;
  private matches = false;

  constructor(
    readonly pattern: RunRecord['pattern'],
    round: Step[],
  ) {
    this.round = round;
    this.last = round[0].record;
  }

  /** Whether the next round is at the front of these steps. */
  goesOn(steps: Step[]): boolean {
    if (this.pattern === 'transfer') return !steps[0].isAlone && continuesAtTarget(this.last, steps[0].record);
    return this.round.every((step, at) => at < steps.length && !steps[at].isAlone && repeats(step, steps[at]));
  }

  add({ record, matches, flow }: Step): void {
    this.last = record;
    this.count++;
    this.bytes += record.length ?? 0;
    this.matches ||= matches;
    this.stops += flow.filter((it) => it.record.type === 'event' && it.record.kind === 'flow-on').length;
  }

  get item(): Item {
    const { pattern, round: steps, count, bytes, stops, last, matches } = this;
    const { dir, time, index, kind, address, target, label } = steps[0].record;
    const run: RunRecord = {
      type: 'run',
      pattern,
      dir,
      time,
      endTime: last.endTime,
      index,
      lastIndex: last.index,
      count,
    };
    const duration = (last.endTime ?? NaN) - (time ?? NaN);
    const megabits = duration > 0 ? round((8e3 * bytes) / duration, 3) : null;
    const record =
      pattern === 'loop'
        ? { ...run, rounds: count / steps.length, steps: steps.map((step) => step.record) }
        : { ...run, kind, address, target, label, bytes, payloadMbps: megabits, stops };
    return { record, order: steps[0].order, matches };
  }
}

/** One direction's transactions. */
class Lane {
  readonly steps: Step[] = [];
  flow: Item[] = [];
  private run: Run | undefined;

  constructor(
    private readonly patterns: RunRecord['pattern'][],
    private readonly put: (item: Item) => void,
  ) {}

  /** The order of the oldest record that it holds. */
  get oldest(): number {
    const step = this.steps.at(0);
    return this.run?.round[0].order ?? step?.flow.at(0)?.order ?? step?.order ?? this.flow.at(0)?.order ?? Infinity;
  }

  add({ record, order, matches }: Item<TransactionRecord>): void {
    const isAlone = record.status !== 'ok' || record.addressUncertain === true;
    this.steps.push({ record, order, matches, isAlone, flow: this.flow });
    this.flow = [];
    while (this.steps.length > LOOKAHEAD) this.place();
  }

  flush(): void {
    while (this.steps.length > 0) this.place();
    this.endRun();
    this.flow.splice(0).forEach(this.put);
  }

  /** Adds the first steps to the current run, or starts a new run with them. A step that fits no run goes out alone. */
  private place(): void {
    const isNew = !this.run?.goesOn(this.steps);
    if (isNew) {
      this.endRun();
      this.run = this.findRun();
    }
    const { run } = this;
    for (const step of this.steps.splice(0, run?.round.length ?? 1)) {
      if (isNew || run?.pattern !== 'transfer') step.flow.splice(0).forEach(this.put);
      if (run) run.add(step);
      else this.put(step);
    }
  }

  private endRun(): void {
    const { run, steps } = this;
    if (!run) return;
    this.run = undefined;
    this.put(run.item);
    const isAnswer = (step: Step): boolean =>
      step.record.kind.endsWith('read') &&
      run.round.some((it) => isSamePlace(it.record, step.record)) &&
      !run.round.some((it) => repeats(it, step));
    const answer = run.pattern === 'loop' ? steps.slice(0, run.round.length).find(isAnswer) : undefined;
    if (answer) answer.isAlone = true;
  }

  /** The run that covers most of the steps at hand. */
  private findRun(): Run | undefined {
    const { steps, patterns } = this;
    const lengthWhile = (from: number, test: (at: number) => boolean): number => {
      const end = steps.findIndex((step, at) => step.isAlone || (at >= from && !test(at)));
      return end < 0 ? steps.length : end;
    };
    const loopLength = (period: number): number => {
      const rounds = Math.floor(lengthWhile(period, (at) => repeats(steps[at - period], steps[at])) / period);
      return rounds > 1 && rounds * period >= SHORTEST_LOOP ? rounds * period : 0;
    };
    const isLoop = (period: number): boolean =>
      period < steps.length && repeats(steps[0], steps[period]) && loopLength(period) > 0;
    const periods = patterns.includes('loop') ? PERIODS.filter(isLoop) : [];
    if (periods.length > 0) return new Run('loop', steps.slice(0, best(periods, loopLength)));
    const rising = steps.slice(
      0,
      lengthWhile(1, (at) => continuesAtTarget(steps[at - 1].record, steps[at].record)),
    );
    const isTransfer = rising.length > 1 && sum(rising.map(({ record }) => record.length!)) >= SMALLEST_TRANSFER;
    return isTransfer ? new Run('transfer', steps.slice(0, 1)) : undefined;
  }
}

export class Folder {
  private readonly lanes: Record<Direction, Lane>;
  /** Records that wait for an earlier one, in order. */
  private readonly ready: Item[] = [];
  private taken = 0;

  constructor(
    private readonly emit: (record: FoldedRecord, matches: boolean) => void,
    patterns: RunRecord['pattern'][] = ['loop', 'transfer'],
  ) {
    this.lanes = perDirection(() => new Lane(patterns, this.put));
  }

  take(record: DecodedRecord, matches = true): void {
    const order = this.taken++;
    if (record.type === 'transaction') this.lanes[record.dir].add({ record, order, matches });
    else if (record.type === 'event' && record.channel) {
      // A stop of the return channel holds up the reads of the end that sent it.
      const lane = this.lanes[record.channel === 'return' ? record.dir : opposite(record.dir)];
      if (lane.flow.push({ record, order, matches }) > LOOKAHEAD) lane.flush();
    } else {
      // A finding about a transaction comes straight after it.
      const step = record.type === 'diagnostic' && record.dir ? this.lanes[record.dir].steps.at(-1) : undefined;
      if (step && record.type === 'diagnostic' && step.record.index === record.index) step.isAlone = true;
      this.flush();
      this.put({ record, order, matches });
    }
    const { tx, rx } = this.lanes;
    if (this.ready.length > LIMITS.waitingRecords) (tx.oldest < rx.oldest ? tx : rx).flush();
    this.release();
  }

  /** Ends every run. */
  flush(): void {
    for (const dir of DIRECTIONS) this.lanes[dir].flush();
    this.release();
  }

  private readonly put = (item: Item): void => {
    const { ready } = this;
    ready.splice(ready.findLastIndex(({ order }) => order < item.order) + 1, 0, item);
  };

  private release(): void {
    const oldest = Math.min(this.lanes.tx.oldest, this.lanes.rx.oldest);
    const end = this.ready.findIndex(({ order }) => order >= oldest);
    for (const { record, matches } of this.ready.splice(0, end < 0 ? Infinity : end)) this.emit(record, matches);
  }
}
