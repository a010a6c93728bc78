/** Reads a direction's counters, and works out a span's counts from two such readings. */
import type { LineCounts } from '../../model/events.js';
import type { LinkDecoder } from './link-decoder.js';

const TOTALS = [
  'symbols',
  'argumentBytes',
  'payloadBytes',
  'payloadPackets',
  'overheadSymbols',
  'maskedBytes',
  'stalls',
  'stalledTime',
] as const;

export function readCounts(link: LinkDecoder): LineCounts {
  const { reporter, position } = link;
  const { argumentBytes, byClass } = position.counts;
  const { payloadBytes, payloadPackets, overheadSymbols, maskedBytes } = link.assembler.judge;
  const { stalls, stalledTime } = link.peer.signalling.flow;
  return {
    ...{ argumentBytes, payloadBytes, payloadPackets, overheadSymbols, maskedBytes, stalls, stalledTime },
    symbols: reporter.index + 1,
    classes: byClass.slice(),
    firstTime: reporter.toNs(position.firstTicks),
    lastTime: reporter.toNs(reporter.ticks),
  };
}

/** What was counted after `before`, whose last symbol took `symbolTime`. */
export function countsSince(before: LineCounts, after: LineCounts, symbolTime: number): LineCounts {
  const span = { ...after, classes: after.classes.map((count, at) => count - before.classes[at]) };
  for (const name of TOTALS) span[name] -= before[name];
  if (before.symbols > 0 && before.lastTime !== null) span.firstTime = before.lastTime + symbolTime;
  return span;
}
