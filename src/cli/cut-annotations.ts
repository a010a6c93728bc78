/** Decodes a finished cut, and keeps the tracks that `--annotate` writes beside its pins. */
import { NoLinkError } from '../model/errors.js';
import { isRecord } from '../model/events.js';
import { LIMITS } from '../model/limits.js';
import type { DecodeOptions } from '../model/options.js';
import type { Annotations } from '../output/cut/vcd-writer.js';
import { Tracks } from '../output/report/formats/tracks.js';
import { decodingStage } from '../pipeline/decoding-stage.js';
import { readSymbols } from '../pipeline/reading-stage.js';
import { openSource } from '../read/input/bytes.js';
import { PackedLines } from '../read/input/packed-lines.js';
import { letSignalsIn } from './long-run.js';

/** No id of a pin begins with this. */
const ID_PREFIX = '!';

export class CutAnnotations implements Annotations {
  private readonly lines = new PackedLines(LIMITS.cutRecordBytes);
  private readonly tracks: Tracks;

  constructor(private readonly options: Pick<DecodeOptions, 'endian' | 'labels'>) {
    const add = (time: number, line: string): void => this.lines.add(`${time} ${line}`);
    this.tracks = new Tracks(options.endian ?? 'little', add, { withFields: true, idPrefix: ID_PREFIX });
  }

  get declarations(): string[] {
    return this.tracks.declarations;
  }

  async decode(cut: Iterable<Uint8Array>): Promise<void> {
    const { tracks } = this;
    const decode = decodingStage(
      {
        labels: this.options.labels,
        layer: 'symbols',
        detail: true,
        withPackets: true,
        withLaterPackets: true,
        withoutSummary: true,
        listen: (event) => isRecord(event) && event.index !== null && tracks.take(event, true),
      },
      () => {},
    );
    try {
      for await (const messages of readSymbols(openSource(cut), {})) {
        messages.forEach(decode);
        if (messages.length > 0) await letSignalsIn();
      }
    } catch (error) {
      // A span that is all noise has no link, and so empty tracks.
      if (!(error instanceof NoLinkError)) throw error;
    }
    tracks.finish();
  }

  *changes(): Generator<{ time: number; line: string }> {
    for (const line of this.tracks.valuesAtRest) yield { time: -Infinity, line };
    for (const stored of this.lines.lines()) {
      const space = stored.indexOf(' ');
      yield { time: Number(stored.slice(0, space)), line: stored.slice(space + 1) };
    }
  }

  close(): void {
    this.lines.close();
  }
}
