/** A Saleae Logic 2 session (.sal). The format is unpublished, so each of its own sums is checked. */
import { firstWhere } from '../../arrays.js';
import { wiresNamed } from '../../capture/capture.js';
import type { Edges } from '../../capture/channels/channel-merger.js';
import { InputError } from '../../errors.js';
import { formatBytes, LIMITS } from '../../limits.js';
import { refuseTooManyChannels } from '../analog-recorder.js';
import type { Archive } from '../archive.js';
import { ByteReader } from '../byte-reader.js';
import { fromChannels, type Opened } from '../opened.js';

const EXPORT = 'in Logic 2, use File > Export Raw Data, as binary or CSV';
const VERSIONS = [1, 2, 3];
const DIGITAL = 100;
const INFLATED_BYTES = 1 << 17;
const MOST_EDGES = 1 << 15;
/** The bytes of one entry of a version 1 block's index: a sample, an offset and a level. */
const INDEX_ENTRY = 20;

/** The parts of meta.json that are used. Nothing in it is taken on trust. */
interface Meta {
  binData?: ({ type?: unknown; file?: unknown; deviceChannel?: unknown; index?: unknown } | null)[];
  data?: {
    rowsSettings?: ({ name?: unknown; channel?: { type?: unknown; deviceChannel?: unknown } } | null)[];
    digitalTriggerTime?: unknown;
    timeManager?: { t0?: { type?: unknown } };
  };
}

class DigitalMember {
  rate = NaN;
  private version = 0;
  private trim = [0, Infinity];
  private blocks = 0;
  private readonly times = new Float64Array(MOST_EDGES);
  /** Where the run in hand starts, in its block's bytes and in samples; and how many edges are in `times`. */
  private at = 0;
  private sample = 0;
  private count = 0;

  constructor(
    private readonly name: string,
    private readonly input: ByteReader,
  ) {}

  async readHeader(): Promise<void> {
    const head = await this.take(41);
    this.version = head.readInt32LE(8);
    if (head.toString('latin1', 0, 8) !== '<SALEAE>') throw this.unlike('it does not start with <SALEAE>');
    if (!VERSIONS.includes(this.version))
      throw new InputError(
        `${this.name} is of version ${this.version}, and only ${VERSIONS.join(', ')} are read; ${EXPORT}`,
      );
    this.rate = head.readDoubleLE(17);
    if (head.readInt32LE(12) !== DIGITAL || !(this.rate >= 1 && this.rate < 1e13))
      throw this.unlike('it has no digital sample rate');
    for (const end of [0, 1]) if ((await this.take(1))[0] === 1) this.trim[end] = await this.number();
    this.blocks = await this.number();
  }

  async *edges(): AsyncGenerator<Edges, void> {
    const [first, last] = this.trim;
    let level: number | undefined;
    let started = false;
    try {
      for (let block = 0; block < this.blocks; block++) {
        const { begin, end, runs, level: opening } = await this.readBlock();
        if (block > 0 && begin !== this.sample) throw this.unlike(`block ${block} does not join the one before`);
        const origin = Math.max(begin, first);
        level ??= opening;
        if (level !== opening) this.times[this.count++] = begin;
        [this.at, this.sample] = [0, begin];
        do {
          this.readRuns(runs);
          if (this.at === runs.length ? this.sample !== end : this.sample >= end)
            throw this.unlike(`the runs of block ${block} do not add up`);
          const times = this.times.subarray(0, this.count);
          const skipped = firstWhere(times.length, (at) => times[at] > first);
          const start: Edges['start'] =
            started || this.sample <= first ? undefined : { time: origin, level: level ^ (skipped & 1) };
          level ^= this.count & 1;
          this.count = 0;
          started ||= start !== undefined;
          if (started)
            yield {
              times: times.subarray(
                skipped,
                firstWhere(times.length, (at) => times[at] >= last),
              ),
              until: Math.min(this.sample, last),
              start,
            };
        } while (this.at < runs.length);
      }
      if ((await this.input.some()).length > 0) throw this.unlike('it goes on after its last block');
    } finally {
      await this.input.close();
    }
  }

  /** A run's first byte has six bits, and each further one seven. Every run but the block's last ends in an edge. */
  private readRuns(runs: Uint8Array): void {
    const { times } = this;
    let { at, sample, count } = this;
    // A run takes at least a byte, so one test serves for both ends.
    for (const end = Math.min(runs.length, at + MOST_EDGES - count); at < end;) {
      let byte = runs[at++];
      let length = byte & 0x3f;
      if (byte & 0x40) {
        do length = length * 128 + ((byte = runs[at++]) & 0x7f);
        while (byte & 0x80);
      }
      times[count++] = sample += length + 1;
    }
    this.at = Math.min(at, runs.length);
    this.sample = at > runs.length ? Infinity : sample;
    this.count = count - Number(at >= runs.length && count > this.count);
  }

  private async readBlock(): Promise<{ begin: number; end: number; level: number; runs: Uint8Array }> {
    const head = await this.take(this.version === 1 ? 48 : 26);
    const [begin, end, size] = [0, 8, head.length - 8].map((at) => Number(head.readBigUInt64LE(at)));
    const level = head[16] & 1;
    if (!(begin <= end && end < 2 ** 53)) throw this.unlike('a block ends before it begins');
    if (size > LIMITS.saleaeBlockBytes)
      throw new InputError(
        `${this.name} has a block past the limit of ${formatBytes(LIMITS.saleaeBlockBytes)}; ${EXPORT}`,
      );
    if (this.version > 1) return { begin, end, level, runs: await this.take(size) };
    const runs = Uint8Array.from(await this.take(size));
    const entries = await this.number();
    if (entries === 0 || entries > size + 1) throw this.unlike('a block has no index that fits it');
    return { begin, end, level: (await this.take(entries * INDEX_ENTRY))[16] & 1, runs };
  }

  private async number(): Promise<number> {
    return Number((await this.take(8)).readBigUInt64LE());
  }

  private async take(count: number): Promise<Buffer> {
    const bytes = await this.input.take(count);
    if (bytes.length < count) throw this.unlike('it ends too soon');
    return bytes;
  }

  /** It may be a newer layout as well as damage, so neither is claimed. */
  private unlike(cause: string): InputError {
    return new InputError(`${this.name} is not laid out as the sessions that are known: ${cause}; ${EXPORT}`);
  }
}

function parseMeta(text: string): Meta {
  try {
    return Object(JSON.parse(text)) as Meta;
  } catch {
    throw new InputError(`meta.json is not JSON; ${EXPORT}`);
  }
}

export async function openSaleaeSession(archive: Archive): Promise<Opened> {
  const { binData, data } = parseMeta(await archive.text('meta.json'));
  if (!Array.isArray(binData))
    throw new InputError(`meta.json does not list the channels as the sessions that are known do; ${EXPORT}`);
  const listed = binData
    .flatMap((entry) =>
      entry?.type === 'Digital' && typeof entry.file === 'string'
        ? { file: entry.file.replace(/^\.\//, ''), number: Number(entry.deviceChannel ?? entry.index) }
        : [],
    )
    .sort((a, b) => a.number - b.number);
  if (listed.length === 0)
    throw new InputError(`the session holds no digital channel, and its analog ones are uncalibrated; ${EXPORT}`);
  refuseTooManyChannels(listed.length);
  const rows = Array.isArray(data?.rowsSettings) ? data.rowsSettings : [];
  const names = listed.map(({ number }) => {
    const name = rows.find((row) => row?.channel?.type === 'Digital' && row.channel.deviceChannel === number)?.name;
    return (typeof name === 'string' && name.trim()) || `Channel ${number}`;
  });
  const members = listed.map(({ file }) => new DigitalMember(file, new ByteReader(archive.read(file, INFLATED_BYTES))));
  for (const member of members) await member.readHeader();
  const [{ rate }] = members;
  if (members.some((member) => member.rate !== rate))
    throw new InputError(`the channels differ in their sample rate; ${EXPORT}`);
  const trigger = data?.timeManager?.t0?.type === 'trigger' ? Number(data.digitalTriggerTime) : NaN;
  const facts = {
    signals: wiresNamed(names),
    nsPerTick: 1e9 / rate,
    sampleTicks: 1,
    startNs: trigger >= 0 ? -1e9 * trigger : 0,
  };
  return fromChannels(
    { format: 'saleae', dialect: 'Logic 2 session', ...facts },
    members.map((member) => member.edges()),
  );
}
