/** Feeds both directions' symbols to their link decoders in order of time, tx first on a tie. */
import * as S from '../../line/linecode/symbols.js';
import type { Delivery, Marker } from '../../line/plan/messages.js';
import { codeText, valueName } from '../../model/code-table.js';
import { LIMITS } from '../../model/limits.js';
import { type ByDirection, type Direction, DIRECTIONS, perDirection } from '../../model/places.js';
import type { SymbolRecord } from '../../model/records.js';
import type { Lookahead } from '../link/damage/repair.js';
import type { LinkDecoder } from '../link/link-decoder.js';
import type { Timeline } from '../timeline.js';

/** Symbols between two checks of the timeouts. */
const TICK = 64;

class Feed implements Lookahead {
  readonly queue = new S.SymbolQueue();
  final = true;
  symbolStriped = false;
  horizon = Infinity;
  readonly markers: Marker[][] = [];
  /** The place in the queue of the next symbol that is not routine. */
  routineEnd = 0;

  constructor(readonly link: LinkDecoder) {}

  timeAt(place: number): number {
    const { queue, horizon } = this;
    return place < queue.ready ? queue.times[place] : horizon;
  }

  takeRoutineBefore(other: Feed, winsTies: boolean): void {
    const { queue, routineEnd } = this;
    const { times, start } = queue;
    const time = other.timeAt(other.routineEnd);
    let end = start;
    while (end < routineEnd && times[end] < time) end++;
    if (winsTies) while (end < routineEnd && times[end] === time) end++;
    if (end > start) this.link.takeRoutine(queue, end - start);
  }

  append({ symbols, times, horizon, isSound = false, markers }: Delivery): void {
    const { queue } = this;
    queue.compact();
    queue.append(symbols, times);
    const stretch = markers.flat().findLast((marker) => marker.type === 'stretch');
    if (stretch) this.link.encoder.anyDisparity = stretch.plan.wiring.anyDisparity === true;
    this.link.encoder.take(queue.symbols.subarray(queue.end - symbols.length, queue.end), isSound);
    for (const marker of markers) this.markers.push(marker);
    queue.ready = queue.end;
    this.horizon = horizon;
    this.final = horizon === Infinity;
  }
}

export class SymbolMerger {
  private readonly feeds: Record<Direction, Feed>;

  /** What is to be done once all the symbols before a time have been decoded, in order of time. */
  readonly alarms: { isDue: (ticks: number) => boolean; ring: () => void }[] = [];

  /** With `symbolsTo`, each symbol also becomes a record. */
  constructor(
    private readonly links: Record<Direction, LinkDecoder>,
    private readonly onTick: () => void,
    private readonly onMarker: (dir: Direction, marker: Marker, ticks: number) => void,
    private readonly symbolsTo: Timeline | undefined,
  ) {
    this.feeds = perDirection((dir) => new Feed(links[dir]));
  }

  connect(dir: Direction, symbolStriped: boolean): void {
    this.feeds[dir].symbolStriped = symbolStriped;
  }

  take(deliveries: ByDirection<Delivery>): void {
    const { feeds } = this;
    for (const dir of DIRECTIONS) if (deliveries[dir]) feeds[dir].append(deliveries[dir]);
    // A direction that has stopped in mid-word must not hold up the other for ever.
    if (DIRECTIONS.some((dir) => feeds[dir].queue.ready > LIMITS.symbolLead)) this.stopLookingAhead();
    else while (this.drain(feeds.tx, feeds.rx)) this.onTick();
  }

  /** Decodes every symbol that has come, without waiting for those that would help to read it. */
  stopLookingAhead(): void {
    const { feeds } = this;
    for (const dir of DIRECTIONS) Object.assign(feeds[dir], { horizon: Infinity, final: true });
    while (this.drain(feeds.tx, feeds.rx)) this.onTick();
  }

  /** Decodes symbols before which no other can still come. Returns true if it stopped for a tick. */
  private drain(tx: Feed, rx: Feed): boolean {
    this.measureRun(tx);
    this.measureRun(rx);
    for (;;) {
      const txFirst = tx.timeAt(tx.routineEnd) <= rx.timeAt(rx.routineEnd);
      const first = txFirst ? tx : rx;
      const { link, queue } = first;
      // The other direction catches up, since this symbol's meaning may depend on how far that has come.
      (txFirst ? rx : tx).takeRoutineBefore(first, !txFirst);
      if (queue.start < first.routineEnd) link.takeRoutine(queue, first.routineEnd - queue.start);
      if (queue.start === queue.ready) return false;
      while (this.alarms.length > 0 && this.alarms[0].isDue(queue.times[queue.start])) this.alarms.shift()!.ring();
      if (queue.symbols[queue.start] & S.MARKED) {
        queue.symbols[queue.start] &= ~S.MARKED;
        for (const marker of first.markers.shift()!) this.onMarker(link.reporter.dir, marker, queue.times[queue.start]);
      }
      if (!link.step(first)) return false;
      this.symbolsTo?.add(symbolRecord(queue.symbols[queue.start - 1], link));
      if ((link.reporter.index & (TICK - 1)) === 0) {
        link.tick();
        return true;
      }
      this.measureRun(first);
    }
  }

  /** A run of routine symbols ends before the next tick. */
  private measureRun(feed: Feed): void {
    const { link, queue } = feed;
    const beforeTick = TICK - 1 - (link.reporter.index & (TICK - 1));
    let most = this.symbolsTo ? 0 : Math.min(queue.ready - queue.start, beforeTick);
    if (this.alarms.length > 0 && most > 0 && this.alarms[0].isDue(queue.times[queue.start + most - 1])) most = 0;
    feed.routineEnd = queue.start + link.countRoutine(queue, most);
  }
}

function symbolRecord(symbol: number, { reporter }: LinkDecoder): SymbolRecord {
  const invalid = symbol & S.INVALID;
  return {
    type: 'symbol',
    dir: reporter.dir,
    time: reporter.toNs(reporter.ticks),
    index: reporter.index,
    code: symbol & S.UNKNOWN_LEVEL ? 'xxxxxxxxxx' : codeText(symbol & S.CODE_MASK),
    name: invalid ? null : valueName(S.valueOf(symbol)),
    error: invalid ? 'invalid-code' : symbol & (S.WRONG_DISPARITY | S.MISCODED) ? 'disparity-error' : null,
  };
}
