import type { Finding } from '../../model/findings.js';
import type { LeftOut, Liberties } from '../../model/liberties.js';
import type { ByDirection } from '../../model/places.js';
import type { CaptureRecord, Explanation, Source } from '../../model/records.js';
import type { Excerpt } from '../../read/capture/capture.js';
import type { Line, Wiring } from '../wire/wiring.js';

export interface DirectionPlan {
  wiring: Wiring;
  source: Source;
  label: Source;
  /** Ticks between samples. */
  period: number | undefined;
  /** `since` is when this wiring begins to decode for long, if it ever does. `lockedAt` is the time of its first symbol. */
  since: number | undefined;
  lockedAt: number;
  hasPackets: boolean;
  polarity: Source;
  /** No later traffic could change this candidate. */
  settled: boolean;
  /** Flags or names put these lines together. */
  named: boolean;
  liberties: Liberties;
}

/** Detection's result. */
export interface Plan {
  directions: ByDirection<DirectionPlan>;
  conventions: CaptureRecord['conventions'];
  /** Whole packets in the window. */
  packets: number;
  /** The most idle symbols within one of those packets. */
  longestPause: number;
  /** Nothing but idle has been seen. */
  idle: boolean;
  /** Some symbol in the window is bad. */
  hasErrors: boolean;
  /** The line is 8b/10b, but shows no VLYNQ packets. */
  foreign: boolean;
  /** The plan has no packet, and its lines are of a kind on which other things can mimic idle. */
  weak: boolean;
  /** The plan comes from the signals' names, and a longer look would find nothing else. */
  obvious: boolean;
  /** Other lines that idle like a link, and may yet turn out to be one. */
  spares: Wiring[];
  /** Signals that could still be part of the link. */
  relevant: Set<number>;
  /** The lines of the capture's other links. */
  otherLines: Line[];
  findings: Finding[];
  leftOut: ByDirection<LeftOut>;
  /** For `signals --explain`. */
  explanation?: Explanation;
}

/** A period that differs from the analyzer's by less than this share is that period. */
const SAME_PERIOD = 0.01;

/** Each of an analyzer's samples is one bit, which it can hold only by running on the link's own clock. */
export function isClockedByLink(
  { sampleTicks = NaN }: Excerpt,
  { wiring, period = NaN }: Pick<DirectionPlan, 'wiring' | 'period'>,
): boolean {
  return wiring.strobe.kind === 'recovered' && Math.abs(period / sampleTicks - 1) < SAME_PERIOD;
}
