/** The decoding stage for `cut`. It decodes the capture for a cutter, and then the cutter's draft for a mender. */
import type { Message } from '../line/plan/messages.js';
import type { DecodeOptions } from '../model/options.js';
import type { Span } from '../model/places.js';
import type { DiagnosticRecord, TraceRecord } from '../model/records.js';
import { Cutter, type Draft, type Needs, type Recording } from '../output/cut/cutter.js';
import type { Mender, Mending } from '../output/cut/mender.js';
import type { Trigger } from '../output/cut/trigger.js';
import { decodingStage } from '../pipeline/decoding-stage.js';
import type { Consumer } from './threads/consumer.js';

export interface CutJob {
  request: Span | Trigger;
  options: DecodeOptions & { keep?: string[]; annotate?: boolean };
}

export type CutMessage =
  | Message
  /** Samples have been read up to this time, in ticks. Only the first such message has `recording`. */
  | { type: 'samples'; endTime: number; recording?: Recording }
  /**
   * The reading is over, and the draft of the cut is asked for. The messages after this one come from decoding that
   * draft.
   */
  | { type: 'draft'; isInterrupted: boolean };

/** `hasEnough`: no more input need be waited for. */
export type CutNews = { needs: Needs | undefined; hasEnough: boolean } | { draft: Draft };

export interface CutResult {
  /** The cut was complete before the input ended. */
  endedEarly: boolean;
  found?: TraceRecord;
  placeless?: DiagnosticRecord;
  mending?: Mending;
}

class CutDecoder implements Consumer<CutMessage, CutResult> {
  closed = false;
  private hasEnded = false;
  private cutter: Cutter | undefined;
  private mender: Mender | undefined;
  private decode: ((message: Message) => void) | undefined;

  constructor(
    private readonly job: CutJob,
    private readonly tell: (news: CutNews) => void,
  ) {}

  take(messages: CutMessage[]): void {
    for (const message of messages) {
      if (message.type === 'draft') return this.draft(message.isInterrupted);
      if (this.closed && !this.mender) continue;
      if (message.type === 'samples') this.takeSamples(message.endTime, message.recording);
      else this.decode?.(message);
      this.hasEnded ||= message.type === 'end';
    }
    const { cutter } = this;
    if (!cutter || this.mender) return;
    this.closed ||= !this.hasEnded && cutter.isComplete;
    this.tell({ needs: cutter.needs, hasEnough: this.closed || cutter.hasEnough });
  }

  finish(): Promise<CutResult> {
    const { found, placeless } = this.cutter?.watch ?? {};
    try {
      return Promise.resolve({ endedEarly: this.closed, found, placeless, mending: this.mender?.finish() });
    } finally {
      this.cutter?.close();
    }
  }

  private takeSamples(endTime: number, recording: Recording | undefined): void {
    if (recording) {
      this.cutter = new Cutter(this.job.request, this.job.options, recording);
      this.decode = decodingStage(this.cutter.decodingOptions, () => {});
    }
    this.cutter!.endTime = endTime;
  }

  private draft(isInterrupted: boolean): void {
    const { cutter } = this;
    // After Ctrl-C, a span that is not whole would only take the place of a good file.
    const draft = (cutter?.watch?.found ?? !isInterrupted) && cutter?.draft();
    if (!draft) return;
    const mender = (this.mender = cutter!.createMender());
    this.decode = decodingStage({ withoutSummary: true }, (record) => mender.take(record));
    this.tell({ draft });
  }
}

export const createCutDecoder = (job: CutJob, tell: (news: CutNews) => void): Consumer<CutMessage, CutResult> =>
  new CutDecoder(job, tell);
