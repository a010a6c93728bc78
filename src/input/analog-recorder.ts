/** Keeps analog traces in files with no name, since a threshold takes the whole trace to find. */
import { closeSync, readSync, writeFileSync } from 'node:fs';
import { type AnalogRecorder, type Signal, watchAll, wiresNamed } from '../capture/capture.js';
import type { Changes } from '../capture/changes.js';
import { ChannelMerger, type Edges } from '../capture/channels/channel-merger.js';
import { crossings, findLevels } from '../capture/channels/threshold.js';
import { fromSystem, InputError, quote } from '../errors.js';
import { formatBytes, LIMITS } from '../limits.js';
import type { DecodeOptions } from '../options.js';
import { listSome } from '../units.js';
import { openScratchFile } from './scratch-file.js';

const BLOCK_NUMBERS = 1 << 15;

export class StoredTrace {
  private readonly block = new Float64Array(BLOCK_NUMBERS);
  private filled = 0;
  private blocks = 0;
  private descriptor: number | undefined;

  add(time: number, volts: number): void {
    this.block[this.filled++] = time;
    this.block[this.filled++] = volts;
    if (this.filled < BLOCK_NUMBERS) return;
    if (++this.blocks * this.block.byteLength > LIMITS.spooledBytes)
      throw new InputError(
        `an analog trace takes more than the limit of ${formatBytes(LIMITS.spooledBytes)}; export a shorter range`,
      );
    try {
      writeFileSync((this.descriptor ??= openScratchFile()), this.block);
    } catch (error) {
      throw fromSystem(error);
    }
    this.filled = 0;
  }

  /** Gives the signal its threshold, and returns its edges. */
  toLogic(signal: Signal, given: DecodeOptions['threshold']): Generator<Edges> {
    const { path } = signal.names[0];
    const levels = findLevels(
      () => this.read(),
      typeof given === 'object' ? (Object.hasOwn(given, path) ? given[path] : undefined) : given,
    );
    signal.threshold = levels.threshold;
    return crossings(() => this.read(), levels);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private *read(): Generator<Float64Array> {
    const block = new Float64Array(this.blocks > 0 ? BLOCK_NUMBERS : 0);
    for (let at = 0; at < this.blocks; at++) {
      readSync(this.descriptor!, block, 0, block.byteLength, at * block.byteLength);
      yield block;
    }
    if (this.filled > 0) yield this.block.subarray(0, this.filled);
  }
}

export function refuseTooManyChannels(count: number): void {
  if (count === 0) throw new InputError('the capture holds no digital channel; capture or export some');
  if (count > LIMITS.channels)
    throw new InputError(`more channels than the limit of ${LIMITS.channels}; export only those of the link`);
}

export function refuseUnknownChannels(names: string[], given: DecodeOptions['threshold']): void {
  const unknown = typeof given === 'object' ? Object.keys(given).find((name) => !names.includes(name)) : undefined;
  if (unknown !== undefined)
    throw new InputError(
      `--threshold: no analog channel is named ${quote(unknown)}; the capture has: ${listSome(names)}`,
    );
}

/** `keep` is given what must be closed in the end. */
export function recordTraces(
  names: string[],
  given: DecodeOptions['threshold'],
  keep: (trace: StoredTrace) => void,
): AnalogRecorder {
  refuseTooManyChannels(names.length);
  refuseUnknownChannels(names, given);
  const traces = names.map(() => new StoredTrace());
  traces.forEach(keep);
  function* merged(signals: Signal[], channels: Iterator<Edges, undefined>[]): Generator<Changes, void> {
    const merger = new ChannelMerger(watchAll(signals));
    for (let channel; (channel = merger.wanted) >= 0;)
      if (merger.add(channel, channels[channel].next().value)) yield* merger.batches();
  }
  return {
    add: (channel, time, volts) => traces[channel].add(time, volts),
    finish() {
      const signals = wiresNamed(names);
      return {
        signals,
        batches: merged(
          signals,
          traces.map((trace, at) => trace.toLogic(signals[at], given)),
        ),
      };
    },
  };
}
