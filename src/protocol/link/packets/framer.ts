/** The grammar of section A.4: pauses, the two channels, and what may stand anywhere. It can be copied to try a guess. */
import { CONTROL } from '../../../model/code-table.js';
import { END, IDLE, MASK, ORDERED_SET_OF, PULSE } from '../ordered-sets.js';
import { channelOf, Frame, type Origin } from './frame.js';
import type { HeaderLayout } from './header.js';

export type Step =
  | 'idle'
  | 'opened'
  | 'resumed'
  | 'appended'
  | 'closed'
  /** An ordered set that leaves the packets alone. */
  | 'signal'
  /** The byte after /P/, /C/, /0/ or /1/. */
  | 'argument'
  | 'stray-terminator'
  | 'stray-mask'
  | 'unused-code';

export class Framer {
  /** The open packet of each channel. */
  readonly open: (Frame | undefined)[] = [undefined, undefined];
  readonly origins: Origin[] = ['certain', 'certain'];
  active: Frame | undefined = undefined;
  /** The frame that the last step closed. */
  closed: Frame | undefined = undefined;
  /** It was closed by a code that stands in for /T/. */
  closedByStandIn = false;
  /** The ordered set whose byte is due, or 0. */
  awaiting = 0;
  /** The last symbol came where such a byte was due. */
  lostArgument = false;

  constructor(public layout: HeaderLayout) {}

  get isEmpty(): boolean {
    return !this.open[0] && !this.open[1] && this.awaiting === 0;
  }

  feed(value: number): Step {
    this.closed = undefined;
    this.lostArgument = this.awaiting !== 0 && value >= CONTROL && value !== PULSE;
    if (value === PULSE) return 'signal';
    const { awaiting, active } = this;
    this.awaiting = 0;
    if (value < CONTROL) {
      if (awaiting !== 0) return 'argument';
      if (!active) return this.takeCommand(value < 0 ? value : this.layout.typeOnTop(value));
    }
    if (value < CONTROL || value === MASK) {
      active?.append(value);
      return active ? 'appended' : 'stray-mask';
    }
    if (value === IDLE) {
      if (active) active.pauses++;
      this.active = undefined;
      return 'idle';
    }
    const set = value === END ? undefined : ORDERED_SET_OF.get(value);
    // A code that VLYNQ does not use, just where a packet is full, is its sender's idea of /T/.
    if (value === END || (!set && (active?.isWellFormed(0) || active?.isWellFormed(1)))) {
      if (!active) return 'stray-terminator';
      this.remove(active);
      this.origins[active.channel] = 'certain';
      this.closed = active;
      this.closedByStandIn = value !== END;
      return 'closed';
    }
    if (set?.takesByte) this.awaiting = value;
    return set ? 'signal' : 'unused-code';
  }

  /** The open packet that this byte would resume. */
  resumedBy(byte: number): Frame | undefined {
    return this.active || this.awaiting !== 0 ? undefined : this.open[channelOf(this.layout.typeOnTop(byte))];
  }

  remove(frame: Frame): void {
    this.open[frame.channel] = undefined;
    if (this.active === frame) this.active = undefined;
  }

  equals(other: Framer): boolean {
    return (
      this.awaiting === other.awaiting &&
      this.active?.channel === other.active?.channel &&
      this.open.every((frame, channel) => frame?.equals(other.open[channel]) ?? !other.open[channel])
    );
  }

  copy(): Framer {
    const copy = new Framer(this.layout);
    for (let channel = 0; channel < 2; channel++) {
      copy.open[channel] = this.open[channel]?.copy();
      copy.origins[channel] = this.origins[channel];
    }
    copy.active = this.active && copy.open[this.active.channel];
    copy.awaiting = this.awaiting;
    return copy;
  }

  private takeCommand(command: number): Step {
    const channel = channelOf(command);
    const paused = this.open[channel];
    this.active = this.open[channel] = paused ?? new Frame(command, this.origins[channel], this.layout);
    return paused ? 'resumed' : 'opened';
  }
}
