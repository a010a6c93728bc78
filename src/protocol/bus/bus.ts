/** Packets of both directions in, in order of time; transactions out, onto the timeline. */
import { type Direction, DIRECTIONS, opposite, perDirection } from '../../model/places.js';
import type { TraceRecord } from '../../model/records.js';
import type { Grammar } from '../link/packets/grammar.js';
import type { Role } from '../link/packets/packet-types.js';
import type { Packet, PacketSink, Progress } from '../link/packets/packet.js';
import type { Slot } from '../timeline.js';
import { ReadPairer } from './pairing/read-pairer.js';
import { closeAlone, packetRecord, pairRecord } from './transactions.js';

export class Bus implements PacketSink {
  /** By the direction of the requests. */
  private pairers!: Record<Direction, ReadPairer>;

  constructor(private readonly showPackets: boolean) {}

  connect(links: Record<Direction, Progress>, grammar: Grammar, readsInFlight: number | undefined): void {
    this.pairers = perDirection((dir) => new ReadPairer(links[dir], links[opposite(dir)], grammar, readsInFlight));
  }

  packet(packet: Packet): void {
    if (this.showPackets) packet.slot.records.unshift(packetRecord(packet));
    if (packet.role === 'request') this.pairers[packet.dir].request(packet);
    else if (packet.role === 'response') this.pairers[opposite(packet.dir)].response(packet);
    else closeAlone(packet);
  }

  mayHaveMissed(dir: Direction, role: Role): void {
    if (role === 'request') this.pairers[dir].mayHaveMissedRequests(false);
    else if (role === 'response') this.pairers[opposite(dir)].mayHaveMissedResponses(false);
  }

  lostTrack(dir: Direction): void {
    this.pairers[dir].mayHaveMissedRequests(true);
    this.pairers[opposite(dir)].mayHaveMissedResponses(true);
  }

  initialised(): void {
    for (const dir of DIRECTIONS) this.pairers[dir].restart(true);
  }

  tick(): void {
    this.pairers.tx.tick();
    this.pairers.rx.tick();
  }

  /** `dir` is the direction that sends the responses. */
  resume(dir: Direction, orphansUntil: number): void {
    this.pairers[opposite(dir)].resume(orphansUntil);
  }

  limitWait(symbols: number): void {
    for (const dir of DIRECTIONS) this.pairers[dir].limitWait(symbols);
  }

  get unsettledSince(): number {
    return Math.min(this.pairers.tx.unsettledSince, this.pairers.rx.unsettledSince);
  }

  /** The records that some slots will have, unless a fault follows. */
  preview(): Map<Slot, TraceRecord> {
    const pairs = DIRECTIONS.flatMap((dir) => this.pairers[dir].preview());
    return new Map(pairs.map((pair) => [pair.request.slot, pairRecord(pair)]));
  }

  /** The capture ends, or has a gap. */
  gap(): void {
    for (const dir of DIRECTIONS) this.pairers[dir].restart(false);
  }
}
