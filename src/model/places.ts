/** The link's two directions, and a place on one of them. */

export const DIRECTIONS = ['tx', 'rx'] as const;
export type Direction = (typeof DIRECTIONS)[number];
export type ByDirection<T> = Partial<Record<Direction, T>>;

export function opposite(dir: Direction): Direction {
  return dir === 'tx' ? 'rx' : 'tx';
}

export function perDirection<T>(make: (dir: Direction) => T): Record<Direction, T> {
  return { tx: make('tx'), rx: make('rx') };
}

/** Where a record starts: nanoseconds on the capture's axis, and the count of symbols before it. */
export interface Place {
  dir: Direction;
  time: number | null;
  index: number;
}

/** Just the place of something that has more to it. */
export const placeOf = ({ dir, time, index }: Place): Place => ({ dir, time, index });

/** In nanoseconds, both ends included. */
export interface Span {
  from: number;
  to: number;
}

export const WHOLE_CAPTURE: Span = { from: -Infinity, to: Infinity };

/** A record with no time is about the whole capture, and so about every span. */
export const isWithin = ({ time }: Pick<Place, 'time'>, { from, to }: Span): boolean =>
  time === null || (time >= from && time <= to);
