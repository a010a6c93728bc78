/** What the reading stage tells the decoding stage. It is plain data, so the stages can run on two threads. */
import type { Finding } from '../../model/findings.js';
import type { ByDirection } from '../../model/places.js';
import type { TimingRecord } from '../../model/records.js';
import type { Excerpt } from '../../read/capture/capture.js';
import type { Lull } from '../../read/input/capture-stream.js';
import type { RateSpan } from '../wire/rate-meter.js';
import type { DirectionPlan, Plan } from './plan.js';

export type Marker =
  /** The direction is read another way from here. `seamless`: its symbols run on with none lost. */
  | { type: 'stretch'; capture: Excerpt; plan: DirectionPlan; seamless: boolean }
  | { type: 'fault'; finding: Finding }
  /** Its lines were active between these times, with no symbol. `excusable`: a negotiation would look the same. */
  | { type: 'unread'; from: number; to: number; excusable: boolean };

export interface Delivery {
  symbols: Int32Array;
  /** In ticks. */
  times: Float64Array;
  /** No later symbol starts before this. Infinity where none follows before a gap or the end. */
  horizon: number;
  /** None of the symbols is an error, so nobody need look for one. */
  isSound?: boolean;
  /** For each symbol that is flagged MARKED, in order. */
  markers: Marker[][];
}

/** A time for which a direction had one wiring and one clock rate. */
export interface Stretch extends RateSpan {
  plan: DirectionPlan;
}

export type Message =
  /** The header has been read. This comes alone, before the link is looked for. */
  | { type: 'open'; signals: number }
  | { type: 'begin'; capture: Excerpt; plan: Plan; shortFlags?: string[] }
  | { type: 'symbols'; deliveries: ByDirection<Delivery> }
  /** A gap, or the end. Its `markers` are those that no symbol follows. */
  | { type: 'gap'; markers: ByDirection<Marker[]>; recordedUntil: number }
  /** The last message where timing was asked for, and no link was found. */
  | { type: 'no-link'; timing: TimingRecord[] }
  /**
   * A live input keeps us waiting. Early in a capture, `replay` holds the
   * messages that all of it so far would give if detection did not wait for more.
   */
  | { type: 'stall'; lull: Lull; replay?: Message[] }
  /** Traffic has shown what idle could not. */
  | { type: 'revise'; conventions: Plan['conventions']; findings: Finding[] }
  | {
      type: 'end';
      stretches: ByDirection<Stretch[]>;
      findings: Finding[];
      incomplete: boolean;
      timing?: TimingRecord[];
    };
