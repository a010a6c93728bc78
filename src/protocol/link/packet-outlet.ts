/** Where one direction's packets leave the assembler. It hands them to the bus layer, and keeps the link's own account of them. */
import type { Moment } from '../../model/events.js';
import type { Direction, Place } from '../../model/places.js';
import type { EncoderSurvey } from './damage/encoder-survey.js';
import type { AssemblerHost } from './packets/assembler.js';
import type { Role } from './packets/packet-types.js';
import type { Packet, PacketSink } from './packets/packet.js';
import type { Position } from './position.js';
import type { LinkState } from './signalling/link-state.js';

export class PacketOutlet implements PacketSink, AssemblerHost {
  wholePackets = 0;
  peerSignalling!: { readonly lastRelease: Place | undefined };

  constructor(
    private readonly position: Position,
    private readonly state: LinkState,
    private readonly encoder: EncoderSurvey,
    private readonly bus: PacketSink,
  ) {}

  get moment(): Moment {
    return this.position.moment;
  }

  get peerRelease(): Place | undefined {
    return this.peerSignalling.lastRelease;
  }

  tookWholePacket(): void {
    this.wholePackets++;
    this.state.takePacket();
  }

  packet(packet: Packet): void {
    packet.isMiscoded = this.encoder.anyDisparity;
    this.bus.packet(packet);
  }

  mayHaveMissed(dir: Direction, role: Role): void {
    this.bus.mayHaveMissed(dir, role);
  }

  initialised(dir: Direction): void {
    this.position.tellLostTrack('init');
    this.bus.initialised(dir);
  }

  lostTrack(dir: Direction): void {
    this.position.tellLostTrack('noise');
    this.bus.lostTrack(dir);
  }
}
