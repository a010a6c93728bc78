/** The evidence that each judge is given, and the judgement that it returns. */
import type { FindingClass, FindingCode, FindingRow } from '../../model/findings.js';
import type { Direction } from '../../model/places.js';
import type { CaptureRecord, Cause, DiagnosticRecord } from '../../model/records.js';
import type { Closing } from '../../protocol/core/closing.js';
import type { Excerpt } from '../../read/capture/capture.js';
import { FINDINGS } from '../rules/index.js';
import type { Figures } from '../stats/statistics.js';
import type { IncidentLog } from './incident-log.js';
import type { Story } from './story.js';

/** What recorded the capture. Only an analyzer has probes, and a simulator has no board either. */
export type Recorder = 'analyzer' | 'simulator' | 'tap';

export interface Case extends Pick<Closing, 'calling' | 'leftOut'> {
  log: Pick<IncidentLog, 'errorBits' | 'requested' | 'sending'>;
  /** The earliest first. */
  stories: Story[];
  summary: Figures;
  recorder: Recorder;
}

/** One problem. Its message is what was seen, then what followed from its stories, and then the advice. */
export interface Judgement {
  cause: Cause;
  stories: Story[];
  seen: string;
  advice?: string;
  /**
   * With an `overriding` problem, no other can be trusted. With a `slight` one the link works, or the faults may be a
   * testbench's.
   */
  weight?: 'overriding' | 'slight';
  /** By default, the finding and the direction are those of the first story's root. */
  finding?: DiagnosticRecord;
  dir?: Direction | null;
  /** The classes of consequences that `seen` already describes, so that the message does not repeat them. */
  told?: FindingClass[];
}

/** A judge is given the stories whose roots are of its class, the earliest first. */
export type Judge = (stories: Story[], found: Case) => Judgement[];

export const isHeard = ({ summary }: Case, dir: Direction): boolean => summary.directions[dir].symbols > 0;

export const rootsOf = ({ stories }: Case, kind: FindingClass): DiagnosticRecord[] =>
  stories.flatMap(({ root }) => (root.kind === kind ? root.first : []));

/** The row of the finding which says that the analyzer is too slow, if there is one. */
export const tooSlow = ({ findings }: Pick<Figures, 'findings'>): FindingRow | undefined =>
  (Object.keys(findings) as FindingCode[]).map((code) => FINDINGS[code]).find(({ isTooSlow }) => isTooSlow);

export function recorderOf({ noProbe }: CaptureRecord, { format, isTap }: Excerpt): Recorder {
  return !noProbe ? 'analyzer' : format === 'vcd' && !isTap ? 'simulator' : 'tap';
}
