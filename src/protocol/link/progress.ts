/** What the bus layer may ask about one direction. */
import type { DamageWatch } from './damage/damage-watch.js';
import type { Assembler } from './packets/assembler.js';
import type { Progress } from './packets/packet.js';
import type { Position } from './position.js';
import type { Signalling } from './signalling/signalling.js';

export class LinkProgress implements Progress {
  constructor(
    private readonly position: Position,
    private readonly assembler: Assembler,
    private readonly damage: DamageWatch,
    private readonly signalling: Signalling,
  ) {}

  get index(): number {
    return this.position.index;
  }

  get idleFor(): number {
    return this.position.idleFor;
  }

  get time(): number | null {
    return this.position.time;
  }

  get sinceOpening(): number {
    return this.position.sinceOpening;
  }

  get beganAtRest(): boolean {
    return this.position.beganAtRest;
  }

  get beganBusy(): boolean {
    return this.assembler.beganBusy;
  }

  get responding(): boolean {
    return this.assembler.responding;
  }

  get noisy(): boolean {
    return this.damage.noisy;
  }

  get stopping(): boolean {
    return this.signalling.flow.stopping;
  }
}
