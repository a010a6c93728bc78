/** The decoding stage, joined to a cutter and a place to write. */
import { gzipSync } from 'node:zlib';
import { type Cut, Cutter } from '../cut/cutter.js';
import type { Recording, Segment } from '../cut/segments.js';
import type { Trigger } from '../cut/trigger.js';
import type { Message } from '../detect/follow/messages.js';
import type { DecodeOptions } from '../options.js';
import { decodingStage } from '../pipeline/decoding-stage.js';
import type { Span } from '../places.js';
import type { DiagnosticRecord, TraceRecord } from '../records.js';
import { writePieces } from './long-run.js';
import { Output } from './terminal.js';
import type { Consumer } from './threads/consumer.js';

export interface CutJob {
  request: Span | Trigger;
  options: DecodeOptions;
  output: Pick<Output, 'descriptor' | 'name'>;
}

export type CutMessage =
  | Message
  | { type: 'samples'; recording: Recording; segment: Segment }
  /** The reading is over. Without this, nothing is written. */
  | { type: 'write'; isInterrupted: boolean };

export interface CutResult {
  /** The cut needed nothing of what was read last. */
  endedEarly: boolean;
  found?: TraceRecord;
  placeless?: DiagnosticRecord;
  written?: Omit<Cut, 'pieces'>;
}

/** A gzip file may be a run of members, so each piece is packed by itself. */
function* gzipped(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
  for (const piece of pieces) yield gzipSync(piece);
}

async function write(cutter: Cutter, { descriptor, name }: CutJob['output']): Promise<CutResult['written']> {
  const cut = await cutter.finish();
  if (!cut) return undefined;
  const { pieces, ...facts } = cut;
  await writePieces(new Output(descriptor, name), /\.gz$/i.test(name) ? gzipped(pieces) : pieces);
  return facts;
}

/** It tells when no more input need be waited for. */
export function createCutMaker(
  { request, options, output }: CutJob,
  tell: (news: 'enough') => void,
): Consumer<CutMessage, CutResult> {
  const cutter = new Cutter(request, options);
  const decode = decodingStage(cutter.decodingOptions, () => {});
  let order: Extract<CutMessage, { type: 'write' }> | undefined;
  let [endedEarly, hasEnded] = [false, false];
  return {
    get closed() {
      return endedEarly;
    },
    take(messages) {
      for (const message of messages) {
        if (message.type === 'write') order = message;
        else if (endedEarly) continue;
        else if (message.type === 'samples') cutter.takeSamples(message.recording, message.segment);
        else decode(message);
        hasEnded ||= message.type === 'end';
      }
      endedEarly ||= !hasEnded && cutter.isComplete;
      if (endedEarly || cutter.hasEnough) tell('enough');
    },
    async finish() {
      const { found, placeless } = cutter.watch ?? {};
      try {
        // After Ctrl-C, a span that is not whole would only take the place of a good file.
        const isWanted = order && (found ?? !order.isInterrupted);
        return { endedEarly, found, placeless, written: isWanted ? await write(cutter, output) : undefined };
      } finally {
        cutter.close();
      }
    },
  };
}
