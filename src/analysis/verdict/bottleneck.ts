/** Names the largest loss of throughput, in the direction that carries the most. */
import { best } from '../../model/arrays.js';
import { type ByDirection, DIRECTIONS, opposite } from '../../model/places.js';
import type { Bottleneck, SummaryRecord } from '../../model/records.js';
import { formatDuration, plural } from '../../model/units.js';
import type { ReadWaits } from '../stats/read-waits.js';

/** With fewer packets, the pauses between them say more about the test than about the link. */
const FEWEST_PACKETS = 12;
/** Full bursts are of 64 bytes, with at most 7 symbols around each. */
const [BEST_BURST, BURST_OVERHEAD] = [64, 7];
const BEST_EFFICIENCY = BEST_BURST / (BEST_BURST + BURST_OVERHEAD);
/** A link is at full speed at this share of the rate of full bursts. That allows a few idles between them. */
const FULL_SPEED = 0.88;
/** One address is named if it takes this share of the waiting. */
const MOST_WAITING = 0.4;

const megabits = (rate: number): string => `${Number(rate.toPrecision(3))} Mbit/s`;
const percent = (share: number): string => `${Math.round(100 * share)}%`;

function adviceOnReads(longest: ReadWaits['longest'], burstBytes: number): string {
  if (!longest || longest.share < MOST_WAITING) {
    const bursts = burstBytes < BEST_BURST / 2 ? 'read in longer bursts' : 'keep several reads in flight';
    return `, spread over many addresses: ${bursts}, or have the far end write instead`;
  }
  const { read, reads, polls, waited, share } = longest;
  const name = read.label ?? read.register;
  const where = `${percent(share)} of that goes on ${plural(reads, 'read')} of ${read.address}${name ? ` (${name})` : ''}`;
  return 2 * polls >= reads
    ? `. ${where}, which poll it for ${formatDuration(waited)} in all: speed up what they wait for, or use an interrupt`
    : `. ${where}, at a mean of ${formatDuration(waited / reads)}: look at why that target is slow to answer`;
}

/** `unusedPins` are pins that were probed beside a direction's own, and stay flat. */
export function bottleneckOf(
  { directions }: Pick<SummaryRecord, 'directions'>,
  { longest, betweenPolls }: ReadWaits,
  unusedPins: ByDirection<string[]>,
): Bottleneck | null {
  const dir = best([...DIRECTIONS], (it) => directions[it].payloadBytes);
  const { timeSplit, activeTime, activeMbps, capacityMbps, payloadBytes, burstBytes } = directions[dir];
  if (!timeSplit || !activeTime || !activeMbps || !capacityMbps || !burstBytes) return null;
  if (payloadBytes / burstBytes < FEWEST_PACKETS) return null;
  const bestMbps = BEST_EFFICIENCY * capacityMbps;
  const rate = `${dir} moves ${megabits(activeMbps)} while active`;
  const unused = unusedPins[dir]?.length
    ? ` ${dir} leaves ${plural(unusedPins[dir].length, 'pin')} in the capture unused (${unusedPins[dir].join(', ')}): check the width that the ends agreed on, in STAT.`
    : '';
  if (activeMbps >= FULL_SPEED * bestMbps) {
    const message = `${rate}, which is full speed for its clock and width. Only a faster clock or more pins would help.${unused}`;
    return { cause: 'none', dir, message };
  }
  const share = (time: number): string => `${percent(time / activeTime)} of the time`;
  const polling = Math.min(betweenPolls, timeSplit.nothingToSend);
  const [waiting, nothingToSend] = [timeSplit.waitingForReads + polling, timeSplit.nothingToSend - polling];
  const losses = [
    {
      cause: 'packet-size',
      time: timeSplit.headers - (timeSplit.payload * BURST_OVERHEAD) / BEST_BURST,
      advice: `Headers take ${share(timeSplit.headers)}, at ${Math.round(burstBytes)} bytes a packet: send bursts of ${BEST_BURST} bytes, as a DMA does`,
    },
    {
      cause: 'read-latency',
      time: waiting,
      advice: `It waits for reads${polling > 0 ? ' and between polls' : ''} ${share(waiting)}${adviceOnReads(longest, burstBytes)}`,
    },
    {
      cause: 'flow-control',
      time: timeSplit.flowControl,
      advice: `Flow control holds it back ${share(timeSplit.flowControl)}: speed up the receiver's bus, or write to a faster target`,
    },
    {
      cause: 'sender',
      time: nothingToSend,
      advice: `It has nothing to send ${share(nothingToSend)}: the link is not the limit, so look at the software or the DMA that feeds it`,
    },
  ] as const;
  const { cause, advice } = best([...losses], ({ time }) => time);
  // Stops and responses come the other way, so without it any wait looks like a sender with nothing to send.
  if (cause === 'sender' && directions[opposite(dir)].symbols === 0) return null;
  return { cause, dir, message: `${rate}, where full bursts would give ${megabits(bestMbps)}. ${advice}.${unused}` };
}
