/** The /P/ and /C/ that one direction sends, which stop and release the other. */
import { opposite, type Place } from '../../../model/places.js';
import type { EventKind, EventRecord } from '../../../model/records.js';
import { formatDuration, HEX_BYTES, round } from '../../../model/units.js';
import type { HeaderLayout } from '../packets/header.js';
import { RESPONSE } from '../packets/packet-types.js';
import { event } from '../reporter.js';

type Channel = 'command' | 'return';

function flowEvent(kind: EventKind, place: Place, message: string, byte: number, channel: Channel): EventRecord {
  const record = event(kind, place, message);
  record.byte = byte;
  record.channel = channel;
  return record;
}

export class FlowControl {
  stalls = 0;
  /** Nanoseconds with either channel stopped. */
  stalledTime = 0;
  private readonly stops = new Map<Channel, Place>();
  private stalledSince: number | null = null;

  get stopping(): boolean {
    return this.stops.size > 0;
  }

  take(on: boolean, byte: number, layout: HeaderLayout, place: Place): EventRecord {
    const channel: Channel = byte === 1 || layout.typeOnTop(byte) >> 4 === RESPONSE ? 'return' : 'command';
    const subject = `${opposite(place.dir)} ${channel} channel (byte ${HEX_BYTES[byte]})`;
    const stop = this.stops.get(channel);
    if (on) {
      if (!this.stopping) this.stalledSince = place.time;
      if (!stop) this.stalls++;
      this.stops.set(channel, stop ?? place);
      return flowEvent('flow-on', place, `stops the ${subject}`, byte, channel);
    }
    if (this.stops.delete(channel) && !this.stopping) this.endStall(place.time);
    const duration = stop?.time == null || place.time === null ? null : round(place.time - stop.time, 3);
    const wait = duration === null ? stop && `${place.index - stop.index} symbols` : formatDuration(duration);
    const message = `releases the ${subject}${wait ? ` after ${wait}` : ''}`;
    const record = flowEvent('flow-off', place, message, byte, channel);
    record.duration = duration;
    return record;
  }

  /** The capture ends or the link starts again, with whatever is still stopped. */
  finish(now: number | null): void {
    if (this.stopping) this.endStall(now);
    this.stops.clear();
  }

  private endStall(time: number | null): void {
    if (time !== null && this.stalledSince !== null) this.stalledTime += time - this.stalledSince;
  }
}
