/** What the front half of the pipeline tells the back half. It is plain data, so the halves can run on two threads. */
import type { Excerpt } from '../capture/capture.js';
import type { Plan } from '../detect/decide/plan.js';
import type { Remark } from '../findings.js';
import type { ByDirection, Direction } from '../records.js';

export interface Delivery {
  symbols: Int32Array;
  /** In ticks. */
  times: Float64Array;
  /** No later symbol starts before this. Infinity where none follows before a gap or the end. */
  horizon: number;
}

export type Message =
  /** The header has been read. This comes alone, before the link is looked for. */
  | { type: 'open'; signals: number }
  | { type: 'begin'; capture: Excerpt; plan: Plan }
  | { type: 'symbols'; deliveries: ByDirection<Delivery> }
  | { type: 'gap' }
  /** The next symbols of a rewired direction start some way back, over ground already decoded. */
  | { type: 'revise'; capture: Excerpt; plan: Plan; rewired: Direction[] }
  /** `periods`: ticks between samples while the clock ran. */
  | { type: 'end'; periods: ByDirection<number>; remarks: Remark[]; incomplete: boolean };
