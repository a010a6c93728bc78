/** Names the largest loss of throughput, in the direction that carries the most. */
import { best } from '../arrays.js';
import { DIRECTIONS, opposite } from '../places.js';
import type { Bottleneck, SummaryRecord } from '../records.js';
import { formatDuration } from '../units.js';

/** With fewer packets, the pauses between them say more about the test than about the link. */
const FEWEST_PACKETS = 12;
/** The best that a link can do: bursts of 64 bytes, with 7 symbols around each. */
const [BEST_BURST, BURST_OVERHEAD] = [64, 7];
const BEST_EFFICIENCY = BEST_BURST / (BEST_BURST + BURST_OVERHEAD);
/** This share of that best rate is full speed. A few idles between bursts cost no more. */
const FULL_SPEED = 0.88;

const megabytes = (megabits: number): string => `${Number((megabits / 8).toPrecision(3))} MB/s`;

export function bottleneckOf({ directions }: Pick<SummaryRecord, 'directions'>): Bottleneck | null {
  const dir = best([...DIRECTIONS], (it) => directions[it].payloadBytes);
  const { timeSplit, activeTime, activeMbps, capacityMbps, payloadBytes, burstBytes } = directions[dir];
  if (!timeSplit || !activeTime || !activeMbps || !capacityMbps || !burstBytes) return null;
  if (payloadBytes / burstBytes < FEWEST_PACKETS) return null;
  const bestMbps = BEST_EFFICIENCY * capacityMbps;
  const rate = `${dir} moves ${megabytes(activeMbps)} while active, where full bursts would give ${megabytes(bestMbps)}`;
  if (activeMbps >= FULL_SPEED * bestMbps)
    return { cause: 'none', dir, message: `${rate}. Only a faster clock or more pins would help.` };
  const share = (time: number): string => `${Math.round((100 * time) / activeTime)}% of the time`;
  const latency = directions[opposite(dir)].latency ?? directions[dir].latency;
  const losses = [
    {
      cause: 'packet-size',
      time: timeSplit.headers - (timeSplit.payload * BURST_OVERHEAD) / BEST_BURST,
      advice: `Headers take ${share(timeSplit.headers)}, at ${Math.round(burstBytes)} bytes a packet: send bursts of ${BEST_BURST} bytes, as a DMA does`,
    },
    {
      cause: 'read-latency',
      time: timeSplit.waitingForReads,
      advice: `It waits for reads ${share(timeSplit.waitingForReads)}${latency ? `, ${formatDuration(latency.median)} for each` : ''}: read in longer bursts, or have the far end write instead`,
    },
    {
      cause: 'flow-control',
      time: timeSplit.flowControl,
      advice: `Flow control holds it back ${share(timeSplit.flowControl)}: speed up the receiver's bus, or write to a faster target`,
    },
    {
      cause: 'sender',
      time: timeSplit.nothingToSend,
      advice: `It has nothing to send ${share(timeSplit.nothingToSend)}: the link is not the limit, so look at the software or the DMA that feeds it`,
    },
  ] as const;
  const { cause, advice } = best([...losses], ({ time }) => time);
  // Stops and responses come the other way, so without it any wait looks like a sender with nothing to send.
  if (cause === 'sender' && directions[opposite(dir)].symbols === 0) return null;
  return { cause, dir, message: `${rate}. ${advice}.` };
}
