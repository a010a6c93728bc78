/** Reads a capture as far as its cut needs, decodes the cut once as a check, and writes it. */
import { sum } from '../model/arrays.js';
import { nodeZlib } from '../model/built-ins.js';
import { InputError, NoLinkError } from '../model/errors.js';
import type { Endian } from '../model/words.js';
import type { Draft } from '../output/cut/cutter.js';
import { SampleKeeper } from '../output/cut/sample-keeper.js';
import { readSymbols } from '../pipeline/reading-stage.js';
import { type ByteSource, openSource } from '../read/input/bytes.js';
import type { Stop } from '../read/input/capture-stream.js';
import { CutAnnotations } from './cut-annotations.js';
import { createCutDecoder, type CutJob, type CutMessage, type CutNews, type CutResult } from './cut-decoder.js';
import { letSignalsIn, type LongRun, writePieces } from './long-run.js';
import type { Output } from './terminal.js';
import { startConsumer, type StartedConsumer } from './threads/choose-thread.js';

export interface WrittenCut extends Pick<Draft, 'span' | 'transactions'> {
  /** The number of records that the cut carries, since its own samples do not show them. */
  carriedRecords: number;
  /** Even with those records, the cut does not decode as its span did. */
  differs: boolean;
  /** The names of the signals that the cut does not hold. */
  leftOut: string[];
}

interface Outcome extends Pick<CutResult, 'found' | 'placeless'> {
  written?: WrittenCut;
  /** A fault in the input. What came before it is still cut. */
  fault?: InputError;
}

/** A gzip file may be a run of members, so each piece is packed by itself. */
function* gzipped(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
  for (const piece of pieces) yield nodeZlib().gzipSync(piece);
}

export class CutMaker {
  private readonly keeper: SampleKeeper;
  private readonly decoder: StartedConsumer<CutMessage, CutResult>;
  private readonly stop = { requested: false, wake: undefined as Stop['wake'] };
  private draft: Draft | undefined;

  constructor(
    private readonly source: ByteSource,
    private readonly job: CutJob,
    private readonly longRun: LongRun,
  ) {
    this.keeper = new SampleKeeper(job.request, job.options.keep);
    this.decoder = startConsumer(
      { job, create: createCutDecoder, entry: 'cut-thread', tell: (news) => this.hear(news) },
      source,
    );
    longRun.wake = () => this.stopReading();
  }

  async make(output: Output): Promise<Outcome> {
    const { decoder, keeper, job } = this;
    let annotations: CutAnnotations | undefined;
    try {
      const readingFault = await this.read();
      await decoder.take([{ type: 'draft', isInterrupted: this.longRun.requested }]);
      await decoder.caughtUp();
      const { draft } = this;
      const writer = draft && keeper.writerOf(draft);
      const hasLink = writer && (await this.check(writer.pieces(draft, { mends: [], unmendedFrom: null })));
      const { found, placeless, endedEarly, mending } = (await decoder.finish()) ?? {};
      const outcome = { found, placeless, fault: endedEarly ? undefined : readingFault };
      if (!writer || !mending) return outcome;
      const { mends } = mending;
      const unmendedFrom = hasLink ? mending.unmendedFrom : 0;
      if (job.options.annotate) {
        annotations = new CutAnnotations({ ...job.options, endian: draft.carried.flags.endian as Endian });
        await annotations.decode(writer.pieces(draft, { mends, unmendedFrom }));
      }
      const pieces = writer.pieces(draft, { mends, unmendedFrom }, annotations);
      await writePieces(output, /\.gz$/i.test(output.name) ? gzipped(pieces) : pieces);
      const { span, transactions } = draft;
      const carriedRecords = sum(mends.map(({ records }) => records.length));
      return {
        ...outcome,
        written: {
          span,
          transactions,
          carriedRecords,
          differs: unmendedFrom !== null,
          leftOut: keeper.leftOutOf(draft),
        },
      };
    } finally {
      annotations?.close();
      keeper.close();
      await decoder.finish();
    }
  }

  private hear(news: CutNews): void {
    if ('draft' in news) return void (this.draft = news.draft);
    this.keeper.needs = news.needs;
    if (news.hasEnough) this.stopReading();
  }

  private stopReading(): void {
    this.stop.requested = true;
    this.stop.wake?.();
  }

  /** Returns a fault that ended the input. */
  private async read(): Promise<InputError | undefined> {
    const { source, job, longRun, keeper, decoder } = this;
    const options = { ...job.options, onSamples: keeper.take, isWatched: true };
    let toldTime = -Infinity;
    let hasEnded = false;
    longRun.follow(source, job.options);
    try {
      for await (const messages of readSymbols(source, options, this.stop)) {
        const { endTime } = keeper;
        const recording = toldTime === -Infinity ? keeper.recording : undefined;
        keeper.isLinked ||= messages.some(({ type }) => type === 'begin');
        if (messages.length > 0 && endTime > toldTime)
          await decoder.take([{ type: 'samples', endTime: (toldTime = endTime), recording }, ...messages]);
        else await decoder.take(messages);
        hasEnded ||= messages.at(-1)?.type === 'end';
        // Samples should not go to the disk merely because the decoder has yet to say that they are not needed.
        if (keeper.isAboutToSpill) await decoder.caughtUp();
        if (decoder.closed) break;
        if (longRun.due) await longRun.turn();
      }
      return undefined;
    } catch (error) {
      if (error instanceof InputError && hasEnded) return error;
      throw error;
    } finally {
      longRun.clear();
    }
  }

  /** Returns whether the cut holds a link. A span that is all noise has none. */
  private async check(cut: Iterable<Uint8Array>): Promise<boolean> {
    try {
      for await (const messages of readSymbols(openSource(cut), {})) {
        await this.decoder.take(messages);
        if (messages.length > 0) await letSignalsIn();
      }
      return true;
    } catch (error) {
      if (error instanceof NoLinkError) return false;
      throw error;
    }
  }
}
