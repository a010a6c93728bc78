/** Feeds both directions' symbols to their link decoders in order of time, tx first on a tie. */
import { LIMITS } from '../limits.js';
import { codeText, valueName } from '../linecode/code-table.js';
import * as S from '../linecode/symbols.js';
import type { LinkDecoder } from '../link/link-decoder.js';
import type { Lookahead } from '../link/repair.js';
import type { Direction, SymbolRecord } from '../records.js';
import type { Timeline } from '../timeline.js';
import type { Lane } from '../wire/lane.js';

/** Symbols between two checks of the timeouts. */
const TICK = 64;
const NO_SYMBOLS = new S.SymbolQueue();

export class SymbolMerger {
  readonly lanes: Partial<Record<Direction, Lane>> = {};

  /** With `symbolsTo`, each symbol also becomes a record. */
  constructor(
    private readonly links: Record<Direction, LinkDecoder>,
    private readonly onTick: () => void,
    private readonly symbolsTo: Timeline | undefined,
  ) {}

  /** Decodes every symbol before which no other can still come. */
  drain(): void {
    const { links, symbolsTo } = this;
    const [tx, rx] = [this.lookahead('tx'), this.lookahead('rx')];
    const [txQueue, rxQueue] = [tx.queue, rx.queue];
    // A direction that has stopped in mid-word must not hold up the other for ever.
    const flooded = Math.max(txQueue.ready - txQueue.start, rxQueue.ready - rxQueue.start) > LIMITS.symbolLead;
    const txHorizon = flooded ? Infinity : (this.lanes.tx?.horizon ?? Infinity);
    const rxHorizon = flooded ? Infinity : (this.lanes.rx?.horizon ?? Infinity);
    tx.final ||= flooded;
    rx.final ||= flooded;
    for (;;) {
      const txReady = txQueue.start < txQueue.ready;
      const rxReady = rxQueue.start < rxQueue.ready;
      const txTime = txReady ? txQueue.times[txQueue.start] : txHorizon;
      const rxTime = rxReady ? rxQueue.times[rxQueue.start] : rxHorizon;
      const txFirst = txTime <= rxTime;
      if (!(txFirst ? txReady : rxReady)) return;
      const link = txFirst ? links.tx : links.rx;
      const ahead = txFirst ? tx : rx;
      if (!link.step(ahead)) return;
      symbolsTo?.add(symbolRecord(ahead.queue.symbols[ahead.queue.start - 1], link));
      if ((link.reporter.index & (TICK - 1)) !== 0) continue;
      link.tick();
      this.onTick();
    }
  }

  private lookahead(dir: Direction): Lookahead {
    const lane = this.lanes[dir];
    return {
      queue: lane?.queue ?? NO_SYMBOLS,
      final: lane?.finished ?? true,
      dealt: lane?.wiring.striping === 'symbol',
    };
  }
}

function symbolRecord(symbol: number, { reporter }: LinkDecoder): SymbolRecord {
  const invalid = symbol & S.INVALID;
  return {
    type: 'symbol',
    ...reporter.place,
    code: symbol & S.UNKNOWN_LEVEL ? 'xxxxxxxxxx' : codeText(symbol & S.CODE_MASK),
    name: invalid ? null : valueName(S.valueOf(symbol)),
    error: invalid ? 'invalid-code' : symbol & S.WRONG_DISPARITY ? 'disparity-error' : null,
  };
}
