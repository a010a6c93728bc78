/** What every format makes of a file: a reader, and the pieces to push into it. */
import type { Finding } from '../../model/findings.js';
import type { DecodeOptions } from '../../model/options.js';
import { type Capture, type Reader, type ReaderOptions, watchAll } from '../capture/capture.js';
import type { Changes } from '../capture/changes.js';
import { ChannelMerger, type Edges } from '../capture/channels/channel-merger.js';
import type { ByteReader } from './byte-reader.js';
import type { ByteSource, Chunks } from './bytes.js';

export interface Opened<Piece = unknown> {
  reader: Reader<Piece>;
  pieces: AsyncGenerator<Piece>;
}

export interface SplitDump {
  /** The files that go on from the one that is opened, in order. */
  laterParts?: string[];
}

/** What a format is given to open a file with. */
export interface Opening {
  source: ByteSource;
  options: ReaderOptions & Pick<DecodeOptions, 'threshold' | 'inputFormat' | 'sampleRate' | 'sampleBytes'> & SplitDump;
  findings: Finding[];
  /** The file's own path, unless it came through a pipe or gzip. */
  path: string | undefined;
  /** Whatever these are given is closed when the reading ends, however it ends. */
  readerOf(chunks: Chunks): ByteReader;
  onClose(close: () => unknown): void;
}

export type Channel = AsyncIterator<Edges, undefined | void> | Iterator<Edges, undefined | void>;

/** For an instrument that stores each channel's edges apart. */
export function fromChannels(
  facts: Pick<Capture, 'format' | 'dialect' | 'signals' | 'nsPerTick' | 'sampleTicks' | 'startNs' | 'unreadVolts'>,
  channels: Channel[],
): Opened<Iterable<Changes>> {
  const capture: Capture = {
    ...facts,
    stepsAreSamples: false,
    sampled: facts.signals.every(({ threshold }) => threshold === undefined),
    interpolated: facts.signals.some(({ threshold }) => threshold !== undefined),
    watched: watchAll(facts.signals),
  };
  async function* pieces(): AsyncGenerator<Iterable<Changes>> {
    const merger = new ChannelMerger(capture.watched);
    try {
      for (let channel; (channel = merger.wanted) >= 0;)
        if (merger.add(channel, (await channels[channel].next()).value ?? undefined)) yield merger.batches();
    } catch (error) {
      yield [merger.close()];
      throw error;
    } finally {
      for (const channel of channels) await channel.return?.();
    }
  }
  return {
    reader: { capture, findings: [], push: (batches) => batches, nudge: () => [], end: () => [] },
    pieces: pieces(),
  };
}
