/** What is known of a direction before the first sample. The decoder starts from it where a capture is part of a longer one. */
import type { SavedAddress } from './events.js';

/** Times are in nanoseconds. */
export interface Opening {
  isUp: boolean;
  /** By channel: packets that start before this belong to earlier transactions. */
  busyUntil: [number, number];
  /** Responses that start no later than this answer reads that were never seen. */
  orphansUntil: number;
  /** What its first packet inherits from. */
  addresses: SavedAddress[];
}

/** What configuration packets have shown of one direction. */
export interface Learned {
  xam: number | null;
  /** RAMS1, RAMO1, RAMS2 and so on. */
  regions: (number | null)[];
  swapped: boolean;
  isVersion1: boolean;
}
