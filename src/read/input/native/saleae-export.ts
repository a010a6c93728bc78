/** Saleae's binary export: a file for each channel, digital or analog, with no names. Ticks are picoseconds. */

import { basename, join } from 'node:path';
import { Kernel } from '../../../kernel/kernel.js';
import { inFile, InputError } from '../../../model/errors.js';
import { wiresNamed } from '../../capture/capture.js';
import type { Edges } from '../../capture/channels/channel-merger.js';
import { MOST_VOLTS } from '../../capture/channels/threshold.js';
import { refuseTooManyChannels, refuseUnknownChannels, StoredTrace } from '../analog-recorder.js';
import type { ByteReader } from '../byte-reader.js';
import { counted, readFile } from '../bytes.js';
import { type Channel, fromChannels, type Opened, type Opening } from '../opened.js';
import { PS_PER_SECOND, toTicks } from './saleae-edges.js';

export const CHANNEL_FILE = /^(digital|analog)_(\d+)\.bin$/i;
const [DIGITAL, ANALOG] = [0, 1];
const PIECE_BYTES = 1 << 18;
/** A waveform that begins more than this many samples after the last one does not continue it. */
const GAP_STEPS = 1.5;
const AGAIN = 'export it again';
/** Far past any instrument: its samples per second, the seconds that it records for, and the values in a file. */
const [FASTEST_RATE, LONGEST_RECORD, MOST_VALUES] = [1e13, 1e8, 2 ** 40];

class ChannelFile {
  version = 0;
  type = DIGITAL;
  /** Ticks between an analog channel's samples. */
  step: number | undefined;
  private isTruncated = false;

  /** `name` is empty where the command's own file is meant. */
  constructor(
    private readonly name: string,
    private readonly input: ByteReader,
    private readonly opening: Opening,
  ) {}

  async readHeader(): Promise<void> {
    const head = await this.input.take(16);
    if (head.length < 16 || head.toString('latin1', 0, 8) !== '<SALEAE>')
      throw this.fault(`this is no Saleae binary export; ${AGAIN}`);
    [this.version, this.type] = [head.readInt32LE(8), head.readInt32LE(12)];
    if (this.type !== DIGITAL && this.type !== ANALOG)
      throw this.fault('this is a member of a Saleae session; open the .sal itself');
    if (this.version !== 0 && this.version !== 1)
      throw this.fault(`this export is of version ${this.version}, and only 0 and 1 are read; export as CSV`);
  }

  async *edges(times: Float64Array): AsyncGenerator<Edges, void> {
    let level: number | undefined;
    let latest = -Infinity;
    for await (const head of this.parts(this.version === 0 ? 28 : 36)) {
      const opening = Number(head.readUInt32LE() !== 0);
      const [begin, end] = [24, 16].map((back) => Math.round(head.readDoubleLE(head.length - back) * PS_PER_SECOND));
      if (!(begin >= latest && end >= begin && end - begin < LONGEST_RECORD * PS_PER_SECOND))
        throw this.fault(`its times do not rise; ${AGAIN}`);
      times[0] = begin;
      if (level === undefined)
        yield { times: times.subarray(0, 0), until: begin, start: { time: begin, level: opening } };
      else
        yield {
          times: times.subarray(0, level ^ opening),
          until: begin,
          resumesAt: begin > latest ? begin : undefined,
        };
      [level, latest] = [opening, begin];
      let count = 0;
      for await (const bytes of this.values(head, 8)) {
        if (!toTicks(bytes, times.subarray(count), Kernel.shared) || times[count] < latest)
          throw this.fault(`its times do not rise; ${AGAIN}`);
        count += bytes.length >> 3;
        latest = times[count - 1];
        level ^= (bytes.length >> 3) & 1;
        // A time that straddles two chunks comes alone, and waits for those after it.
        if (count === 1) continue;
        yield { times: times.subarray(0, count), until: latest };
        count = 0;
      }
      yield { times: times.subarray(0, count), until: this.isTruncated ? latest : (latest = Math.max(latest, end)) };
    }
  }

  async record(trace: StoredTrace): Promise<void> {
    let latest = -Infinity;
    for await (const head of this.parts(this.version === 0 ? 32 : 40)) {
      const begin = head.readDoubleLE() * PS_PER_SECOND;
      const rate = this.version === 0 ? Number(head.readBigUInt64LE(8)) : head.readDoubleLE(16);
      const step = (Number(head.readBigInt64LE(head.length - 16)) / rate) * PS_PER_SECOND;
      const end = Math.abs(begin) + step * this.countIn(head);
      if (!(rate <= FASTEST_RATE && step > 0 && end < LONGEST_RECORD * PS_PER_SECOND))
        throw this.fault(`its header is damaged, and gives no possible sample rate; ${AGAIN}`);
      if (begin < latest) throw this.fault(`its times do not rise; ${AGAIN}`);
      if (begin > latest + GAP_STEPS * step) trace.gap();
      this.step = step;
      let sample = 0;
      for await (const bytes of this.values(head, 4)) {
        for (let at = 0; at < bytes.length; at += 4, sample++) {
          const volts = bytes.readFloatLE(at);
          if (Number.isFinite(volts) && Math.abs(volts) > MOST_VOLTS)
            throw this.fault(`sample ${sample} is no voltage, so bytes were lost or added before it; ${AGAIN}`);
          if (!Number.isNaN(volts)) trace.add((latest = begin + sample * step), volts);
        }
      }
    }
  }

  /** The head of each chunk or waveform, which ends with its count. Version 0 has just one. */
  private async *parts(size: number): AsyncGenerator<Buffer> {
    const count = this.version === 0 ? 1n : ((await this.take(8))?.readBigUInt64LE() ?? 0n);
    for (let part = 0n, head; part < count && !this.isTruncated && (head = await this.take(size)); part++)
      yield Buffer.from(head);
    if (!this.isTruncated && (await this.input.peekSome()).length > 0)
      throw this.fault(`it is longer than its header declares, so its values may be out of place; ${AGAIN}`);
  }

  /** A file that was cut off holds fewer. */
  private countIn(head: Buffer): number {
    const count = Number(head.readBigUInt64LE(head.length - 8));
    if (count > MOST_VALUES) throw this.fault(`its header is damaged, and declares ${count} values; ${AGAIN}`);
    return count;
  }

  private async *values(head: Buffer, size: number): AsyncGenerator<Buffer> {
    for (let left = this.countIn(head) * size; left > 0;) {
      const atHand = (await this.input.peekSome()).length;
      const bytes = await this.take(Math.min(left, PIECE_BYTES, Math.max(size, atHand - (atHand % size))));
      if (!bytes) return;
      left -= bytes.length;
      yield bytes;
    }
  }

  private async take(count: number): Promise<Buffer | undefined> {
    const bytes = await this.input.take(count);
    this.isTruncated = bytes.length < count;
    if (this.isTruncated)
      this.opening.findings.push({ code: 'file-truncated', message: `${this.name || 'the file'} is cut off` });
    return this.isTruncated ? undefined : bytes;
  }

  private fault(message: string): unknown {
    return this.name ? inFile(this.name, new InputError(message)) : new InputError(message);
  }
}

async function openFiles(files: ChannelFile[], names: string[], opening: Opening): Promise<Opened> {
  const signals = wiresNamed(names);
  const { threshold } = opening.options;
  const channels: Channel[] = [];
  const times = new Float64Array(PIECE_BYTES / 8 + 1);
  for (const file of files) await file.readHeader();
  refuseUnknownChannels(signals, threshold);
  for (const [at, file] of files.entries()) {
    const trace = file.type === ANALOG ? new StoredTrace() : undefined;
    opening.onClose(() => trace?.close());
    if (trace) await file.record(trace);
    channels.push(trace?.toLogic(signals, at, threshold) ?? file.edges(times));
  }
  const sampleTicks = files.every(({ step }) => step) ? files[0].step : undefined;
  return fromChannels({ format: 'saleae', dialect: 'binary export', signals, nsPerTick: 1e-3, sampleTicks }, channels);
}

export function openSaleaeExport(input: ByteReader, opening: Opening): Promise<Opened> {
  const number = CHANNEL_FILE.exec(basename(opening.source.file?.path ?? '').replace(/\.gz$/, ''))?.[2] ?? 0;
  return openFiles([new ChannelFile('', input, opening)], [`Channel ${number}`], opening);
}

/** A channel that was recorded both ways is read as digital. */
export function openSaleaeFolder(folder: string, names: string[], opening: Opening): Promise<Opened> {
  const byNumber = new Map(names.map((name) => [Number(CHANNEL_FILE.exec(name)![2]), name]));
  refuseTooManyChannels(byNumber.size);
  const listed = [...byNumber].sort((a, b) => a[0] - b[0]);
  const files = listed.map(([, name]) => {
    const input = opening.readerOf(counted(opening.source, readFile(join(folder, name), PIECE_BYTES)));
    return new ChannelFile(name, input, opening);
  });
  return openFiles(
    files,
    listed.map(([number]) => `Channel ${number}`),
    opening,
  );
}
