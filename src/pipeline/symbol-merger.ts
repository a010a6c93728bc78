/** Feeds both directions' symbols to their link decoders in order of time, tx first on a tie. */
import { firstWhere } from '../arrays.js';
import { LIMITS } from '../limits.js';
import { codeText, valueName } from '../linecode/code-table.js';
import * as S from '../linecode/symbols.js';
import type { LinkDecoder } from '../link/link-decoder.js';
import type { Lookahead } from '../link/repair.js';
import { type ByDirection, type Direction, DIRECTIONS, perDirection, type SymbolRecord } from '../records.js';
import type { Timeline } from '../timeline.js';
import type { Delivery } from './messages.js';

/** Symbols between two checks of the timeouts. */
const TICK = 64;

class Feed implements Lookahead {
  readonly queue = new S.SymbolQueue();
  final = true;
  dealt = false;
  horizon = Infinity;
  /** Symbols up to this time have been decoded already, under another wiring. */
  decodedUntil = -Infinity;

  append({ symbols, times, horizon }: Delivery): void {
    const { queue } = this;
    const first = firstWhere(times.length, (at) => times[at] > this.decodedUntil);
    queue.compact();
    queue.reserve(symbols.length);
    queue.symbols.set(symbols.subarray(first), queue.end);
    queue.times.set(times.subarray(first), queue.end);
    queue.ready = queue.end += symbols.length - first;
    this.horizon = horizon;
    this.final = horizon === Infinity;
  }
}

export class SymbolMerger {
  private readonly feeds = perDirection(() => new Feed());

  /** With `symbolsTo`, each symbol also becomes a record. */
  constructor(
    private readonly links: Record<Direction, LinkDecoder>,
    private readonly onTick: () => void,
    private readonly symbolsTo: Timeline | undefined,
  ) {}

  connect(dir: Direction, dealt: boolean): void {
    const feed = this.feeds[dir];
    const started = [this.links[dir], ...Object.values(this.links)].find(({ reporter }) => reporter.index >= 0);
    feed.queue.start = feed.queue.ready;
    feed.dealt = dealt;
    feed.decodedUntil = started?.reporter.ticks ?? -Infinity;
  }

  take(deliveries: ByDirection<Delivery>): void {
    const { feeds } = this;
    for (const dir of DIRECTIONS) if (deliveries[dir]) feeds[dir].append(deliveries[dir]);
    // A direction that has stopped in mid-word must not hold up the other for ever.
    if (DIRECTIONS.some((dir) => feeds[dir].queue.ready > LIMITS.symbolLead)) {
      for (const dir of DIRECTIONS) Object.assign(feeds[dir], { horizon: Infinity, final: true });
    }
    while (this.drain(feeds.tx, feeds.rx)) this.onTick();
  }

  /** Decodes symbols before which no other can still come. Returns true if it stopped for a tick. */
  private drain(tx: Feed, rx: Feed): boolean {
    const { links, symbolsTo } = this;
    const { queue: txQueue, horizon: txHorizon } = tx;
    const { queue: rxQueue, horizon: rxHorizon } = rx;
    for (;;) {
      const txReady = txQueue.start < txQueue.ready;
      const rxReady = rxQueue.start < rxQueue.ready;
      const txTime = txReady ? txQueue.times[txQueue.start] : txHorizon;
      const rxTime = rxReady ? rxQueue.times[rxQueue.start] : rxHorizon;
      const txFirst = txTime <= rxTime;
      if (!(txFirst ? txReady : rxReady)) return false;
      const link = txFirst ? links.tx : links.rx;
      const ahead = txFirst ? tx : rx;
      if (!link.step(ahead)) return false;
      symbolsTo?.add(symbolRecord(ahead.queue.symbols[ahead.queue.start - 1], link));
      if ((link.reporter.index & (TICK - 1)) !== 0) continue;
      link.tick();
      return true;
    }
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
    error: invalid ? 'invalid-code' : symbol & S.WRONG_DISPARITY ? 'disparity-error' : null,
  };
}
