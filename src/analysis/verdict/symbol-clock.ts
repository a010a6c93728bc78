/**
 * Puts the places of both directions on one scale, which counts the symbols of the slower. Whatever follows from one place
 * at another takes some symbols of each. The scale holds through a change of rate, and stands still while the clock does.
 */
import { type ByDirection, perDirection, type Place } from '../../model/places.js';

export class SymbolClock {
  private readonly last: ByDirection<Place> = {};
  /** Nanoseconds, over each direction's last few dozen symbols. */
  private readonly symbolTime = perDirection(() => 0);
  /** The latest tick, and where it is on the scale. */
  private time = 0;
  private position = 0;

  takeTick(at: Place): void {
    const last = this.last[at.dir];
    this.last[at.dir] = at;
    if (at.time === null) return;
    if (last) this.symbolTime[at.dir] = (at.time - last.time!) / (at.index - last.index);
    this.position = this.positionOf(at);
    this.time = at.time;
  }

  positionOf({ time, index }: Pick<Place, 'time' | 'index'>): number {
    return time === null || this.slower === 0 ? index : this.position + (time - this.time) / this.slower;
  }

  /** So many nanoseconds, on the scale. */
  lengthOf(ns: number): number {
    return ns / this.slower || 0;
  }

  /** So many of a direction's own symbols, on the scale. */
  lengthOfSymbols({ dir }: Place, symbols: number): number {
    return this.lengthOf(symbols * this.symbolTime[dir]) || symbols;
  }

  private get slower(): number {
    return Math.max(this.symbolTime.tx, this.symbolTime.rx);
  }
}
