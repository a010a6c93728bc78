/** Keeps analog traces in files with no name, since a threshold takes the whole trace to find. */
import { closeSync, readSync, writeFileSync } from 'node:fs';
import { fromSystem, InputError, quote } from '../../model/errors.js';
import { formatBytes, LIMITS } from '../../model/limits.js';
import type { DecodeOptions } from '../../model/options.js';
import { listSome } from '../../model/units.js';
import { aliasOf, type AnalogRecorder, type Signal, watchAll, wiresNamed } from '../capture/capture.js';
import { type Edges, mergeChannels } from '../capture/channels/channel-merger.js';
import { crossings, findLevels } from '../capture/channels/threshold.js';
import { openScratchFile } from './scratch-file.js';

const BLOCK_NUMBERS = 1 << 15;

export class StoredTrace {
  private readonly block = new Float64Array(BLOCK_NUMBERS);
  private filled = 0;
  private blocks = 0;
  private descriptor: number | undefined;

  private isAfterGap = false;

  /** Nothing was recorded between the samples so far and the next. */
  gap(): void {
    this.isAfterGap = this.blocks + this.filled > 0;
  }

  add(time: number, volts: number): void {
    if (this.isAfterGap) {
      this.isAfterGap = false;
      this.add(time, NaN);
    }
    this.block[this.filled++] = time;
    this.block[this.filled++] = volts;
    if (this.filled < BLOCK_NUMBERS) return;
    if ((this.blocks + 1) * this.block.byteLength > LIMITS.spooledBytes)
      throw new InputError(
        `an analog trace takes more than the limit of ${formatBytes(LIMITS.spooledBytes)}; export a shorter range`,
      );
    try {
      writeFileSync((this.descriptor ??= openScratchFile()), this.block);
    } catch (error) {
      throw fromSystem(error);
    }
    this.blocks++;
    this.filled = 0;
  }

  /** Gives the signal its threshold, and returns its edges. */
  toLogic(signals: Signal[], place: number, given: DecodeOptions['threshold']): Generator<Edges> {
    const signal = signals[place];
    const key = [signal.names[0].path, aliasOf(place)].find((name) => Object.hasOwn(Object(given) as object, name));
    const levels = findLevels(() => this.read(), typeof given === 'object' ? (key ? given[key] : undefined) : given);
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

export function refuseUnknownChannels(signals: Signal[], given: DecodeOptions['threshold']): void {
  const names = signals.map((signal) => signal.names[0].path);
  const isKnown = (key: string): boolean => names.some((name, at) => key === name || key === aliasOf(at));
  const unknown = typeof given === 'object' ? Object.keys(given).find((key) => !isKnown(key)) : undefined;
  if (unknown !== undefined)
    throw new InputError(
      `--threshold: no analog channel is named ${quote(unknown)}; the capture has: ${listSome(names)}`,
    );
}

/** `newTrace` gives each channel its trace. */
export function recorderOf(
  names: string[],
  newTrace: (name: string) => StoredTrace,
  finish: AnalogRecorder['finish'],
): AnalogRecorder {
  const traces: StoredTrace[] = [];
  const addChannel = (name: string): number => {
    refuseTooManyChannels(traces.length + 1);
    return traces.push(newTrace(name)) - 1;
  };
  refuseTooManyChannels(names.length);
  names.forEach(addChannel);
  return {
    add: (channel, time, volts) => traces[channel].add(time, volts),
    addChannel,
    gap: () => traces.forEach((trace) => trace.gap()),
    finish,
  };
}

/** `keep` is given what must be closed in the end. */
export function recordTraces(
  names: string[],
  given: DecodeOptions['threshold'],
  keep: (trace: StoredTrace) => void,
): AnalogRecorder {
  const channels: { name: string; trace: StoredTrace }[] = [];
  const newTrace = (name: string): StoredTrace => {
    const trace = new StoredTrace();
    keep(trace);
    channels.push({ name, trace });
    return trace;
  };
  return recorderOf(names, newTrace, () => {
    const signals = wiresNamed(channels.map(({ name }) => name));
    refuseUnknownChannels(signals, given);
    const edges = channels.map(({ trace }, at) => trace.toLogic(signals, at, given));
    return { signals, batches: mergeChannels(watchAll(signals), edges) };
  });
}
