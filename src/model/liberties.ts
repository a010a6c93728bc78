/**
 * Detection takes liberties so that a capture opens with no flags. Each is kept as a fact, which says what it changed from
 * what the capture declares, or what it left out. The rules judge whether that hides a fault.
 */

import type { Conventions } from './options.js';

/** How one direction's lines are read, beside how the capture declares them. */
export interface Arrangement {
  /** First-sent first. */
  lines: string[];
  carries: 'pins' | 'words';
  /** The place of each line in the declared order. It is undefined where no name, bus or flag gives an order. */
  places: number[] | undefined;
  /** Undefined where a flag says, and so nothing was changed. */
  inverted: 'none' | 'some' | 'all' | undefined;
  bitOrder: Conventions['bitOrder'];
  /** Undefined for one pin, and for words. */
  striping: Conventions['striping'] | undefined;
  /** It decodes just as well when it is read as the other direction is. */
  fitsAsPeer: boolean;
}

/** A strobe or a clock that neither a flag nor its name vouches for, and the words of the bus that it never takes. */
export interface GuessedStrobe {
  role: 'valid' | 'clock';
  name: string;
  wordsLeftOut: number;
}

export interface Liberties {
  /** Undefined for decoded bytes and for buses of several words, whose layout is each design's own. */
  arrangement?: Arrangement;
  strobe?: GuessedStrobe;
  /** Other members of the pins' bus, or wires that are numbered as they are, which stay flat. */
  unusedPins?: string[];
}

/** Lines that are named for a direction, and are not decoded. `unknown` is X or Z. */
export interface LeftOut {
  lines: string[];
  state: 'unknown' | 'flat' | 'noise';
}

export type PinOrder = 'declared' | 'reversed' | 'shuffled';

export function pinOrderOf({ places = [] }: Pick<Arrangement, 'places'>): PinOrder {
  if (places.every((place, at) => place === at)) return 'declared';
  return places.every((place, at) => place === places.length - 1 - at) ? 'reversed' : 'shuffled';
}
