/** What the report's page is given. Places are nanoseconds, or symbol indexes where there is no time base. */
import type { Direction } from '../../places.js';

/** Place, then the table's cells: time, direction, kind, address, size, status, latency, data, notes. */
export type Row = [number, ...string[]];
export const [DIR_CELL, STATUS_CELL] = [2, 6];
/** A row that opens has one more cell, with its packets as text. */
export const DETAIL_CELL = 10;

/** A loop or a transfer: its own row, and how many of its direction's rows it stands for from there on. */
export interface Fold {
  row: Row;

  count: number;
}

export interface PageData {
  timed: boolean;
  /** For each direction, the share of each bin that its packets fill. */
  load: { start: number; width: number } & Record<Direction, number[]>;
  errors: { dir: Direction; place: number }[];
  /** For each direction, the share of each of those bins for which flow control stopped it. */
  stalls: Record<Direction, number[]>;
  /** For each direction, the reads in each bin. */
  latencies: ({ start: number; width: number } & Record<Direction, number[]>) | null;
}
