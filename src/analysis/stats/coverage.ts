/** Listens for what a link's traffic exercises. Only whole packets count. */
import { range } from '../../model/arrays.js';
import type { PacketEnd, PacketField, PacketStart, StreamEvent } from '../../model/events.js';
import { isOfClass } from '../../model/findings.js';
import { type Direction, opposite, perDirection } from '../../model/places.js';
import { plural } from '../../model/units.js';
import { CHANNEL_NAMES, MOST_DATA_BYTES } from '../../protocol/link/packets/packet-types.js';

const FIELDS: PacketField[] = ['count', 'address', 'data', 'end'];
const PLACES = {
  count: 'before the count',
  address: 'before an address byte',
  data: 'before a data byte',
  end: 'before /T/',
};
const within = (point: string, what: string): [string, string][] =>
  FIELDS.map((field) => [`${point}-before-${field}`, `${what} ${PLACES[field]}`]);

/** Each point, and what hits it. Scripts depend on the names. */
export const POINTS: Record<string, string> = Object.fromEntries([
  ['write-word', 'a write of one word, with no count'],
  ['write-burst', 'a write with a count'],
  ['read-word', 'a read of one word, with no count'],
  ['read-burst', 'a read with a count'],
  ['config-write', 'a configuration write'],
  ['config-read', 'a configuration read'],
  ['interrupt', 'an interrupt packet'],
  ['read-response', 'a response'],
  ['masked-write', 'a write with /M/ in place of a byte'],
  ...['write', 'read'].flatMap((kind) =>
    [1, MOST_DATA_BYTES].map((length): [string, string] => [
      `${kind}-length-${length}`,
      `a ${kind} of ${plural(length, 'byte')}`,
    ]),
  ),
  ...range(16).map((mask): [string, string] => [pointOfMask(mask), 'an address with this ADRMASK']),
  ...within('pause', 'a pause'),
  ...within('pulse', '/L/ in a packet,'),
  ...within('stop', '/P/ in a packet,'),
  ['interleave', 'a packet while one on the other channel is paused'],
  ['reads-in-flight', 'a read before the last one is answered'],
  ['stop-command', '/P/ for the command channel'],
  ['stop-return', '/P/ for the return channel'],
  ['peer-error', '/E/'],
  ['second-init', 'an initialisation of a link that was up'],
]);

function pointOfMask(mask: number): string {
  return `adrmask-${mask.toString(2).padStart(4, '0')}`;
}

export class Coverage {
  /** The hits of each point, for the direction that sent it. */
  readonly counts = perDirection(() => Object.fromEntries(Object.keys(POINTS).map((point) => [point, 0])));
  private paused = perDirection(() => [false, false]);
  private outstanding = perDirection(() => 0);

  readonly take = (event: StreamEvent): void => {
    switch (event.type) {
      case 'packet-start':
        return this.takePacket(event);
      case 'packet-end':
        return this.takeEnd(event);
      case 'packet-pause':
        this.paused[event.at.dir][event.channel] = true;
        return this.hit(event.at.dir, `pause-before-${event.within}`);
      case 'packet-resume':
        this.paused[event.at.dir][event.channel] = false;
        return;
      case 'pulse':
        return this.hit(event.at.dir, event.within && `pulse-before-${event.within}`);
      case 'flow':
        if (!event.on) return;
        return this.hit(
          event.at.dir,
          `stop-${CHANNEL_NAMES[event.channel]}`,
          event.within && `stop-before-${event.within}`,
        );
      case 'diagnostic':
        return this.hit(
          event.dir!,
          isOfClass(event, 'complaint') && 'peer-error',
          isOfClass(event, 'restart') && 'second-init',
        );
      case 'lost-track':
        this.paused = perDirection(() => [false, false]);
        this.outstanding = perDirection(() => 0);
    }
  };

  private takePacket({
    at,
    channel,
    kind,
    status,
    isCounted,
    adrmask,
    addressBytes,
    length,
    maskedBytes,
  }: PacketStart): void {
    if (status !== 'ok') return;
    const isMemory = kind === 'write' || kind === 'read';
    this.hit(
      at.dir,
      isMemory ? `${kind}-${isCounted ? 'burst' : 'word'}` : kind,
      isMemory && `${kind}-length-${length}`,
      maskedBytes > 0 && 'masked-write',
      addressBytes !== null && pointOfMask(adrmask),
      this.paused[at.dir][1 - channel] && 'interleave',
    );
  }

  private takeEnd({ at: { dir }, start, role }: PacketEnd): void {
    const { outstanding } = this;
    this.paused[dir][start.channel] = false;
    if (role === 'response') outstanding[opposite(dir)] = Math.max(0, outstanding[opposite(dir)] - 1);
    else if (role === 'request' && outstanding[dir]++ > 0) this.hit(dir, 'reads-in-flight');
  }

  private hit(dir: Direction, ...points: (string | false | undefined)[]): void {
    for (const point of points) if (point && point in POINTS) this.counts[dir][point]++;
  }
}
