/** Measures distances in symbols. The two directions may differ in width, so times are used where there are any. */
import { type ByDirection, perDirection, type Place } from '../places.js';

export class SymbolClock {
  private readonly last: ByDirection<Place> = {};
  /** Nanoseconds, over each direction's last few dozen symbols. */
  private readonly symbolTime = perDirection(() => NaN);

  take(at: Place): void {
    const last = this.last[at.dir];
    if (last) this.symbolTime[at.dir] = ((at.time ?? NaN) - (last.time ?? NaN)) / (at.index - last.index);
    this.last[at.dir] = at;
  }

  /** In symbols of the slower direction, since whatever follows from one place at another takes some of each. */
  between(from: Place, to: Place): number {
    const slower = Math.max(this.symbolTime.tx || 0, this.symbolTime.rx || 0);
    return slower === 0 || from.time === null || to.time === null
      ? to.index - from.index
      : (to.time - from.time) / slower;
  }

  after({ dir, time, index }: Place, symbols: number): Place {
    return { dir, time: time === null ? null : time + symbols * (this.symbolTime[dir] || 0), index: index + symbols };
  }
}
