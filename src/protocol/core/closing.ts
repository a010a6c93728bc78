/** What the core knows once the capture has ended, beyond what its stream has told. */
import type { LineCounts } from '../../model/events.js';
import type { LeftOut } from '../../model/liberties.js';
import type { ByDirection, Direction } from '../../model/places.js';
import type { StretchSummary, TimingRecord } from '../../model/records.js';

/** A time with one width and one clock rate. */
export interface MeasuredStretch extends Pick<StretchSummary, 'time' | 'endTime'> {
  pins: number | undefined;
  symbols: number;
  /** Nanoseconds for which the clock ran. */
  runningTime: number;
}

/** What the wire layer has measured of one direction. */
export interface WireFacts {
  stretches: MeasuredStretch[];
  /** Symbols that start at the same instant. */
  symbolsAtOnce: number;
  weakPin: string | undefined;
}

export interface Closing {
  counts: Record<Direction, LineCounts>;
  wires: Record<Direction, WireFacts>;
  /** The initialisation sets of each direction that is still sending them at the end, and for how long. */
  calling: ByDirection<{ sets: string; duration: number | null }>;
  leftOut: ByDirection<LeftOut>;
  /** The decode stopped before the end of the capture. */
  incomplete: boolean;
  timing: TimingRecord[] | undefined;
}
